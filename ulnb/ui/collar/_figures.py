"""Figures of the collar and its hedge."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ulnb._time import TRADING_DAYS, YEAR
from ulnb.options import CapProjection, HedgeResult, black_scholes
from ulnb.ui._frame.figure import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    SKY,
    as_dates,
    as_percent,
    label,
    legend,
    new_figure,
)

COLLAR, BARE = COLOURS["Collar"], COLOURS["Pure equity"]
RESULT = "Insurer's result (% of the fund)"


def draw_collar(axes: Axes, cap: float, floor: float) -> None:
    """Draw the credited return against the index's."""
    returns = np.array([min(-0.4, floor - 0.1), floor, cap, max(0.5, 1.25 * cap)])
    credited = returns.clip(floor, cap)
    axes.plot(returns, returns, color=BARE, lw=1.4, ls="--", label="Without the rider")
    axes.plot(returns, credited, color=COLLAR, lw=2.4, label="With the rider")
    for part, colour, name in (
        (slice(0, 2), GREEN, "Losses made good"),
        (slice(2, 4), ORANGE, "Gains given up"),
    ):
        area = returns[part], returns[part], credited[part]
        axes.fill_between(*area, color=colour, alpha=0.25, lw=0, label=name)
    label(axes, "What the saver is credited", x="Return of the index", y="Return credited")
    as_percent(axes.xaxis)
    as_percent(axes.yaxis)


def plot_collar(cap: float, floor: float = 0.0) -> Figure:
    """Draw what a collar credits for each return of the index.

    Parameters
    ----------
    cap : float
        The greatest return credited, as a decimal.
    floor : float, default 0
        The least return credited, as a decimal.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.

    Examples
    --------
    >>> from ulnb.ui.collar import plot_collar
    >>> figure = plot_collar(0.12)
    """
    figure, axes = new_figure(height=3.7)
    draw_collar(axes, cap, floor)
    legend(figure)
    return figure


