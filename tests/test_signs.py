"""A headline's hyphens become minus signs only where they are one."""

import pytest

from ulnb._serving import outputs
from ulnb.ui._frame import layout


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("-1.5% to -0.5%", "−1.5% to −0.5%"),
        ("-€300 (-.2)", "−€300 (−.2)"),
        ("-2e-05", "−2e−05"),
        ("-2E-05", "−2E−05"),
        ("D-CPPI", "D-CPPI"),
        ("2020-03-16", "2020-03-16"),
        ("5%-10% over a 10-year term", "5%-10% over a 10-year term"),
    ],
)
def test_live_and_stored_headlines(typed, shown):
    assert f"<b>{shown}</b>" in layout.headline_html({"Result": typed}, [], "")
    assert f"<b>{shown}</b>" in outputs.headline_html({"headline": {"Result": typed}})
