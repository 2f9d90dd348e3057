"""Explorers of the insurer's result when it hedges the collar itself."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ulnb.options import HedgeResult, break_even_cap, credited_return, hedge_by_cap, hedge_collar
from ulnb.papers.collar_rider import DAILY_VOLATILITY_DELTA
from ulnb.ui._fitted import about_fit, fitted_model
from ulnb.ui._frame.controls import Choice, Control, Slider
from ulnb.ui._frame.explorer import Explorer
from ulnb.ui._frame.figure import GREY, INK, RED, as_percent, label, legend, new_figure
from ulnb.ui._frame.view import View
from ulnb.ui.collar import _controls as shared
from ulnb.ui.collar._controls import paths_and_prices, percent
from ulnb.ui.collar._figures import BARE, COLLAR, RESULT

_DELTAS = {
    "Black–Scholes": "black-scholes",
    "The jump model's own": "model",
    "Daily volatility in d₁": "daily volatility",
}
_FREQUENCIES = {name.capitalize(): name for name in ("daily", "weekly", "monthly", "quarterly")}
_MOST_DOTS = 1500


def _trading_controls() -> dict[str, Control]:
    return {
        "rebalance": Choice("Trading", _FREQUENCIES),
        "spread": Slider("Shares' bid–ask spread", 0.0006, 0, 0.01, 0.0002, unit="%"),
        "rate": shared.rate(),
        "protection": Choice("Protection", {"A floor": "floor", "A buffer": "buffer"}, more=True),
        "floor": shared.floor(when={"protection": ("floor",)}, more=True),
        "buffer": shared.buffer(when={"protection": ("buffer",)}, more=True),
        **shared.simulation(),
    }


def protected_by(protection: str, floor: float, buffer: float) -> dict[str, float]:
    return {"floor_return": floor} if protection == "floor" else {"buffer": buffer}


def delta_hedge_explorer() -> Explorer:
    """The insurer's result with a delta hedge and without.

    Returns
    -------
    Explorer
        Its ``result`` is a ``HedgeResult``. Its ``controls`` are the settings that ``set`` takes.

    Examples
    --------
    >>> from ulnb.ui.collar import delta_hedge_explorer
    >>> explorer = delta_hedge_explorer()
    >>> explorer.controls["cap"].value
    0.14
    """
    return Explorer(
        "delta-hedge",
        "Can the insurer hedge the collar itself?",
        compute=_hedge,
        present=_show_hedge,
        controls={
            **shared.market(),
            "cap": Slider("Cap", 0.14, 0.05, 0.3, 0.005, unit="% return"),
            "delta": Choice("Delta", _DELTAS),
            **_trading_controls(),
        },
        full_run={"paths": 100_000},
    )


def _hedge(
    market: str,
    prices: pd.Series,
    fit: str,
    cap: float,
    delta: str,
    rebalance: str,
    spread: float,
    rate: float,
    protection: str,
    floor: float,
    buffer: float,
    volatility: float,
    drift: float,
    seed: int,
    paths: int = 6_000,
) -> HedgeResult:
    source, _ = paths_and_prices(market, prices, fit, volatility, drift)
    rule: Any
    if delta == "model" and market == "history":
        rule = fitted_model(prices, "threshold")
    else:
        rule = DAILY_VOLATILITY_DELTA if delta == "daily volatility" else delta
    terms: Any = {"cap": cap, "rate": rate, "spread": spread}
    terms |= protected_by(protection, floor, buffer)
    return hedge_collar(source, rebalance=rebalance, delta=rule, paths=paths, seed=seed, **terms)


def _show_hedge(hedge: HedgeResult, settings: Any) -> View:
    figure, (both, hedged) = new_figure(1, 2, height=4.3)
    returns = np.linspace(-0.6, 0.8, 281)
    terms: Any = protected_by(settings.protection, settings.floor, settings.buffer)
    unhedged = returns - credited_return(returns, cap=settings.cap, **terms)
    both.plot(returns, unhedged, color=BARE, lw=2, label="Unhedged")
    dots = hedge.fund_return[:_MOST_DOTS], hedge.pnl[:_MOST_DOTS]
    both.plot(*dots, ".", color=COLLAR, ms=3, alpha=0.4, mew=0)
    both.set(xlim=(-0.6, 0.8), ylim=(-0.6, 0.6))
    label(both, "One dot for each hedged year", x="Return of the index", y=RESULT)

    at_risk = hedge.value_at_risk(0.99).value
    reach = max(1.3 * np.abs(np.quantile(hedge.pnl, [0.01, 0.99])).max(), 0.05)
    counts, edges = np.histogram(hedge.pnl, 80 if hedge.starts is None else 40, (-reach, reach))
    hedged.stairs(counts / len(hedge.pnl), edges, fill=True, color=COLLAR, label="Delta-hedged")
    hedged.axvline(-at_risk, color=RED, lw=1.3, ls="--", label="1 hedged year in 100 is worse")
    label(hedged, "The hedged result, enlarged", x=RESULT, y="Share of years")
    for axis in (both.xaxis, both.yaxis, hedged.xaxis, hedged.yaxis):
        as_percent(axis)
    legend(figure)

    table, shortfall = hedge.table, hedge.tail_expectation(0.99).value
    if hedge.stderr is None:
        errors, source = {}, "overlapping historical years"
    else:
        errors = {"Standard errors": hedge.stderr}
        source = f"simulated years (the average is ± {hedge.stderr.loc['mean', 'hedged']:.2%})"
    return View(
        figure=figure,
        headline={
            "1-in-100 loss, unhedged": percent(table.loc["value at risk 99%", "unhedged"]),
            "1-in-100 loss, hedged": _loss(at_risk),
            "Average result, hedged": percent(table.loc["mean", "hedged"], 2),
            "Trading costs a year": percent(hedge.costs.mean(), 2),
        },
        tables={"Summary": table, **errors},
        remark=(
            f"Shares of the fund, from {len(hedge.pnl):,} {source}. The standard deviation is "
            f"{table.loc['sd', 'unhedged']:.1%} unhedged and {table.loc['sd', 'hedged']:.1%} "
            f"hedged. The worst 1% of hedged years lose {percent(shortfall)} on average."
            + about_fit(settings)
        ),
    )


def margin_explorer() -> Explorer:
    """The cap at which the hedged insurer breaks even, or earns a margin.

    Returns
    -------
    Explorer
        Its ``result`` is a dict with "cap" and "by cap". Its ``controls`` are the settings that
        ``set`` takes.

    Examples
    --------
    >>> from ulnb.ui.collar import margin_explorer
    >>> explorer = margin_explorer()
    >>> explorer.controls["margin"].value
    0.0
    """
    return Explorer(
        "margin",
        "Which cap can the insurer afford?",
        compute=_margin,
        present=_show_margin,
        controls={
            **shared.market(),
            "margin": Slider("Margin wanted", 0.0, 0, 0.03, 0.001, unit="% of the fund"),
            **_trading_controls(),
        },
        full_run={"paths": 20_000},
    )


def _margin(
    market: str,
    prices: pd.Series,
    fit: str,
    margin: float,
    rebalance: str,
    spread: float,
    rate: float,
    protection: str,
    floor: float,
    buffer: float,
    volatility: float,
    drift: float,
    seed: int,
    paths: int = 1_000,
) -> dict[str, Any]:
    source, _ = paths_and_prices(market, prices, fit, volatility, drift)
    terms: Any = {"rate": rate, "spread": spread, "rebalance": rebalance}
    terms |= protected_by(protection, floor, buffer)
    cap = break_even_cap(source, margin=margin, paths=paths, seed=seed, **terms)
    others = np.linspace(terms.get("floor_return", 0), max(0.24, 1.3 * cap.value), 7)
    caps = sorted([cap.value, *others.tolist()])
    return {"cap": cap, "by cap": hedge_by_cap(source, caps=caps, paths=paths, seed=seed, **terms)}


def _show_margin(result: dict[str, Any], settings: Any) -> View:
    cap, by_cap = result.values()
    table = by_cap.table
    chosen = table.loc[[cap.value]].iloc[0]
    figure, axes = new_figure(height=4.2)
    band = table.index, table["5%"], table["95%"]
    axes.fill_between(*band, color=COLLAR, alpha=0.15, lw=0, label="9 years in 10")
    axes.axhline(0, color=GREY, lw=0.8)
    axes.plot(table["mean"], color=COLLAR, lw=2.2, label="Average")
    axes.plot(table["1%"], color=RED, lw=1.3, ls="--", label="1 year in 100 is worse")
    axes.plot(cap.value, chosen["mean"], "o", color=INK, ms=7, label="Earns the margin")
    label(axes, "The hedged result by cap", x="Cap", y=RESULT)
    as_percent(axes.xaxis)
    as_percent(axes.yaxis)
    legend(figure)
    historical = math.isnan(cap.stderr)
    errors = {} if historical else {"Standard errors": by_cap.stderr}
    return View(
        figure=figure,
        headline={
            "Cap that earns the margin": percent(cap.value),
            "Chance of a loss at that cap": f"{chosen['chance of a loss']:.0%}",
            "1-in-100 loss at that cap": _loss(chosen["value at risk 99%"]),
        },
        tables={"Result by cap": table, **errors},
        remark=(
            "The insurer hedges with Black–Scholes deltas. "
            + (
                "The historical years overlap, so they say little about 1 year in 100."
                if historical
                else f"The cap's standard error is {cap.stderr:.2%}."
            )
            + about_fit(settings)
        ),
    )


def _loss(share: float) -> str:
    """At a low cap, even a bad year earns money."""
    return f"a gain of {percent(-share)}" if share < 0 else percent(share)