def plot_cap_projection(projection: CapProjection, with_drift: pd.DataFrame) -> Figure:
    """Draw the paper's Figure 4, the caps ``with_drift``, beside the risk-neutral cap.

    Parameters
    ----------
    projection : CapProjection
        The risk-neutral cap for each year of the policy.
    with_drift : DataFrame
        Caps as decimals: a row for each year, and a column for each of five markets.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.

    Examples
    --------
    >>> import pandas as pd
    >>> from ulnb.models import GBM
    >>> from ulnb.options import project_cap
    >>> from ulnb.ui.collar import plot_cap_projection
    >>> projection = project_cap(GBM(0.2, drift=0.07), rate=0.05, years=3)
    >>> markets = ["worst", "bad", "middle", "good", "best"]
    >>> fan = pd.DataFrame({name: projection.caps + i / 50 for i, name in enumerate(markets)})
    >>> figure = plot_cap_projection(projection, fan)
    """
    figure, (fan, neutral) = new_figure(1, 2, sharey=True)
    for (name, caps), colour in zip(with_drift.items(), (BLUE, SKY, INK, ORANGE, RED), strict=True):
        fan.plot(caps, color=colour, lw=1.8, label=f"{name.capitalize()} market")
    neutral.plot(projection.caps, color=COLLAR, lw=2.4)
    middle = projection.caps.index[len(projection.caps) // 2]
    neutral.annotate(
        "the same in all five markets",
        (middle, projection.caps[middle]),
        xytext=(0, -15),
        textcoords="offset points",
        ha="center",
        color=COLLAR,
    )
    label(fan, "Past returns let into the price", x="Year of the policy", y="Cap for the year")
    label(neutral, "Risk-neutral prices", x="Year of the policy")
    fan.set_ylim(bottom=min(with_drift.min(axis=None), 0))
    as_percent(fan.yaxis)
    legend(figure)
    return figure


def plot_account(account: pd.DataFrame) -> Figure:
    """Draw the table of ``rider_account``: both accounts, and each year's returns.

    Parameters
    ----------
    account : DataFrame
        From ``rider_account``: a row for each anniversary.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.

    Examples
    --------
    >>> from ulnb.market import sample_prices
    >>> from ulnb.options import rider_account
    >>> from ulnb.ui.collar import plot_account
    >>> figure = plot_account(rider_account(sample_prices(), cap=0.12))
    """
    figure, (value, yearly) = new_figure(2, 1, height=4.8, sharex=True)
    years = account.iloc[1:]
    for column, returns, name, colour, days in (
        ("without", "index return", "Without the rider", BARE, 290),
        ("with rider", "credited", "With the rider", COLLAR, 130),
    ):
        value.plot(account[column], color=colour, lw=1.8, marker="o", ms=3, label=name)
        middles = years.index - YEAR / 2
        yearly.bar(middles, years[returns], days, color=colour, alpha=1 if days < 200 else 0.5)
    label(value, "The account at each anniversary", y="Value (start = 1)")
    label(yearly, "Each year's return", y="Return")
    as_percent(yearly.yaxis)
    as_dates(yearly.xaxis)
    legend(figure)
    return figure


def plot_hedge_ratio(*, cap: float, rate: float, sigma: float, floor: float = 0.0) -> Figure:
    """Draw the shares that the insurer is short, by the index's return and the time left.

    Parameters
    ----------
    cap : float
        The greatest return credited, as a decimal.
    rate, sigma : float
        The riskless rate and the index's volatility, as decimals a year.
    floor : float, default 0
        The least return credited, as a decimal.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.

    Examples
    --------
    >>> from ulnb.ui.collar import plot_hedge_ratio
    >>> figure = plot_hedge_ratio(cap=0.14, rate=0.05, sigma=0.2)
    """
    figure, axes = new_figure(height=3.7)
    returns = np.linspace(-0.4, 0.55, 400)
    for name, left, colour in (
        ("year", 1, SKY),
        ("month", 1 / 12, BLUE),
        ("day", 1 / TRADING_DAYS, INK),
    ):
        terms: dict = {"spot": 1 + returns, "maturity": left, "rate": rate, "sigma": sigma}
        short = black_scholes("call", strike=1 + cap, **terms).delta
        short -= black_scholes("put", strike=1 + floor, **terms).delta
        axes.plot(returns, short, color=colour, lw=1.8, label=f"A {name} left")
    axes.axvspan(floor, cap, color=COLLAR, alpha=0.1, lw=0, label="Between floor and cap")
    label(axes, "How much the insurer sells short", x="Return of the index so far")
    axes.set_ylabel("Share of the saver's holding")
    as_percent(axes.xaxis)
    as_percent(axes.yaxis)
    legend(figure)
    return figure


def plot_hedge_densities(hedges: Mapping[str, HedgeResult]) -> Figure:
    """Draw the paper's Figure 5 for each hedge: the insurer's result with it and without.

    Parameters
    ----------
    hedges : mapping of str to HedgeResult
        Each panel's title, with the result of ``hedge_collar``.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.

    Examples
    --------
    >>> from ulnb.market import sample_prices
    >>> from ulnb.options import hedge_collar
    >>> from ulnb.ui.collar import plot_hedge_densities
    >>> hedge = hedge_collar(sample_prices()["2005":"2010"], cap=0.14, rate=0.05)
    >>> figure = plot_hedge_densities({"S&P 500": hedge})
    """
    figure, _ = new_figure(1, len(hedges), right=0.3, gap=0.7)
    edges = np.arange(-0.5125, 0.52, 0.025)
    for axes, (title, hedge) in zip(figure.axes, hedges.items(), strict=True):
        hedged, bare = (np.histogram(x, edges)[0] / len(x) for x in (hedge.pnl, hedge.unhedged))
        axes.stairs(hedged, edges, fill=True, color=COLLAR, alpha=0.85, label="Delta-hedged")
        axes.stairs(bare, edges, color=BARE, lw=1.5, label="Unhedged")
        label(axes, title, x=RESULT)
        as_percent(axes.xaxis)
        as_percent(axes.yaxis)
    figure.axes[0].set_ylabel("Share of years in each 2.5% band", color=INK)
    legend(figure)
    return figure


def plot_hedge_history(hedge: HedgeResult) -> Figure:
    """Draw the result of each historical year, with the hedge and without.

    Parameters
    ----------
    hedge : HedgeResult
        From ``hedge_collar`` on a series of prices, not on a model.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.

    Examples
    --------
    >>> from ulnb.market import sample_prices
    >>> from ulnb.options import hedge_collar
    >>> from ulnb.ui.collar import plot_hedge_history
    >>> hedge = hedge_collar(sample_prices()["2005":"2010"], cap=0.14, rate=0.05)
    >>> figure = plot_hedge_history(hedge)
    """
    figure, (both, hedged) = new_figure(2, 1, height=4.8, sharex=True)
    both.plot(hedge.starts, hedge.unhedged, color=BARE, lw=1.4, label="Unhedged")
    for axes, title in ((both, "The insurer's result for each year"), (hedged, "Hedged, enlarged")):
        axes.axhline(0, color=GREY, lw=0.8)
        axes.plot(hedge.starts, hedge.pnl, color=COLLAR, lw=1.6, label="Delta-hedged")
        label(axes, title, y="% of the fund")
        as_percent(axes.yaxis)
    hedged.set_xlabel("Start of the rider's year", color=INK)
    as_dates(hedged.xaxis)
    legend(figure)
    return figure
