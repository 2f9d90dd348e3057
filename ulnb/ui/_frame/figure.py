"""The look of every figure. Nothing here touches pyplot or the global rcParams."""

from __future__ import annotations

import warnings
import zlib
from collections.abc import Sequence
from functools import partial
from io import BytesIO
from threading import Lock
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogFormatter, MaxNLocator, ScalarFormatter
from PIL import Image

from ulnb._signs import with_minus
from ulnb.ui._frame import blanks
from ulnb.ui._frame.canvas import Canvas
from ulnb.ui._frame.readings import describe

# From the colour-blind-safe palettes of Okabe and Ito, and of Paul Tol.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, INDIGO, WINE = "#CC79A7", "#56B4E9", "#332288", "#882255"
INK, GREY, PALE = "#1F2933", "#7B8794", "#E4E7EB"

COLOURS = {
    "CPPI": BLUE,
    "TIPP": GREEN,
    "D-CPPI": ORANGE,
    "D-TIPP": PURPLE,
    "Stop loss": RED,
    "Reserve fund": SKY,
    "Collar": INDIGO,
    "Bought guarantee": WINE,
    "OBPI, bought": WINE,
    "OBPI, replicated": "#EE8866",
    "Volatility target": "#44AA99",
    "Glide path": "#997700",
    "Constant mix": "#999933",
    "Buy and hold": GREY,
    "Pure equity": GREY,
    "Pure bonds": INK,
    "Floor": INK,
}

WIDTH = 7.4  # inches
_DPI = 130
_LARGE = (1e12, "tn"), (1e9, "bn"), (1e6, "m")
_drawing = Lock()  # matplotlib's fonts are shared, and each explorer draws on its own thread


class Picture(Figure):
    """A figure that shows itself in a notebook without pyplot."""

    def __repr__(self) -> str:
        titles = [axes.get_title("left") for axes in self.axes]
        return f"<Figure: {'; '.join(filter(None, titles))}>"

    def _repr_png_(self) -> tuple[bytes, dict[str, Any]]:
        size = {"width": round(100 * self.get_figwidth()), "alt": describe(self)}
        return to_png(self, small=True), size


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    height: float = 3.9,
    legend_rows: int = 1,
    left: float = 0.85,
    right: float = 0.2,
    bottom: float = 0.55,
    gap: float | None = None,
    sharex: bool | str = False,
    sharey: bool | str = False,
    squeeze: bool = True,
    width_ratios: Sequence[float] | None = None,
    height_ratios: Sequence[float] | None = None,
    subplot_kw: dict[str, Any] | None = None,
) -> tuple[Figure, Any]:
    """Return a figure and its axes in the house style.

    Margins are fixed, so that the axes stay still while a slider moves.

    Parameters
    ----------
    rows, columns : int, default 1
        The grid of panels. On a phone, an explorer puts them all in one column.
    height : float, default 3.9
        In inches. The width is 7.4.
    legend_rows : int, default 1
        How many rows of :func:`legend` to keep room for at the top.
    left, right, bottom : float, default 0.85, 0.2 and 0.55
        The margins, in inches.
    gap : float, optional
        The space between panels, in inches. By default it suits their tick labels.
    sharex, sharey : bool, "row" or "col", default False
        Give the panels one scale.
    squeeze : bool, default True
        If False, the axes always come as an array of shape (rows, columns).
    width_ratios, height_ratios : sequence of float, optional
        The relative size of each column and each row. By default they are equal.
    subplot_kw : dict, optional
        Keywords for each panel, as in ``Figure.subplots``.

    Returns
    -------
    figure : Figure
        It shows itself in a notebook, without pyplot.
    axes : Axes, or an array of them

    Examples
    --------
    >>> from ulnb.ui import new_figure
    >>> figure, (top, bottom) = new_figure(2, sharex=True, height_ratios=[2, 1])
    """
    grid = {
        "sharex": sharex,
        "sharey": sharey,
        "squeeze": squeeze,
        "width_ratios": width_ratios,
        "height_ratios": height_ratios,
        "subplot_kw": subplot_kw,
    }
    return blanks.take(
        partial(_build, rows, columns, height, legend_rows, left, right, bottom, gap, grid)
    )


