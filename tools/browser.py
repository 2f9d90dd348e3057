"""Serve the collection on loopback and visit it in Chromium, for tests and benchmarks."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from typing import Any

import psutil
from playwright.sync_api import Browser, Locator, Page, Request, expect, sync_playwright

CHROMIUM = os.environ.get("ULNB_CHROMIUM") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
PATIENCE = 180  # seconds; a first run compiles, and a busy machine is no failure
expect.set_options(timeout=1000 * PATIENCE)
# Even without a window, Chromium would build its address bar's menus for each visitor, which takes
# a second. This list replaces Playwright's own, so its second line repeats what matters of that.
_NEEDLESS_FEATURES = [
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "InitialWebUI", "PreloadTopChromeWebUI"),
    *("HttpsUpgrades", "MediaRouter", "OptimizationHints", "PaintHolding", "AimEnabled"),
]


@dataclass(frozen=True)
class Server:
    url: str
    pid: int

    def kernels(self) -> list[psutil.Process]:
        """Return the server's kernels, the oldest first."""
        found = {}
        for child in psutil.Process(self.pid).children():
            with suppress(psutil.NoSuchProcess):
                found[child] = child.create_time()
        return sorted(found, key=found.get)


@contextmanager
def serve(*arguments: str, module: str = "ulnb", **environment: str) -> Iterator[Server]:
    """Run ``python -m ulnb`` with ``arguments`` on a free port."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", module, *arguments, "--no-browser", f"--port={port}"]
    process = subprocess.Popen(command, env=os.environ | environment, stdin=subprocess.DEVNULL)
    try:
        deadline = time.monotonic() + PATIENCE
        while not _listening(port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{command} did not start")
            time.sleep(0.1)
        yield Server(f"http://127.0.0.1:{port}", process.pid)
    finally:
        process.terminate()
        process.wait()


def serve_own(folder: Path, *options: str) -> AbstractContextManager[Server]:
    """Serve notebooks that need none of ulnb, so that the spare kernel imports nothing."""
    common = [str(folder), "--Voila.ip=127.0.0.1", "--template=ulnb", "--Ulnb.preload=pass"]
    return serve(*common, *options, module="ulnb._serving.app")


@contextmanager
def serve_files(folder: Path) -> Iterator[str]:
    """Serve a folder as any web host would, and give its address."""

    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *words: Any) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        lean = ["--disable-gpu", f"--disable-features={','.join(_NEEDLESS_FEATURES)}"]
        options = [*quiet, offline, *lean]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=options)
        yield browser
        browser.close()


class Visit:
    """One visitor's page. A request for another host is a fault."""

    def __init__(self, browser: Browser, url: str, *, width: int = 1280, height: int = 900) -> None:
        self.faults: list[str] = []
        self.page = browser.new_page(viewport={"width": width, "height": height})
        self.page.set_default_timeout(1000 * PATIENCE)
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("request", self._check)
        self.page.goto(url, wait_until="commit")

    def close(self) -> list[str]:
        """Close the page, and return what went wrong on it."""
        text = self.page.locator("body").inner_text()
        signs = ["Traceback", "There was an error", "could not be computed", "Error displaying"]
        self.faults += [sign for sign in signs if sign in text]
        self.page.goto("about:blank")
        self.page.context.close()
        return self.faults

    def _check(self, request: Request) -> None:
        if not request.url.startswith(("http://127.0.0.1", "blob:", "data:")):
            self.faults.append(f"request for {request.url}")


def wait_until(condition: Callable[[], Any]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.2)


def wait_for_state(page: Page, state: str = "live") -> None:
    """Wait until a page is "starting", "busy", "live", "failed" or "gone"."""
    expect(page.locator("body")).to_have_attribute("data-state", state)


def control(explorer: Locator, label: str) -> Locator:
    return explorer.locator(".ulnb-control").filter(has_text=label).first


def set_slider(explorer: Locator, label: str, value: Any) -> None:
    """Type a value into a slider's readout."""
    readout = control(explorer, label).locator(".widget-readout")
    readout.fill(str(value))
    readout.press("Enter")


def upload(explorer: Locator, file: Path, content: bytes) -> None:
    file.write_bytes(content)
    with explorer.page.expect_file_chooser() as chooser:
        explorer.get_by_role("button", name="Upload").first.click()
    chooser.value.set_files(file)


@contextmanager
def changes(explorer: Locator) -> Iterator[None]:
    """Check that the numbers and the picture change, and that the picture keeps its size."""
    numbers, picture = explorer.locator(".ulnb-headline"), explorer.locator(".ulnb-picture")
    expect(explorer).to_be_visible()
    expect(explorer.locator(".ulnb-body")).to_have_css("display", "grid")
    text, source = numbers.text_content(), picture.get_attribute("src")
    size = picture.evaluate("image => image.decode().then(() => image.clientHeight)")
    yield
    expect(numbers).not_to_have_text(text)
    expect(picture).not_to_have_attribute("src", source)
    expect(explorer).not_to_have_class(re.compile("ulnb-busy"))
    assert picture.evaluate("image => image.clientHeight") == size
    assert explorer.locator(".ulnb-problem").count() == 0


def assert_maths_is_typeset(page: Page) -> None:
    page.wait_for_selector("mjx-container")
    expect(page.locator(".ulnb-math")).to_have_count(0)
    page.wait_for_function(r"!/\$|\\frac/.test(document.querySelector('main').innerText)")
    assert page.locator("mjx-merror").count() == 0


def stranded_marks(page: Page) -> list[str]:
    """Make the paragraphs as narrow as can be, and give the marks that leave their formula."""
    return page.locator("main p mjx-container:not([display])").evaluate_all(
        """all => {
            all.forEach(formula => formula.closest("p").style.width = "1px");
            const marks = all.flatMap(formula => {
                const next = (formula.closest(".math") ?? formula).nextSibling;
                if (!/^[.,;:)?]/.test(next?.data)) return [];
                const mark = new Range();
                mark.setStart(next, 0), mark.setEnd(next, 1);
                const end = formula.getBoundingClientRect().right;
                return mark.getBoundingClientRect().left < end - 2 ? [next.data] : [];
            });
            all.forEach(formula => formula.closest("p").style.width = "");
            return marks;
        }"""
    )


def _listening(port: int) -> bool:
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0
