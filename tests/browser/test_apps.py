"""The apps, as a visitor meets them: links, a lost kernel, uploads, downloads and small screens."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from tools.browser import Visit, changes, control, set_slider, upload, wait_for_state
from ulnb.protection import CPPI, backtest

APP = "voila/render/apps/cppi.ipynb"


@pytest.fixture(scope="module")
def explorer(browser, voila):
    """One page for several tests, since each new one takes a kernel and its imports."""
    visit = Visit(browser, f"{voila.url}/{APP}?start=0&rate=0.02")
    yield visit.page.locator(".ulnb-explorer:visible")
    assert not visit.close()


def made_up_prices(dates):
    steps = np.random.default_rng(1).normal(0, 0.15 / len(dates) ** 0.5, len(dates))
    return pd.Series(3680 * np.exp(steps.cumsum()), dates).round()


def download(explorer, button):
    with explorer.page.expect_download() as saving:
        explorer.get_by_role("button", name=button).click()
    return io.BytesIO(saving.value.path().read_bytes())


@pytest.mark.thorough
def test_the_front_page_leads_to_an_app_whose_link_restores_the_tab_and_its_settings(visit):
    page = visit("")
    page.get_by_role("link", name="Open the portfolio insurance app").click()
    page.get_by_role("button", name="Gap risk").click()
    explorer = page.locator(".ulnb-explorer:visible")
    expect(explorer.locator(".ulnb-title")).to_have_text("How likely is a breach?")
    with changes(explorer):
        set_slider(explorer, "Multiplier", 9)
    explorer.get_by_role("button", name="Link").click()
    expect(explorer.locator(".ulnb-link")).to_be_visible()
    link = explorer.locator(".ulnb-link").input_value()
    numbers = explorer.locator(".ulnb-headline").text_content()
    page.get_by_role("link", name="All lessons and apps").click()
    expect(page.locator("h1")).to_contain_text("Unit-linked insurance")

    page.goto(link)
    expect(page.locator(".ulnb-headline")).to_have_text(numbers)


@pytest.mark.thorough
def test_an_app_fits_a_projector_and_a_phone(visit):
    page = visit("voila/render/apps/fees.ipynb", width=1024, height=768)
    picture, controls = page.locator(".ulnb-picture"), page.locator(".ulnb-controls")
    expect(page.locator(".ulnb-body")).to_have_css("display", "grid")
    assert controls.bounding_box()["x"] + 200 < picture.bounding_box()["x"]
    assert picture.bounding_box()["y"] + picture.bounding_box()["height"] <= 768

    page.set_viewport_size({"width": 390, "height": 800})
    expect(page.locator(".ulnb-body")).to_have_css("display", "flex")
    for box in (picture.bounding_box(), controls.bounding_box()):
        assert box["x"] >= 0 and 340 < box["x"] + box["width"] <= 390


@pytest.mark.thorough
def test_a_killed_kernel_greys_the_numbers_and_one_click_restores_them(explorer, voila):
    page = explorer.page
    with changes(explorer):
        set_slider(explorer, "Multiplier", 6)
    numbers, box = explorer.locator(".ulnb-headline").text_content(), explorer.bounding_box()

    for kernel in voila.kernels():  # the spare too
        kernel.kill()
    expect(page.get_by_role("status").last).to_contain_text("out of date")
    expect(page.locator(".ulnb-live")).to_have_css("filter", "grayscale(1)")
    assert explorer.bounding_box() == box
    assert page.locator(".jupyter-widgets-disconnected").count() == 0

    page.get_by_role("button", name="Reconnect").click()
    wait_for_state(page)
    expect(page.locator(".ulnb-live")).to_have_css("filter", "none")
    expect(explorer.locator(".ulnb-headline")).to_have_text(numbers)
    with changes(explorer):
        set_slider(explorer, "Multiplier", 3)


def test_an_indonesian_file_goes_in_and_a_workbook_comes_out(explorer, tmp_path):
    prices = made_up_prices(pd.bdate_range("2022-01-03", periods=300))
    rows = [f'"{day:%d/%m/%Y}","{price:,.0f}"'.replace(",", ".") for day, price in prices.items()]
    text = "\n".join(['"Tanggal","Terakhir","Perubahan%"', *(f'{r},"0,25%"' for r in rows[::-1])])
    name = "=SUM(1) &amp; $saya$.csv"
    with changes(explorer):
        upload(explorer, tmp_path / name, text.replace('"."', '","').encode("utf-8-sig"))
    expect(explorer.locator(".ulnb-note").first).to_contain_text("Read 300 daily prices")
    expect(control(explorer, "Prices")).to_contain_text(name)

    book = openpyxl.load_workbook(download(explorer, "Save workbook"))
    cells = {row[0].value: row[1] for row in book["Inputs"].iter_rows()}
    assert (cells["prices"].value, cells["prices"].data_type) == (name, "s")
    inputs = {key: cell.value for key, cell in cells.items()}
    terms = {key: inputs[key] for key in ("floor", "rate", "rebalance")}
    expected = backtest(prices, CPPI(inputs["multiplier"]), **terms).table["value"]
    saved = pd.read_csv(download(explorer, "Save CSV"))
    np.testing.assert_allclose(saved["value"], expected)
    assert download(explorer, "Save figure").read(4) == b"\x89PNG"


def test_a_doubt_is_settled_with_a_control(explorer, tmp_path):
    rows = [f"{day:02}/{day:02}/2020,{100 + day},{200 - day}" for day in range(1, 13)]
    upload(explorer, tmp_path / "two.csv", "\n".join(["Date,Fund A,Fund B", *rows]).encode())
    expect(explorer.locator(".ulnb-problem")).to_contain_text("Fund B")
    with changes(explorer):
        control(explorer, "Column").locator("select").select_option(label="Fund B")
    expect(explorer.locator(".ulnb-note").first).to_contain_text("Fund B")


@pytest.mark.thorough
def test_15_megabytes_are_read_and_25_refused(explorer, tmp_path):
    prices = made_up_prices(pd.date_range("1800-01-01", periods=75_000))
    table = pd.DataFrame({"Close": prices, "Remark": "x" * 195}).rename_axis("Date")
    content = table.to_csv().encode()
    assert 15 * 2**20 < len(content) < 16 * 2**20
    upload(explorer, tmp_path / "huge.csv", b"1" * 25 * 2**20)
    expect(explorer.locator(".ulnb-problem")).to_contain_text("over the limit of 20 MB")
    with changes(explorer):
        upload(explorer, tmp_path / "large.csv", content)
    expect(explorer.locator(".ulnb-note").first).to_contain_text("75,000")


@pytest.mark.thorough
def test_a_full_run_shows_progress_and_can_be_stopped(visit):
    explorer = visit("voila/render/apps/capstone.ipynb").locator(".ulnb-explorer")
    numbers = explorer.locator(".ulnb-headline").text_content()
    explorer.get_by_role("button", name="Full run").click()
    expect(explorer.locator(".ulnb-activity")).to_have_css("opacity", "1")
    explorer.get_by_role("button", name="Stop").click()
    expect(explorer.locator(".ulnb-problem")).to_contain_text("Stopped")
    expect(explorer.locator(".ulnb-headline")).to_have_text(numbers)