def _build(
    rows: int,
    columns: int,
    height: float,
    legend_rows: int,
    left: float,
    right: float,
    bottom: float,
    gap: float | None,
    grid: dict[str, Any],
) -> tuple[Figure, Any]:
    figure = Picture(figsize=(WIDTH, height), dpi=_DPI, facecolor="white")
    Canvas(figure)
    top = 0.36 + 0.25 * legend_rows
    across = gap or (0.25 if grid.get("sharey") else 0.85)
    down = gap or (0.42 if grid.get("sharex") else 0.9)
    panel_width = (WIDTH - left - right - across * (columns - 1)) / columns
    panel_height = (height - top - bottom - down * (rows - 1)) / rows
    margins = {
        "left": left / WIDTH,
        "right": 1 - right / WIDTH,
        "bottom": bottom / height,
        "top": 1 - top / height,
        "wspace": across / panel_width,
        "hspace": down / panel_height,
    }
    axes = figure.subplots(rows, columns, gridspec_kw=margins, **grid)
    for panel in figure.axes:
        _style(panel, narrow=panel_width < 3.5, low=panel_height < 1.6)
    return figure, axes


def label(axes: Axes, title: str = "", *, x: str = "", y: str = "") -> None:
    """Give a panel its title and the labels of its axes, which should name their units.

    Parameters
    ----------
    axes : Axes
        The panel.
    title : str, default ""
        Set in bold, above the panel on the left.
    x, y : str, default ""
        The labels of the horizontal and the vertical axis.

    Examples
    --------
    >>> from ulnb.ui import label, new_figure
    >>> figure, axes = new_figure()
    >>> label(axes, "The fund", x="Years", y="Value (€)")
    >>> figure
    <Figure: The fund>
    """
    # A fixed y spares matplotlib the slow search for the title's place.
    axes.set_title(title, loc="left", fontsize=11, fontweight="bold", color=INK, y=1.0, pad=7)
    axes.set_xlabel(x, color=INK)
    axes.set_ylabel(y, color=INK)


def legend(figure: Figure, columns: int = 5) -> None:
    """List each labelled line or area once, in the strip above the panels.

    Parameters
    ----------
    figure : Figure
        From :func:`new_figure`, with everything drawn.
    columns : int, default 5
        The most entries in a row.

    Examples
    --------
    >>> from ulnb.ui import legend, new_figure
    >>> figure, axes = new_figure()
    >>> lines = axes.plot([1, 1.1, 1.05], label="Fund")
    >>> legend(figure)
    """
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, name in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(name, handle)
    figure.legend(
        entries.values(),
        entries.keys(),
        loc="upper center",
        ncols=columns,
        frameon=False,
        fontsize=9.5,
        borderaxespad=0.1,
        columnspacing=1.4,
        handlelength=1.7,
        handletextpad=0.5,
        labelcolor=INK,
    )


def as_percent(axis: Axis) -> None:
    """Show 0.25 as 25%, with only the decimals that are needed.

    Parameters
    ----------
    axis : Axis
        Such as ``axes.yaxis``.

    Examples
    --------
    >>> from ulnb.ui import as_percent, new_figure
    >>> figure, axes = new_figure()
    >>> as_percent(axes.yaxis)
    >>> axes.yaxis.get_major_formatter()(0.025)
    '2.5%'
    """
    axis.set_major_formatter(FuncFormatter(lambda x, _: with_minus(f"{round(100 * x, 9) + 0:,g}%")))


