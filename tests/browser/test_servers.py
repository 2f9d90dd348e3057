"""JupyterLab, and Voilà inside it as on Binder."""

import time

import nbformat
import pytest
from playwright.sync_api import expect

from tools.browser import (
    PATIENCE,
    Visit,
    assert_maths_is_typeset,
    changes,
    serve,
    set_slider,
    wait_for_state,
    wait_until,
)

pytestmark = pytest.mark.thorough
FUSSY = """
from ulnb._errors import warn
from ulnb.ui import Explorer, Slider, View, new_figure

def compute(rate):
    if rate == 2:
        warn("That rate looks like a slip.")
    if rate == 3:
        raise SystemExit
    return rate

def present(rate, settings):
    figure, axes = new_figure()
    axes.plot([0, rate])
    return View(figure, {"Rate": str(rate)}, {})

Explorer("x", "X", compute=compute, present=present, controls={"rate": Slider("Rate", 1, 1, 4, 1)})
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lab") / "notebooks"


@pytest.fixture(scope="module")
def lab(browser, folder):
    home = folder.parent
    settings = {"JUPYTER_TOKEN": "a-test-token", "JUPYTERLAB_WORKSPACES_DIR": str(home / "spaces")}
    settings["JUPYTER_DATA_DIR"] = str(home / "data")  # where a saved notebook is noted as trusted
    with serve("lab", str(folder), "--allow-root", **settings) as server:
        yield server


def test_jupyterlab_asks_for_its_token(browser, lab):
    visit = Visit(browser, f"{lab.url}/lab")
    expect(visit.page.locator("#password_input")).to_be_visible()
    assert not visit.close()


def test_the_index_opens_an_app_that_works_in_jupyterlab(browser, lab):
    visit = Visit(browser, f"{lab.url}/?token=a-test-token", width=1500)
    page = visit.page
    page.get_by_role("link", name="Open the portfolio insurance app").click()
    notebook = page.locator(".jp-NotebookPanel:has(h1:has-text('Portfolio insurance'))")
    expect(notebook.locator(".jp-Toolbar-kernelName")).to_contain_text("Python 3")
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
    notebook.locator(".jp-CodeCell .cm-content").click()
    page.keyboard.press("Control+Enter")
    explorer, prompt = notebook.locator(".ulnb-explorer"), notebook.locator(".jp-InputPrompt").last
    deadline = time.monotonic() + PATIENCE
    while not explorer.count():
        assert time.monotonic() < deadline
        page.wait_for_timeout(1000)
        if prompt.inner_text() == "[ ]:":  # JupyterLab drops a run that comes before its kernel
            page.keyboard.press("Control+Enter")
    with changes(explorer):
        set_slider(explorer, "Multiplier", 6)
    assert not visit.close()


def test_jupyterlab_shows_warnings_and_failures_and_reopens_with_the_picture(browser, lab, folder):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(FUSSY)])
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, path := folder / "lesson.ipynb")
    visit = Visit(
        browser, f"{lab.url}/lab/workspaces/own/tree/lesson.ipynb?token=a-test-token", width=1500
    )
    page = visit.page
    explorer, still = page.locator(".ulnb-explorer"), page.locator(".ulnb-saved")
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
    page.locator(".jp-CodeCell .cm-content").click()
    while page.locator(".jp-InputPrompt").inner_text() == "[ ]:":  # a run too early is dropped
        page.keyboard.press("Control+Enter")
        page.wait_for_timeout(1000)
    with changes(explorer):
        explorer.get_by_role("slider", name="Rate").press("ArrowRight")
    expect(explorer.locator(".ulnb-warning")).to_have_text("That rate looks like a slip.")
    set_slider(explorer, "Rate", 3)
    expect(explorer.locator(".ulnb-problem")).to_contain_text("could not be computed")
    with changes(explorer):
        set_slider(explorer, "Rate", 4)
    expect(still).to_have_count(1)
    expect(still).to_be_hidden()

    page.locator(".jp-CodeCell .cm-content").click()
    with page.expect_response(lambda r: r.request.method == "PUT" and "contents" in r.url):
        page.keyboard.press("Control+s")
    assert "image/png" in path.read_text()
    page.goto("about:blank")
    (folder / "next-day.ipynb").write_bytes(path.read_bytes())  # so it gets a new kernel
    page.goto(f"{lab.url}/lab/workspaces/later/tree/next-day.ipynb")
    expect(page.get_by_text("Error displaying widget")).to_be_attached()
    expect(page.get_by_text("Error displaying widget")).to_be_hidden()
    expect(still).to_be_visible()
    assert still.evaluate("image => image.naturalWidth") > 900
    assert not visit.close()


def test_voila_as_a_server_extension_needs_no_other_host_and_notices_a_restart(browser, lab):
    lesson = "ulip/1-mortality-and-contract.ipynb"
    visit = Visit(browser, f"{lab.url}/voila/render/{lesson}?token=a-test-token")
    with visit.page.expect_websocket(lambda socket: "/api/kernels/" in socket.url) as socket:
        pass
    explorer = visit.page.locator(".ulnb-explorer").first
    with changes(explorer):
        set_slider(explorer, "Age now", 70)
    assert_maths_is_typeset(visit.page)

    wait_for_state(visit.page)
    kernel = socket.value.url.replace("ws:", "http:").partition("/channels")[0]
    visit.page.request.post(f"{kernel}/restart?token=a-test-token", timeout=1000 * PATIENCE)
    wait_for_state(visit.page, "gone")
    wait_until(lambda: visit.page.request.get(f"{kernel}?token=a-test-token").status == 404)
    assert not visit.close()


def test_the_tree_leads_to_the_index_which_starts_no_kernel(browser, lab):
    visit = Visit(browser, f"{lab.url}/voila/tree?token=a-test-token")
    expect(visit.page.locator("h1")).to_contain_text("Unit-linked insurance")
    wait_for_state(visit.page, "text")
    assert not visit.close()
