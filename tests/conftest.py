import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Explorers collect their old figures, which need not mean looking through all of pytest."""
    gc.freeze()


@pytest.fixture
def no_pictures(monkeypatch):
    """Half of an explorer's time goes on pixels, which a test of its numbers does not need."""
    monkeypatch.setattr("ulnb.ui._frame.figure_box.to_png", lambda figure: b"")
    monkeypatch.setattr("ulnb.ui._frame.explorer.prepare_next", lambda: None)


@pytest.fixture(scope="session")
def real_data():
    """The folder of vendors' files that may not ship with the project."""
    folder = os.environ.get("ULNB_TEST_DATA")
    if not folder:
        pytest.skip("set ULNB_TEST_DATA to the folder of real series to run this test")
    assert Path(folder).is_dir(), f"ULNB_TEST_DATA is not a folder: {folder}"
    return Path(folder)