def as_money(axis: Axis, currency: str = "") -> None:
    """Show 25000 as 25,000, and larger amounts as 2.5m, 2.5bn or 2.5tn.

    Parameters
    ----------
    axis : Axis
        Such as ``axes.yaxis``.
    currency : str, default ""
        A sign to put before each amount.

    Examples
    --------
    >>> from ulnb.ui import as_money, new_figure
    >>> figure, axes = new_figure()
    >>> as_money(axes.yaxis, "€")
    >>> axes.yaxis.get_major_formatter()(2_500_000)
    '€2.5m'
    """

    def text(x: float, _: int) -> str:
        size, suffix = next((unit for unit in _LARGE if abs(x) >= unit[0]), (1, ""))
        amount = f"{round(abs(x) / size, 9):,g}{suffix}"
        return f"{'−' if x < -1e-9 else ''}{currency}{amount}"

    axis.set_major_formatter(FuncFormatter(text))


class _DateLocator(AutoDateLocator):
    """Finds its ticks once: matplotlib asks several times for each panel, and dates are slow."""

    _found: tuple[Any, Any] = (None, None)

    def __call__(self) -> Any:
        limits = tuple(self.axis.get_view_interval())  # type: ignore[union-attr]
        if limits != self._found[0]:
            self._found = limits, super().__call__()
        return self._found[1]


def as_dates(axis: Axis, most: int = 8) -> None:
    """Label a date axis with a few short ticks.

    Parameters
    ----------
    axis : Axis
        Such as ``axes.xaxis``.
    most : int, default 8
        About the greatest number of ticks.

    Examples
    --------
    >>> from ulnb.ui import as_dates, new_figure
    >>> figure, axes = new_figure()
    >>> as_dates(axes.xaxis, most=5)
    """
    locator = _DateLocator(minticks=max(most // 3, 2), maxticks=most)
    axis.set_major_locator(locator)
    axis.set_major_formatter(ConciseDateFormatter(locator))


def to_png(figure: Figure, *, small: bool = False, dpi: float | None = None) -> bytes:
    """Draw a figure: quickly for the screen, or ``small`` for keeping in a notebook."""
    with _drawing, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a user's text in another script
        _keep_text_plain(figure)
        usual, figure.dpi = figure.dpi, dpi or figure.dpi
        try:
            image = Image.fromarray(_pixels(figure)).convert("RGB")
        finally:
            figure.dpi = usual
    file = BytesIO()
    if small:
        image.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(file, "png")
    else:
        image.save(file, "png", compress_level=1, compress_type=zlib.Z_RLE)
    return file.getvalue()


def _pixels(figure: Figure) -> np.ndarray:
    canvas: Any = figure.canvas if isinstance(figure.canvas, Canvas) else Canvas(figure)
    try:
        canvas.draw()
    except (AttributeError, TypeError):  # a matplotlib whose renderer no longer suits ours
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
    return np.asarray(canvas.buffer_rgba())


def _style(axes: Axes, *, narrow: bool, low: bool) -> None:
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(GREY)
    axes.tick_params(color=GREY, labelcolor=INK, labelsize=9.5, left=False)
    axes.grid(axis="y", color=PALE, linewidth=0.8)
    axes.set_axisbelow(True)
    axes.set_prop_cycle(color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INDIGO, WINE])
    axes.margins(x=0.01)
    # The default locators are kept, because dates and categories replace only those.
    for axis, bins in ((axes.xaxis, 4 if narrow else 7), (axes.yaxis, 3 if low else 5)):
        locator = axis.get_major_locator()
        if isinstance(locator, MaxNLocator):
            locator.set_params(nbins=bins + 1, steps=[1, 2, 5, 10])


def _keep_text_plain(figure: Figure) -> None:
    """Stop matplotlib from reading a user's dollar signs as mathematics."""
    texts = list(figure.texts)
    legends = [*figure.legends, *(axes.get_legend() for axes in figure.axes)]
    texts += [text for box in legends if box for text in box.get_texts()]
    for axes in figure.axes:
        texts += [child for child in axes.get_children() if hasattr(child, "set_parse_math")]  # type: ignore[misc]
        for axis in (axes.xaxis, axes.yaxis):
            texts.append(axis.label)
            if not isinstance(axis.get_major_formatter(), LogFormatter | ScalarFormatter):
                texts += [tick.label1 for tick in axis.get_major_ticks()]
    for text in texts:
        text.set_parse_math(False)
