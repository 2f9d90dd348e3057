"""What every explorer offers in the browser: shared files, a pin, readings, keys and phones."""

import pytest
from playwright.sync_api import expect

from tools.browser import changes, control, upload
from ulnb.market import sample_prices
from ulnb.models import fit_likelihood
from ulnb.options import zero_cost_cap
from ulnb.protection import CPPI, backtest

pytestmark = [pytest.mark.slow, pytest.mark.thorough]
APP = "voila/render/apps/cppi.ipynb"
NATURAL_SIZE = "image => [image.naturalWidth, image.naturalHeight]"


def live_explorer(page):
    return page.locator(".ulnb-explorer:has(.ulnb-sheet):visible")


def test_a_file_uploaded_once_is_fitted_in_another_explorer_and_gives_a_cap(visit, tmp_path):
    prices = sample_prices("nasdaq")["2007":"2010"].rename("Close").rename_axis("Date")
    page = visit("voila/render/apps/jumps.ipynb?view=returns")
    explorer = live_explorer(page)
    with changes(explorer):
        upload(explorer, tmp_path / "mine.csv", prices.to_csv().encode())
    page.locator(".ulnb-tabs").get_by_role("button", name="Collar").click()
    expect(explorer.locator(".ulnb-title")).to_have_text("Which cap pays for the floor?")
    control(explorer, "Market").locator("select").select_option(label="Fitted to my prices")
    cap = zero_cost_cap(fit_likelihood(prices).model, rate=0.058, spread=0.05)
    expect(explorer.locator(".ulnb-note")).to_contain_text(f"{len(prices):,}")
    expect(explorer.locator(".ulnb-headline")).to_contain_text(f"{cap:.1%}")


def test_a_pin_gives_changes_and_curves_that_the_pointer_and_the_keys_can_read(visit):
    prices = sample_prices()["2006-01-03":"2011-01-03"]
    then, now = (backtest(prices, CPPI(m), floor=0.85, rate=0.03).table["value"] for m in (4, 5))
    page = visit(APP)
    explorer = live_explorer(page)
    explorer.get_by_role("button", name="Pin").press("Enter")
    expect(explorer.locator(".ulnb-pinned")).to_contain_text("Pinned")
    with changes(explorer):
        explorer.get_by_role("textbox", name="Multiplier").fill("5")
        page.keyboard.press("Enter")
    change = round(now.iloc[-1], 3) - round(then.iloc[-1], 3)
    expect(explorer.locator(".ulnb-headline em").first).to_contain_text(f"−{-change:.3f}")
    expect(explorer.locator(".ulnb-pinned")).to_contain_text("Multiplier m: 4")

    figure, card = explorer.locator(".ulnb-sheet"), explorer.locator(".ulnb-reading")
    figure.hover(position={"x": 300, "y": 150})
    expect(card).to_be_visible()
    day = card.locator("header").inner_text().strip()
    expect(card).to_contain_text(f"CPPI {now[day]:.4g}")
    expect(card).to_contain_text(f"CPPI (pinned) {then[day]:.4g}")
    figure.press("End")
    expect(card).to_contain_text("03 Jan 2011")
    figure.press("ArrowDown")
    expect(card).to_contain_text("Share of fund")

    explorer.get_by_role("button", name="Pin", pressed=True).click()
    expect(explorer.locator(".ulnb-headline em")).to_have_count(0)
    explorer.get_by_role("button", name="More settings").press("Space")
    with changes(explorer):
        explorer.get_by_role("slider", name="Trading cost").press("End")


def test_a_phone_gets_a_figure_of_its_own_width_and_density(browser, voila):
    phone = {"viewport": {"width": 390, "height": 760}, "device_scale_factor": 3, "has_touch": True}
    page = browser.new_page(**phone)
    try:
        page.goto(f"{voila.url}/{APP}")
        picture = live_explorer(page).locator(".ulnb-picture")
        expect(picture).to_be_visible()
        box = picture.bounding_box()
        expect(picture).to_have_js_property("naturalWidth", round(3 * box["width"]))
        width, height = picture.evaluate(NATURAL_SIZE)
        assert height > width and height / width == pytest.approx(
            box["height"] / box["width"], 0.03
        )
        assert "CPPI goes from 1 to" in picture.get_attribute("alt")
        picture.tap(position={"x": 200, "y": 150})
        expect(page.locator(".ulnb-reading")).to_contain_text("Floor")
    finally:
        page.goto("about:blank")
        page.context.close()
