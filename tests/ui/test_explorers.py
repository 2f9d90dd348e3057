"""What must hold for every explorer, whatever it is about."""

import io
import re
from dataclasses import fields, is_dataclass
from inspect import signature

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.text import Text

import ulnb
from ulnb._errors import collect_warnings
from ulnb._serving.catalogue import explorers
from ulnb.ui._frame import figure_box
from ulnb.ui._frame.figure import _keep_text_plain
from ulnb.ui._frame.pin import Pin

pytestmark = pytest.mark.slow

FACTORIES = explorers()


@pytest.fixture(scope="module", params=FACTORIES)
def explorer(request):
    return FACTORIES[request.param]()


def settings_to_try(explorer):
    """Each control at each extreme, with whatever other settings make it matter."""
    defaults = explorer._values(defaults=True)
    cases = []
    for name, control in explorer.controls.items():
        needed = {
            other: next(iter(allowed))
            for other, allowed in control.when.items()
            if explorer.controls[other].default not in allowed
        }
        for value in control.extremes():
            changes = {k: v for k, v in (needed | {name: value}).items() if v != defaults[k]}
            if changes and changes not in cases:
                cases.append(changes)
    return cases


def lay_out(figure):
    """Everything that drawing does, but for the pixels."""
    _keep_text_plain(figure)
    figure.draw_without_rendering()
    return b""


def economise(explorer, monkeypatch):
    """An extreme fails on a quarter of the paths as it would on all, and needs no picture."""
    monkeypatch.setattr(figure_box, "to_png", lay_out)
    if (
        paths := signature(explorer._compute).parameters.get("paths")
    ) and "paths" not in explorer.controls:
        fewer, values = (
            {"paths": min(max(paths.default // 400 * 100, 500), paths.default)},
            explorer._values,
        )
        monkeypatch.setattr(explorer, "_values", lambda: values() | fewer)


def cut_or_colliding_labels(figure):
    renderer = figure.canvas.get_renderer()
    page = figure.bbox.padded(2)
    faults = [box for box in figure.legends if box.get_window_extent(renderer).x0 < page.x0]
    titles = []
    for axes in figure.axes:
        texts = [child for child in axes.get_children() if isinstance(child, Text)]
        titles += [text for text in texts if text.get_text() == axes.get_title("left") != ""]
        for axis in (axes.xaxis, axes.yaxis) if axes.axison else ():
            low, high = sorted(axis.get_view_interval())
            ticks = [tick.label1 for tick in axis.majorTicks[: len(axis.get_majorticklocs())]]
            where = 0 if axis is axes.xaxis else 1
            texts += [axis.label, *(t for t in ticks if low <= t.get_position()[where] <= high)]
        for text in texts:
            if text.get_visible() and text.get_text():
                box = text.get_window_extent(renderer)
                if not (page.contains(*box.min) and page.contains(*box.max)):
                    faults.append(text.get_text())
    boxes = [title.get_window_extent(renderer) for title in titles]
    return faults + [t for t, b in zip(titles, boxes, strict=True) if b.count_overlaps(boxes) > 1]


def test_every_theme_has_explorers():
    assert {"backtest_explorer", "gap_explorer"} <= set(FACTORIES)


def test_downloads_open(explorer):
    assert explorer._toolbar.file("png")[1].startswith(b"\x89PNG")
    table = next(iter(explorer.view.tables.values()))
    assert len(pd.read_csv(io.BytesIO(explorer._toolbar.file("csv")[1]))) == len(table)
    book = openpyxl.load_workbook(io.BytesIO(explorer._toolbar.file("xlsx")[1]), read_only=True)
    assert len(book.sheetnames) == len(explorer.view.tables) + 3 + bool(explorer.warnings)
    inputs = {row[0]: row[1] for row in book["Inputs"].iter_rows(values_only=True)}
    assert inputs["ulnb version"] == ulnb.__version__
    assert set(explorer.controls) <= set(inputs)
    assert ("seed" in explorer.code) <= ("seed" in inputs)


def test_the_figure_fits_a_phone_and_can_be_read_and_pinned(explorer):
    view = explorer.view
    pin = Pin(view.figure, view.headline, {})
    drawing = figure_box.draw(explorer._screen.present().figure, 360, pin)
    assert drawing.figure.get_figwidth() == 4 and not cut_or_colliding_labels(drawing.figure)
    assert drawing.alt and all(gauge.read(0.5, 0.5)["rows"] for gauge in drawing.gauges)
    assert not any(drawing.pinned.values()), "presenting a result again gave another figure"


def test_it_opens_with_its_labels_in_sight_and_code_that_gives_its_numbers(explorer):
    assert not explorer.message
    assert not cut_or_colliding_labels(explorer.view.figure)
    assert_the_code_shown_gives_the_numbers_shown(explorer)


@pytest.mark.thorough
def test_every_extreme_gives_a_result_with_its_code_or_a_plain_message(explorer, monkeypatch):
    defaults, first = explorer._values(defaults=True), explorer.view
    cases, refused = settings_to_try(explorer), 0
    economise(explorer, monkeypatch)
    for number, settings in enumerate(cases):
        view = explorer.set(**defaults | settings).view  # raises anything but an InputError
        words = " ".join([*view.headline.values(), view.remark, explorer.message])
        assert not re.search(r"\b(nan|inf|Traceback)\b", words, re.IGNORECASE), (settings, words)
        assert view.figure.bbox.size.tolist() == first.figure.bbox.size.tolist(), settings
        assert len(view.headline) == len(first.headline), settings
        assert not cut_or_colliding_labels(view.figure), settings
        refused += bool(explorer.message)
        if number % 7 == 0:
            assert_the_code_shown_gives_the_numbers_shown(explorer)
    assert refused <= len(cases) / 3


def assert_same(ours, theirs):
    if isinstance(ours, pd.DataFrame | pd.Series):
        assert ours.equals(theirs)
    elif is_dataclass(ours):
        for field in fields(ours):
            assert_same(getattr(ours, field.name), getattr(theirs, field.name))
    elif isinstance(ours, dict):
        assert_same(list(ours.items()), list(theirs.items()))
    elif isinstance(ours, list | tuple):
        for one, other in zip(ours, theirs, strict=True):
            assert_same(one, other)
    else:
        np.testing.assert_equal(ours, theirs)


def assert_the_code_shown_gives_the_numbers_shown(explorer):
    code, namespace = explorer.code, {}
    assert not re.search(r"^from \S*(\._|ulnb\.ui)|^from .* import .*\b_", code, re.MULTILINE)
    with collect_warnings() as warnings:
        exec(code, namespace)
    assert set(warnings) <= set(explorer.warnings)
    assert_same(explorer.result, namespace["result"])
