"""The explorer frame, on small explorers made for the purpose."""

import io
import threading
from functools import partial

import ipywidgets
import openpyxl
import pandas as pd
import pytest
from matplotlib import rcParams, rcParamsDefault

from ulnb import InputError
from ulnb._errors import warn
from ulnb.market import YieldCurve, inspect_prices, read_prices
from ulnb.montecarlo import Estimate, run_jobs
from ulnb.ui import Choice, DataFile, Explorer, Slider, Toggle, View, label, new_figure, price_file
from ulnb.ui._frame.export import to_csv, to_workbook
from ulnb.ui._frame.script import script
from ulnb.ui._frame.text import table_html
from ulnb.ui.cppi import backtest_explorer

NASTY = "=1+1 <img src=x onerror=alert(1)> $\\frac$ ' \" \\"


def show(result, settings):
    figure, axes = new_figure()
    label(axes, str(result))
    return View(figure, {"Result": str(result)}, {"T": pd.DataFrame({"x": [result]})}, str(result))


def toy(compute, **options):
    controls = {
        "rate": Slider("Rate", 0.05, 0, 0.1, 0.01, unit="%"),
        "kind": Choice("Kind", {"None": None, "Two": 2}),
        "flag": Toggle("Flag", when={"kind": [2]}),
    }
    return Explorer("toy", "Toy", compute=compute, present=show, controls=controls, **options)


def fussy(rate, paths=10):
    if rate > 0.08:
        raise InputError("Too <b>high</b>.")
    return (rate, paths)


def click(explorer, text):
    def walk(widget):
        yield widget
        for child in getattr(widget, "children", ()):
            yield from walk(child)

    buttons = (w for w in walk(explorer.widget) if isinstance(w, ipywidgets.Button))
    next(b for b in buttons if b.description.startswith(text)).click()


def test_moving_a_widget_changes_the_picture_and_reset_restores_it():
    explorer = toy(fussy)
    first = explorer._picture.value
    explorer.controls["rate"].widget.value = 7
    assert explorer.result == (0.07, 10) and explorer._picture.value != first
    click(explorer, "Reset")
    assert explorer.result == (0.05, 10) and explorer._picture.value == first


def test_bad_input_keeps_the_last_picture_and_its_code():
    explorer = toy(fussy)
    first, code = explorer._picture.value, explorer.code
    assert explorer.set(rate=0.1).message == "Too <b>high</b>."
    assert "&lt;b&gt;" in explorer._status.value
    assert (explorer._picture.value, explorer.code) == (first, code)
    assert explorer.set(rate=0.02).message == ""


def test_a_bug_is_a_sentence_on_screen_and_an_error_in_a_test():
    explorer = toy(lambda rate: 1 / rate)
    with pytest.raises(ZeroDivisionError):
        explorer.set(rate=0)
    assert "could not be computed" in explorer.message


def test_a_failure_while_showing_leaves_a_message_and_a_living_worker():
    explorer = toy(fussy)
    explorer._toolbar.show = lambda screen: 1 / 0
    with pytest.raises(ZeroDivisionError):
        explorer.set(rate=0.01)
    assert "ZeroDivisionError" in explorer._status.value
    assert "ulnb-busy" not in explorer.widget._dom_classes
    del explorer._toolbar.show
    assert explorer.set(rate=0.02).result == (0.02, 10)


def test_warnings_stand_beside_every_result_that_they_concern():
    def doubtful(file):
        warn("A <doubtful> file.")
        return inspect_prices(file)

    def compute(prices, rate):
        if rate > 0.08:
            warn("A high rate.")
        return rate

    controls = {
        "prices": DataFile("Prices", {"None": None}, read=read_prices, inspect=doubtful),
        "rate": Slider("Rate", 0.05, 0, 0.1, 0.01),
    }
    explorer = Explorer("x", "X", compute=compute, present=show, controls=controls)
    assert explorer.warnings == ()
    controls["prices"].upload("mine.csv", b"Date,Close\n2020-01-01,1\n2020-01-02,1.01\n")
    assert explorer.set(rate=0.1).warnings == ("A <doubtful> file.", "A high rate.")
    assert explorer.set(rate=0.02).warnings == ("A <doubtful> file.",)
    assert "&lt;doubtful&gt;" in explorer._status.value and "high" not in explorer._status.value
    book = openpyxl.load_workbook(io.BytesIO(explorer._toolbar.file("xlsx")[1]))
    assert book["Warnings"]["A2"].value == "A <doubtful> file."


def test_stale_requests_are_dropped_and_busy_is_shown():
    seen, entered, release = [], threading.Event(), threading.Event()

    def slow(rate):
        seen.append(rate)
        if rate == 0.01:
            entered.set()
            release.wait()
        return rate

    explorer = toy(slow)
    explorer.controls["rate"].set(0.01)
    entered.wait()
    for rate in (0.02, 0.03, 0.04):
        explorer.controls["rate"].set(rate)
    assert "ulnb-busy" in explorer.widget._dom_classes
    release.set()
    assert explorer.result == 0.04 and seen == [0.05, 0.01, 0.04]
    assert "ulnb-busy" not in explorer.widget._dom_classes


def test_a_full_run_shows_progress_and_can_be_stopped():
    halfway, release = threading.Event(), threading.Event()

    def long(paths=2):
        for done in run_jobs(int, [(i,) for i in range(paths)]):
            if done == 50:
                halfway.set()
                release.wait()
        return paths

    explorer = toy(long, full_run={"paths": 100})
    click(explorer, "Full run")
    halfway.wait()
    assert explorer._progress.value == 0.5
    click(explorer, "Stop")
    release.set()
    assert explorer.result == 2 and explorer.message.startswith("Stopped")
    click(explorer, "Full run")
    assert explorer.result == 100


