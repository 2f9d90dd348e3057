"""The first theme's lessons, as a visitor meets them. nbval runs the others."""

import json

import pytest
from playwright.sync_api import expect

from tools.browser import (
    assert_maths_is_typeset,
    changes,
    control,
    stranded_marks,
    upload,
    wait_for_state,
)
from ulnb._paths import NOTEBOOKS
from ulnb.market import sample_prices

LESSON = "voila/render/foundations/2-why-a-guarantee-has-a-price.ipynb"
FIRST, *LATER = sorted(path.name for path in NOTEBOOKS.glob("cppi/[123]-*.ipynb"))


@pytest.mark.parametrize(
    "lesson", [FIRST, *(pytest.param(name, marks=pytest.mark.thorough) for name in LATER)]
)
def test_upload_prices_and_drag_a_slider(visit, lesson, tmp_path):
    page = visit(f"voila/render/cppi/{lesson}")
    explorer = page.locator(".ulnb-explorer:has(input[type=file])").first
    csv = sample_prices("nasdaq")["2000":"2012"].rename_axis("Date").to_csv(header=["Close"])
    with changes(explorer):
        upload(explorer, tmp_path / "mine.csv", csv.encode())
    expect(explorer.locator(".ulnb-note").first).to_contain_text("Close")

    handle = control(explorer, "ultiplier").locator(".noUi-handle")
    handle.hover()
    height, box = explorer.bounding_box()["height"], handle.bounding_box()
    with changes(explorer):
        page.mouse.down()
        page.mouse.move(box["x"] + 70, box["y"], steps=12)
        page.mouse.up()
    assert explorer.bounding_box()["height"] == height
    expect(page.locator(".ulnb-code").first).to_be_visible()
    assert_maths_is_typeset(page)


def room_kept(browser, voila, width):
    """Return the height of the explorer's cell before any script has run."""
    viewport = {"width": width, "height": 900}
    with browser.new_context(java_script_enabled=False, viewport=viewport) as context:
        (stored := context.new_page()).goto(f"{voila.url}/{LESSON}")
        return stored.locator("[data-cell]:has(.ulnb-still)").bounding_box()["height"]


def assert_explorer_fills(page, kept):
    taken = page.locator("[data-cell]:has(.ulnb-explorer)").bounding_box()["height"]
    assert taken == pytest.approx(kept, abs=1)
    assert page.locator(".ulnb-explorer").bounding_box()["height"] > kept - 120


@pytest.mark.thorough
def test_on_a_phone_an_explorer_comes_alive_in_the_room_kept_for_it(browser, voila, visit):
    wait_for_state(page := visit(LESSON, width=390))
    assert_explorer_fills(page, room_kept(browser, voila, 390))


def test_a_lesson_is_read_while_it_comes_alive_in_its_room_and_leads_on(browser, voila, visit):
    page = visit(LESSON)
    page.locator("#ulnb-contents").get_by_role("link", name="Exercises").click()
    expect(page.get_by_role("heading", name="Exercises")).to_be_in_viewport()
    box = page.locator(".ulnb-ask").first
    box.get_by_role("textbox").fill(str(json.loads(box.get_attribute("data-question"))["answer"]))
    box.get_by_role("button", name="Check").click()
    wait_for_state(page)
    assert_explorer_fills(page, room_kept(browser, voila, 1280))
    expect(box).to_have_attribute("data-right", "true")
    assert_maths_is_typeset(page)
    sizes = page.locator("main details p > mjx-container").evaluate_all(
        "all => all.map(formula => parseFloat(formula.style.fontSize))"
    )
    assert max(sizes) < 1.05 * min(sizes)
    assert page.locator("main .ulnb-text details[open]").count() == 0
    assert stranded_marks(page) == []

    expect(page.locator("a[rel=prev]")).to_contain_text("Returns and simulation")
    page.locator("main a[href*='glossary.ipynb#Lognormal']").first.click()
    expect(page.locator("h3:target")).to_be_in_viewport()
    wait_for_state(page, "text")
    assert_maths_is_typeset(page)
    italic = "font => font.family.includes('MJXTEX-I') && font.status == 'loaded'"
    page.wait_for_function(f"[...document.fonts].some({italic})")
