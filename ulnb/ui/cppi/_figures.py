"""Figures of funds through history."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.figure import Figure

from ulnb._checks import whole
from ulnb.market import log_returns, resample
from ulnb.papers import dynamic_cppi
from ulnb.protection import Backtest
from ulnb.ui._frame.figure import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    RED,
    as_dates,
    as_percent,
    label,
    legend,
    new_figure,
)

VALUE = "Value (premium = 1)"
_FREQUENCIES = ("daily", "weekly", "monthly")


def plot_fund(run: Backtest, name: str = "CPPI") -> Figure:
    """Draw a fund over its floor, and beneath it the share held in the risky asset.

    Parameters
    ----------
    run : Backtest
        From ``backtest``.
    name : str, default "CPPI"
        The fund's name in the legend. One of ``COLOURS`` also sets its colour.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.

    Examples
    --------
    >>> from ulnb.market import sample_prices
    >>> from ulnb.protection import CPPI, backtest
    >>> from ulnb.ui.cppi import plot_fund
    >>> run = backtest(sample_prices()["2008"], CPPI(4), floor=0.85)
    >>> figure = plot_fund(run)
    """
    table, colour = run.table, COLOURS.get(name, BLUE)
    figure, (top, bottom) = new_figure(
        2, height=4.5, bottom=0.4, sharex=True, height_ratios=[2.2, 1]
    )
    top.plot(table.price / table.price.iloc[0], color=GREY, lw=0.9, label="Risky asset alone")
    draw_fund(top, table, name, colour)
    top.fill_between(
        date2num(table.index),
        table.floor,
        table.value,
        color=colour,
        alpha=0.15,
        lw=0,
        label="Cushion",
    )
    draw_share(bottom, table, colour)
    label(top, "The fund and its floor", y=VALUE)
    label(bottom, "Held in the risky asset", y="Share of fund")
    as_dates(bottom.xaxis)
    legend(figure)
    return figure


def plot_funds(runs: Mapping[str, Backtest]) -> Figure:
    """Draw several funds side by side, each over its own floor and above its risky share.

    Parameters
    ----------
    runs : mapping of str to Backtest
        Each panel's title, with its run. The words before any comma pick the colour.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.

    Examples
    --------
    >>> from ulnb.market import sample_prices
    >>> from ulnb.protection import CPPI, backtest
    >>> from ulnb.ui.cppi import plot_funds
    >>> run = backtest(sample_prices()["2008"], CPPI(4), floor=0.85)
    >>> figure = plot_funds({"CPPI, m = 4": run})
    """
    figure, axes = new_figure(
        2,
        len(runs),
        height=4.3,
        bottom=0.4,
        sharex=True,
        sharey="row",
        squeeze=False,
        height_ratios=[2, 1],
    )
    for (name, run), top, bottom in zip(runs.items(), *axes, strict=True):
        colour = COLOURS.get(name.partition(",")[0], BLUE)
        draw_fund(top, run.table, "_fund", colour)
        draw_share(bottom, run.table, colour)
        label(top, name, y=VALUE if top is axes[0, 0] else "")
        as_dates(bottom.xaxis, most=max(10 // len(runs), 5 if len(runs) < 4 else 3))
    label(axes[1, 0], y="Risky share")
    legend(figure)
    return figure


def plot_windows(windows: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw the final value of every rolling window against its start date, for each rule."""
    figure, axes = new_figure(height=4.3)
    for name, table in windows.items():
        wide = name == "Buy and hold"  # the stop loss often lies exactly on top of it
        style = {"lw": 3.5, "alpha": 0.45} if wide else {"lw": 1.1}
        axes.plot(table.final_value, color=COLOURS.get(name), label=name, **style)
    axes.axhline(1, color=INK, lw=0.8, ls=":", label="Premium")
    label(axes, "What the saver ends with", x="Start date", y="Final value (premium = 1)")
    as_dates(axes.xaxis)
    legend(figure)
    return figure


def plot_paper_figure(
    number: int, prices: pd.Series, *, multiplier: float = 3, rate: float = 0.12
) -> Figure:
    """Draw one of Figures 1 to 6 of Fitriawati et al. (2025) for ``prices``.

    Parameters
    ----------
    number : int
        The figure's number in the paper, from 1 to 6.
    prices : Series
        Daily closing prices, on dates.
    multiplier : float, default 3
        The starting multiplier, in Figures 3 to 6.
    rate : float, default 0.12
        The riskless rate a year, in Figures 3 to 6.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.

    Examples
    --------
    >>> from ulnb.market import sample_prices
    >>> from ulnb.ui.cppi import plot_paper_figure
    >>> figure = plot_paper_figure(1, sample_prices()["2008"])
    """
    if whole("number", number, at_least=1, at_most=6) <= 2:
        return _plot_series(prices, as_returns=number == 2)
    starts = dict.fromkeys(_FREQUENCIES, multiplier)
    if number == 5:
        hedged = dynamic_cppi.hedged_multiplier(prices, rate=rate)
        starts = {f"monthly, m₀ = {m:.2f}": m for m in (multiplier, hedged)}
    variant = {3: "D-CPPI", 4: "with m*", 5: "with m*", 6: "with m**"}[number]
    runs = {
        f"D-CPPI, {case}": dynamic_cppi.run(
            prices, variant, case.partition(",")[0], multiplier=m, rate=rate
        )
        for case, m in starts.items()
    }
    return plot_funds(runs)


def draw_fund(axes: Axes, table: pd.DataFrame, name: str, colour: str) -> None:
    """Draw a fund and its floor, and ring each date on which it fell through."""
    axes.plot(table.value, color=colour, lw=1.6, label=name)
    axes.plot(table.floor, color=INK, lw=1.1, ls="--", label="Floor")
    axes.locator_params(axis="y", nbins=6)
    below = table.cushion < 0
    breaches = table.value[below & ~below.shift(fill_value=False)]
    if len(breaches):
        axes.plot(breaches, "o", ms=11, mfc="none", mec=RED, mew=1.8, label="Breach")


def draw_share(axes: Axes, table: pd.DataFrame, colour: str) -> None:
    """Draw the risky share, with room for borrowing and short sales if there are any."""
    share = (table.risky / table.value).where(table.value > 0, 0)
    axes.fill_between(date2num(table.index), share, color=colour, alpha=0.55, lw=0, step="post")
    axes.update_datalim([(axes.dataLim.x0, 0), (axes.dataLim.x0, 1)])
    if share.max() > 1.001:
        axes.axhline(1, color=INK, lw=0.8, ls=":", label="Borrowing starts")
    as_percent(axes.yaxis)


def _plot_series(prices: pd.Series, as_returns: bool) -> Figure:
    figure, panels = new_figure(3, height=4.3, legend_rows=0, bottom=0.4, sharex=True, sharey=True)
    for axes, frequency in zip(panels, _FREQUENCIES, strict=True):
        closes = resample(prices, frequency)
        axes.plot(log_returns(closes) if as_returns else closes, color=GREY, lw=0.9)
        label(axes, frequency.capitalize(), y="Log return" if as_returns else "Close")
    if as_returns:
        as_percent(panels[0].yaxis)
    as_dates(panels[-1].xaxis)
    return figure
