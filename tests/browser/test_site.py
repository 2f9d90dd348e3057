"""The static website, served under a path prefix as a web host might."""

import json
import re
import runpy
import subprocess
import sys
from functools import cache
from html import unescape
from html.parser import HTMLParser
from itertools import pairwise
from os.path import normpath
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup, SoupStrainer
from playwright.sync_api import expect

from tools.browser import Visit, serve_files, stranded_marks
from ulnb._paths import NOTEBOOKS
from ulnb._serving.course import themes

pytest.importorskip("myst_nb", reason="install the site extra")

LIVE = "https://hub.example/open?path=notebooks/{path}"
LESSON = "foundations/2-why-a-guarantee-has-a-price"
ORDER = [lesson.link for theme in themes(NOTEBOOKS / "index.ipynb").values() for lesson in theme]


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("host") / "course/book"
    command = [sys.executable, "-m", "tools.website", str(folder), "--live", LIVE]
    subprocess.run(command, check=True, cwd=NOTEBOOKS.parent)
    return folder


@pytest.fixture
def read(browser, site):
    """Open pages, and afterwards check that nothing was missing or came from another host."""
    visits, missing = [], []
    with serve_files(site.parents[1]) as host:

        def open_page(path, **options):
            visits.append(Visit(browser, f"{host}/course/book/{path}", **options))
            page = visits[-1].page
            page.on("response", lambda got: got.status >= 400 and missing.append(got.url))
            page.wait_for_load_state()
            return page

        yield open_page
        assert [fault for visit in visits for fault in visit.close()] + missing == []


@cache
class Scan(HTMLParser):
    """A page's links and places. This is several times as quick as building its tree."""

    def __init__(self, file):
        super().__init__()
        self.links, self.places = [], set()
        self.feed(file.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.places.add(attributes.get("id"))
        self.links += [(tag, attributes[key] or "") for key in ("href", "src") if key in attributes]


def parsed(file, *tags):
    return BeautifulSoup(file.read_text("utf-8"), "html.parser", parse_only=SoupStrainer(tags))


def test_no_link_is_broken_and_nothing_is_loaded_from_elsewhere(site):
    pages = [page for page in site.rglob("*.html") if "_static" not in page.parts]
    faults = []
    for page in pages:
        for tag, text in Scan(page).links:
            address = urlsplit(text)
            target = Path(normpath(page.parent / unquote(address.path))) if address.path else page
            if address.scheme or address.netloc:
                sound = tag == "a" or address.scheme == "data"
            else:
                sound = target.is_file() and target.is_relative_to(site)
                sound = sound and (
                    not address.fragment or unquote(address.fragment) in Scan(target).places
                )
            if not sound:
                faults.append(f"{page.relative_to(site)}: {text[:100]}")
    assert faults == []
    wanted = [*ORDER, "glossary", "docs/serving", "api/ulnb.life.html"]
    assert {site / Path(name).with_suffix(".html") for name in wanted} <= set(pages)


def test_the_lessons_follow_the_index_and_their_explorers_open_live(site):
    for name, following in pairwise(ORDER):
        page = site / Path(name).with_suffix(".html")
        parts = parsed(page, "link", "figure")
        onwards = page.parent / parts.select_one("link[rel=next]")["href"]
        assert onwards.resolve() == (site / following).with_suffix(".html").resolve()
        stored = (NOTEBOOKS / name).read_text(encoding="utf-8").count('"<Explorer: ')
        links = parts.select(".ulnb-still:has(img) figcaption a")
        assert [a["href"].partition("#")[0] for a in links] == [LIVE.format(path=name)] * stored


def test_the_reference_keeps_names_that_share_a_description_together(site):
    text = parsed(site / "api/ulnb.savings.html", "article").text
    assert "table, stderr (DataFrame) – Estimates" in text
    assert text.count("As in simulate_plan(), with the same defaults") == 3
    assert "Alias for field" not in (site / "api/ulnb.protection.html").read_text("utf-8")


def test_the_disclaimer_stands_once_on_a_page(site):
    for page in ("index.html", f"{LESSON}.html"):
        assert (site / page).read_text("utf-8").count("not financial advice") == 1


def test_a_reader_searches_and_finds_a_lesson_and_a_docstring(read):
    page = read("index.html")
    page.get_by_role("button", name="Search").first.click()
    page.locator("input[type=search]:visible").fill("cushion")
    page.keyboard.press("Enter")
    results = page.locator("#search-results")
    expect(results.locator("a[href*='api/ulnb.protection']").first).to_be_visible()
    results.locator("a[href*='cppi/1-cppi-and-tipp']").first.click()
    expect(page.locator("article h1")).to_contain_text("CPPI and TIPP")


def test_on_a_phone_a_reader_answers_an_exercise_and_opens_the_contents(read):
    page = read(f"{LESSON}.html", width=390)
    box = page.locator(".ulnb-ask").first
    answer = json.loads(box.get_attribute("data-question"))["answer"]
    for typed, right in ((2 * answer, "false"), (answer, "true")):
        box.get_by_role("textbox").fill(str(typed))
        box.get_by_role("button", name="Check").click()
        expect(box).to_have_attribute("data-right", right)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.locator(".primary-toggle:visible").click()
    page.locator(".bd-links").get_by_role("link", name="Glossary").click()
    expect(page.locator("article h1")).to_contain_text("Glossary")


def test_every_formula_can_be_typeset(read, site):
    page = read(f"{LESSON}.html")
    expect(page.locator(".math:not(:has(mjx-container))")).to_have_count(0)
    expect(page.locator("div.math mjx-labels").first).to_be_attached()  # an equation's number
    assert stranded_marks(page) == []
    formulas = {
        unescape(tex).strip()[2:-2]
        for file in site.rglob("*.html")
        for tex in re.findall(r'class="[^"]*\bmath\b[^>]*>([^<]*)', file.read_text("utf-8"))
    }
    refused = "all => all.filter(tex => /merror|mathcolor=.red/.test(MathJax.tex2mml(tex)))"
    assert len(formulas) > 100
    assert page.evaluate(refused, [*formulas, r"\nonsense"]) == [r"\nonsense"]


def test_a_lesson_prints_unfolded_and_without_the_menus(read):
    page = read(f"{LESSON}.html")
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator("h1:visible")).to_have_count(1)
    expect(page.locator(".bd-sidebar-primary")).to_be_hidden()
    expect(page.locator("details:has(summary:has-text('Derivation')) p").first).to_be_visible()


def test_a_folder_of_other_files_is_not_replaced(tmp_path, monkeypatch, capsys):
    (mine := tmp_path / "mine.txt").write_text("mine")
    monkeypatch.setattr(sys, "argv", ["website", str(tmp_path)])
    with pytest.raises(SystemExit):
        runpy.run_module("tools.website", run_name="__main__")
    assert "neither empty nor an earlier build" in capsys.readouterr().err and mine.exists()