def test_a_control_that_does_not_apply_is_greyed_out():
    explorer = toy(fussy)
    assert explorer.controls["flag"].widget.disabled
    assert not explorer.set(kind=2).controls["flag"].widget.disabled


def test_a_link_restores_the_settings(monkeypatch):
    monkeypatch.setenv("QUERY_STRING", toy(fussy).set(rate=0.07, kind=2, flag=True)._query())
    assert toy(fussy)._values() == {"rate": 0.07, "kind": 2, "flag": True}


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("rate=7", "at most 0.1"),
        ("kind=x", "'none', '2'"),
        ("toy.no=1", "no such"),
        ("rate=0.1", "high"),
    ],
)
def test_a_bad_link_gives_a_message_and_a_picture(monkeypatch, query, message):
    monkeypatch.setenv("QUERY_STRING", query)
    explorer = toy(fussy)
    assert message in explorer.message and explorer.result == (0.05, 10)


def test_an_ambiguous_upload_is_settled_with_a_control(tmp_path, monkeypatch):
    content = b"Date,Close\n01/02/2020,10\n02/03/2020,11\n03/04/2020,12\n"
    explorer = backtest_explorer().set(start=0)
    before, control = explorer.result, explorer.controls["prices"]
    control.upload("mine.csv", content)
    assert explorer.result is before and "dayfirst" in explorer.message
    control.questions["dayfirst"].value = True
    assert explorer.result.table.index[-1] == pd.Timestamp("2020-04-03")
    control.questions["dayfirst"].value = False
    assert explorer.result.table.index[-1] == pd.Timestamp("2020-03-04")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.csv").write_bytes(content)
    exec(explorer.code, namespace := {})
    assert namespace["result"].table.equals(explorer.result.table)


def test_a_users_text_stays_text():
    def heading(prices):
        return prices.name

    control = price_file()
    explorer = Explorer("x", "X", compute=heading, present=show, controls={"prices": control})
    quoted = NASTY.replace('"', '""')
    control.upload(NASTY, f'Date,"{quoted}"\n2020-01-01,1\n2020-01-02,2\n'.encode())
    assert explorer.result == NASTY  # so the figure drew it without reading it as mathematics
    explorer._toolbar._show_table.value = explorer._toolbar._show_code.value = True
    for html in (control.note, explorer._numbers, explorer._status, *explorer._toolbar._panels):
        assert "<img" not in html.value
    assert repr(NASTY) in explorer.code
    book = openpyxl.load_workbook(io.BytesIO(explorer._toolbar.file("xlsx")[1]))
    cells = [cell for sheet in book for row in sheet for cell in row if cell.value == NASTY]
    assert [cell.data_type for cell in cells] == ["s"] * 3
    assert pd.read_csv(io.BytesIO(explorer._toolbar.file("csv")[1])).x[0] == f"'{NASTY}"


def test_an_upload_over_the_limit_is_refused():
    explorer = backtest_explorer()
    piece = {"name": "big.csv", "size": 10**9, "start": 0}
    explorer.controls["prices"]._button._on_piece(None, piece, [])
    assert "big.csv" in explorer.message and "20 MB" in explorer.message


def test_exports_keep_numbers_dates_and_errors():
    table = pd.DataFrame(
        {"mean": [Estimate(-1.5, 0.25), Estimate(2, 0.5)], "gap": [float("nan"), -3.0]},
        index=pd.to_datetime(["2020-01-31", "2020-02-29"]).rename("date"),
    )
    assert to_csv(table).decode("utf-8-sig").splitlines()[:2] == [
        'date,mean,"mean, stderr",gap',
        "2020-01-31,-1.5,0.25,",
    ]
    sheet = openpyxl.load_workbook(io.BytesIO(to_workbook({"a/b": table}))).active
    assert list(sheet.values)[2] == (pd.Timestamp("2020-02-29"), 2, 0.5, -3)
    assert "−1.5 ± 0.2" in table_html(table, ".1f")


SCALE = 3


def helper(x):
    return SCALE * x


def sample(curve, kind, years):
    years = years + 1
    if kind == "plain":  # noqa: SIM108 (the test is of a statement)
        factor = 1
    else:
        factor = helper({"double": 2, "triple": 3}[kind])
    return factor * curve.discount(years)


def test_the_script_is_the_function_with_its_settings_written_in():
    settings = {"curve": partial(YieldCurve.flat, 0.02), "kind": "double", "years": 4}
    code = script(sample, settings)
    assert "from ulnb.market import YieldCurve" in code and "triple" not in code
    exec(code, namespace := {})
    assert namespace["result"] == sample(YieldCurve.flat(0.02), "double", 4)


def test_drawing_leaves_matplotlibs_settings_alone():
    backtest_explorer()
    changed = [k for k in rcParams if k != "backend" and rcParams[k] != rcParamsDefault[k]]
    assert not changed


@pytest.mark.parametrize("balance", [50, 200])
def test_the_script_of_a_function_that_may_return_early_runs(balance):
    def top_up(balance, floor):
        balance = balance * 0.9
        if balance < floor:
            return floor - balance
        return 0

    exec(script(top_up, {"balance": balance, "floor": 100}), namespace := {})
    assert namespace["result"] == top_up(balance, 100)
