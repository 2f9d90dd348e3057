"""What a visitor sees when a kernel is culled or not to be had, and what is then freed."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from playwright.sync_api import expect

from tools.browser import Visit, serve_own, wait_for_state, wait_until

pytestmark = pytest.mark.thorough
HIDE = "Object.defineProperty(document, 'visibilityState', {value: 'hidden', configurable: true})"
SHOW = "delete document.visibilityState"
NOTEBOOKS = {
    "slider": [
        new_markdown_cell("# No stored outputs"),
        new_code_cell(
            "import ipywidgets\n"
            "def square(x=3): print('square', x * x)\n"
            "ipywidgets.interact(square);"
        ),
    ],
    "slow": [new_markdown_cell("# Slow"), new_code_cell("import time; time.sleep(1000)")],
    "stale": [
        new_code_cell("print('new')", outputs=[new_output("stream", text="old\n")] * 2),
        new_code_cell("pass", outputs=[new_output("stream", text="no longer printed\n")]),
        new_code_cell(
            "import os; print(os.environ['QUERY_STRING'], os.path.basename(os.getcwd()))"
        ),
        new_code_cell("secret = 1 / 0"),
        new_code_cell("print('never')", outputs=[new_output("stream", text="left over\n")]),
    ],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A user's own notebooks, in a folder named mine."""
    folder = tmp_path_factory.mktemp("own")
    (folder / "mine").mkdir()
    for name, cells in NOTEBOOKS.items():
        nbformat.write(new_notebook(cells=cells), folder / f"mine/{name}.ipynb")
    return folder


@pytest.fixture(scope="module")
def server(folder):
    with serve_own(folder, "--Ulnb.max_kernels=1") as server:
        yield server


def open_own(browser, server, name):
    return Visit(browser, f"{server.url}/voila/render/mine/{name}").page


def test_a_page_keeps_its_kernel_while_read_and_says_when_it_is_culled(browser, folder):
    culling = ["cull_idle_timeout=6", "cull_interval=1", "cull_connected=True"]
    with serve_own(folder, *(f"--MappingKernelManager.{option}" for option in culling)) as server:
        page = open_own(browser, server, "slider.ipynb")
        wait_for_state(page)
        wait_until(lambda: len(server.kernels()) == 2)
        own, spare = server.kernels()
        page.wait_for_timeout(8_000)
        assert own.is_running()

        page.evaluate(HIDE)
        wait_for_state(page, "gone")
        wait_until(lambda: server.kernels() == [spare])
        page.evaluate(SHOW)
        page.get_by_role("button", name="Reconnect").click()
        wait_for_state(page)
        page.locator(".widget-readout").fill("5")
        page.keyboard.press("Enter")
        expect(page.locator("main")).to_contain_text("square 25")
        page.context.close()


def test_an_abandoned_load_is_freed_and_the_next_in_line_gets_its_place(browser, server):
    wait_until(server.kernels)
    loading = open_own(browser, server, "slow.ipynb")
    wait_until(lambda: "busy" in loading.request.get(loading.url).text().split("<body")[1])
    (kernel,) = server.kernels()

    waiting = open_own(browser, server, "slider.ipynb")
    expect(waiting.locator("h1")).to_have_text("No stored outputs")
    expect(waiting.get_by_role("status")).to_contain_text("The server is busy")
    open_own(browser, server, "slow.ipynb").context.close()  # this one gives up in the queue
    assert server.kernels() == [kernel]

    loading.context.close()
    expect(waiting.locator("main")).to_contain_text("square 9")
    assert not kernel.is_running()
    (kernel,) = server.kernels()
    waiting.goto("about:blank")
    wait_until(lambda: not kernel.is_running())
    waiting.context.close()


def test_stale_outputs_are_replaced_even_if_the_spare_was_killed(browser, server):
    wait_until(server.kernels)
    server.kernels()[0].kill()
    page = open_own(browser, server, "stale.ipynb?a=1")
    wait_for_state(page, "failed")
    new, emptied, request, error, left = page.locator("[data-cell]").all()
    assert [cell.inner_text().strip() for cell in (new, emptied, request)] == [
        "new",
        "",
        "a=1 mine",
    ]
    expect(error).to_contain_text("There was an error")
    assert "secret" not in page.locator("main").inner_html()
    expect(left).to_have_css("filter", "grayscale(1)")
    page.context.close()
