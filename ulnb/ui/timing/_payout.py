"""The payouts of the six funds of Homa (2022)."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ulnb.montecarlo import estimate
from ulnb.papers.market_timing import (
    FUNDS,
    TERMS,
    implied_volatilities,
    moments,
    payouts,
    printed,
)
from ulnb.ui._common import seed
from ulnb.ui._frame.controls import Choice, Slider
from ulnb.ui._frame.explorer import Explorer
from ulnb.ui._frame.figure import GREY, INK, as_percent, label, legend, new_figure
from ulnb.ui._frame.view import View
from ulnb.ui.timing._styles import STYLES

_LEVELS = [0.01, 0.25, 0.5, 0.75, 0.99]
_SHAPES = {
    "Skewness": "skewness",
    "Excess kurtosis": "excess kurtosis",
    "Spread (sd / mean)": "sd/mean",
}


def plot_six_funds(simulated: pd.DataFrame) -> Figure:
    """Draw box plots of ``market_timing.payouts()``: a panel for each kind of fund.

    Parameters
    ----------
    simulated : DataFrame
        From ``ulnb.papers.market_timing.payouts``.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.

    Examples
    --------
    >>> from ulnb.papers.market_timing import payouts
    >>> from ulnb.ui.timing import plot_six_funds
    >>> figure = plot_six_funds(payouts(paths=200))
    """
    figure, panels = new_figure(1, len(FUNDS), height=3.9, sharey=True)
    for panel, (fund, name) in zip(panels, FUNDS.items(), strict=True):
        _boxes(panel, simulated.xs(fund, axis="columns"))
        label(
            panel, name, x="Term (years)", y="Payout, as a share of its mean" * (panel is panels[0])
        )
    legend(figure)
    return figure


def _boxes(axes: Axes, simulated: pd.DataFrame) -> None:
    """Draw the quartiles as a box, with whiskers from the 1st to the 99th percentile."""
    for side, (style, (name, colour)) in zip((-1, 1), STYLES.items(), strict=True):
        draws = simulated[style].to_numpy()
        low, q1, median, q3, high = np.quantile(draws / draws.mean(axis=0), _LEVELS, axis=0)
        places = np.array(TERMS) + 1.9 * side
        axes.vlines(places, low, high, color=colour, linewidth=1.3)
        axes.bar(places, q3 - q1, 3.2, q1, color=colour, label=name, zorder=2)
        axes.hlines(median, places - 1.6, places + 1.6, color="white", linewidth=1.5, zorder=3)
    axes.axhline(1, color=GREY, linewidth=1, linestyle="--", label="Mean", zorder=1)
    axes.set(xticks=TERMS, xlim=(TERMS[0] - 5, TERMS[-1] + 5), ylim=(0, None))
    as_percent(axes.yaxis)


def six_funds_explorer() -> Explorer:
    """The paper's funds, two at a time, beside its printed moments.

    Returns
    -------
    Explorer
        Its ``result`` is a dict with "moments" and "payouts". Its ``controls`` are the settings
        that ``set`` takes.

    Examples
    --------
    >>> from ulnb.ui.timing import six_funds_explorer
    >>> explorer = six_funds_explorer()
    >>> explorer.controls["factor"].value
    1.0
    """
    premiums = {"One premium": "single", "A premium every year": "regular"}
    return Explorer(
        "six-funds",
        "The shape of the payout",
        compute=_funds,
        present=_show_funds,
        controls={
            "fund": Choice("Kind of fund", {name: code for code, name in FUNDS.items()}),
            "shape": Choice("Right-hand panel", _SHAPES),
            "premiums": Choice("Premiums", premiums),
            "factor": Slider("Volatility", 1.0, 0.5, 5, 0.25, unit="times the implied one"),
            "years": Slider("Term of the headline", 30, TERMS[0], TERMS[-1], 10, unit="years"),
            "seed": seed(),
        },
        full_run={"paths": 100_000},
    )


def _funds(premiums: str, factor: float, seed: int, paths: int = 10_000) -> dict[str, pd.DataFrame]:
    return {
        "moments": moments(premiums=premiums, volatility_factor=factor),
        "payouts": payouts(premiums=premiums, volatility_factor=factor, paths=paths, seed=seed),
    }


def _show_funds(found: dict[str, pd.DataFrame], settings: Any) -> View:
    fund, shape, years = settings.fund, settings.shape, settings.years
    ours, theirs = found["moments"].xs(fund), printed().xs(fund)
    simulated = found["payouts"].xs(fund, axis="columns")
    figure, (left, right) = new_figure(1, 2, height=4.2, right=0.25)
    _boxes(left, simulated)
    label(left, FUNDS[fund], x="Term (years)", y="Payout, as a share of its mean")
    for style, (_, colour) in STYLES.items():
        right.plot(ours.xs(style)[shape], color=colour, linewidth=2)
        right.plot(theirs.xs(style)[shape], "o", color=colour, markeredgecolor=INK)
    right.plot([], "o", color="white", markeredgecolor=INK, label="Printed in the paper")
    right.set(xticks=TERMS, xlim=left.get_xlim(), ylim=(0, 1.08 * right.get_ylim()[1]))
    name = next(text for text, column in _SHAPES.items() if column == shape)
    label(right, "Our lines, the paper's dots", x="Term (years)", y=name)
    legend(figure)

    at_term = ours.xs(years, level="years")
    sigmas = settings.factor * implied_volatilities(premiums=settings.premiums)[fund]
    short = estimate(simulated["classic", years] < at_term["mean"]["classic"])
    paid = "a premium of 1" if settings.premiums == "single" else "1 a year"
    return View(
        figure=figure,
        headline={
            "Volatility: classic / timing": _pair(sigmas, ".1%"),
            "Mean payout": _pair(at_term["mean"], ".1f"),
            "Standard deviation": _pair(
                at_term["sd"], ".2f" if at_term["sd"].max() < 10 else ".1f"
            ),
            "Skewness": _pair(at_term["skewness"], ".2f"),
        },
        tables={
            "Exact moments": found["moments"],
            "Printed": printed(),
            "Simulated quantiles": found["payouts"].quantile(_LEVELS).T,
        },
        remark=(
            f"The numbers are for {paid} over {years} years. The classic fund pays less than its "
            f"mean on {short:.1%} of the paths. Boxes hold the middle half of the payouts, and "
            "whiskers 98%."
        ),
    )


def _pair(values: pd.Series, spec: str) -> str:
    return " / ".join(format(values[style], spec) for style in STYLES)
