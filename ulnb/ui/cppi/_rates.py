"""Figures and explorers of the lesson on interest rates that move."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ulnb.market import log_returns, periods_per_year
from ulnb.models import GBM, HullWhite
from ulnb.montecarlo import estimate
from ulnb.options import european_price, implied_volatility
from ulnb.protection import CPPI, Backtest, MaturityGuarantee, simulate
from ulnb.ui._fitted import about_fit, fitted_model, market_controls
from ulnb.ui._frame.controls import Control, Slider
from ulnb.ui._frame.explorer import Explorer
from ulnb.ui._frame.figure import (
    BLUE,
    GREY,
    INDIGO,
    INK,
    RED,
    as_dates,
    as_percent,
    label,
    legend,
    new_figure,
)
from ulnb.ui._frame.view import View
from ulnb.ui.cppi import _controls as shared
from ulnb.ui.cppi._figures import VALUE

_FUNDS = {"Fixed rates": GREY, "Safe part in bonds": BLUE, "Safe part in cash": RED}


def plot_bills(bills: pd.Series, real: Backtest, assumed: Backtest) -> Figure:
    """Draw the rate on bills through history, and one fund at that rate and at its average.

    Parameters
    ----------
    bills : Series
        The safe asset's prices, with interest reinvested.
    real, assumed : Backtest
        The fund with ``safe=bills``, and with their average as its ``rate``.

    Returns
    -------
    Figure

    Examples
    --------
    >>> from ulnb.market import sample_bills, sample_prices
    >>> from ulnb.protection import CPPI, backtest
    >>> from ulnb.ui.cppi import plot_bills
    >>> prices, bills = sample_prices("us_market")["1973":"1982"], sample_bills()
    >>> runs = backtest(prices, CPPI(), safe=bills), backtest(prices, CPPI(), rate=0.033)
    >>> len(plot_bills(bills, *runs).axes)
    2
    """
    rates = log_returns(bills) * periods_per_year(bills)
    figure, (left, right) = new_figure(1, 2, bottom=0.4)
    left.axvspan(*real.table.index[[0, -1]], color=BLUE, alpha=0.12, lw=0)
    left.plot(rates, color=BLUE, lw=0.7)
    left.axhline(rates.mean(), color=GREY, lw=1.6)
    for name, run, colour in (("Actual bills", real, BLUE), ("The average rate", assumed, GREY)):
        right.plot(run.table.value, color=colour, lw=1.6, label=name)
        right.plot(run.table.floor, color=colour, lw=1, ls="--")
    right.plot([], color=INK, lw=1, ls="--", label="Floor")
    label(left, "Interest on Treasury bills", y="Rate a year")
    label(right, "CPPI in the shaded years", y=VALUE)
    as_percent(left.yaxis)
    as_dates(left.xaxis, most=6)
    as_dates(right.xaxis, most=6)
    legend(figure)
    return figure


def _rate_controls(**placement: Any) -> dict[str, Control]:
    return {
        "rate": Slider("Today's rate", 0.03, 0.005, 0.08, 0.005, unit="% a year"),
        "rate_sigma": Slider("Volatility of the rate", 0.01, 0, 0.02, 0.001, unit="% a year"),
        "reversion": Slider("Reversion κ", 0.1, 0, 0.5, 0.01, unit="a year"),
        "correlation": Slider("Correlation ρ with shares", 0.0, -0.9, 0.9, 0.05, **placement),
        "years": Slider("Term", 20, 1, 40, 1, unit="years"),
    }


def safe_asset_explorer() -> Explorer:
    """CPPI with a money-back guarantee, whose safe part is in zero bonds or in cash.

    Returns
    -------
    Explorer

    Examples
    --------
    >>> from ulnb.ui.cppi import safe_asset_explorer
    >>> list(safe_asset_explorer().result)
    ['Fixed rates', 'Safe part in bonds', 'Safe part in cash', 'short rate']
    """
    by_hand: Any = {"when": {"market": ("manual",)}, "more": True}
    return Explorer(
        "safe-asset",
        "Bonds or cash beneath the floor?",
        compute=_funds,
        present=_show_funds,
        controls={
            **_rate_controls(more=True),
            "multiplier": shared.multiplier(3.0),
            **market_controls({"Set by hand": "manual"}),
            "sigma": Slider("Shares' volatility", 0.2, 0.05, 0.4, 0.01, unit="% a year", **by_hand),
            "drift": Slider("Expected return", 0.07, 0, 0.12, 0.005, unit="% a year", **by_hand),
            "seed": Slider("Random seed", 1, 1, 20, 1, more=True),
        },
        full_run={"paths": 100_000},
    )


def _funds(
    rate: float,
    rate_sigma: float,
    reversion: float,
    correlation: float,
    years: int,
    multiplier: float,
    market: str,
    prices: pd.Series,
    fit: str,
    sigma: float,
    drift: float,
    seed: int,
    paths: int = 3_000,
) -> dict[str, Any]:
    model = fitted_model(prices, fit) if market == "fitted" else GBM(sigma, drift)
    rates = HullWhite(rate, reversion, rate_sigma, correlation)
    terms: Any = {
        "years": years,
        "floor": MaturityGuarantee(1),
        "rebalance": "monthly",
        "paths": paths,
        "seed": seed,
    }
    rule = CPPI(multiplier)
    return {
        "Fixed rates": simulate(model, rule, rate=rate, **terms),
        "Safe part in bonds": simulate(model, rule, rate=rates, safe="bond", **terms),
        "Safe part in cash": simulate(model, rule, rate=rates, safe="cash", **terms),
        "short rate": rates.simulate(years, paths=4, seed=seed).short_rate,
    }


def _show_funds(result: dict[str, Any], settings: Any) -> View:
    runs = {name: result[name] for name in _FUNDS}
    finals = pd.DataFrame({name: run.paths.final_value for name, run in runs.items()})
    quantiles = finals.quantile(np.linspace(0.005, 0.5, 100)).rename_axis("level")
    figure, (left, right) = new_figure(1, 2, height=4.3)
    left.plot(result["short rate"], color=INDIGO, lw=0.8, alpha=0.7)
    left.axhline(settings.rate, color=GREY, lw=1.8)
    for name, colour in _FUNDS.items():
        right.plot(quantiles[name], color=colour, lw=1.8, label=name)
    right.axhline(1, color=INK, lw=1.1, ls="--", label="Guarantee")
    label(left, "Four futures of the short rate", x="Years", y="Rate a year")
    label(right, "The worse half of all futures", x="Percentile", y="Final value (premium = 1)")
    as_percent(left.yaxis)
    as_percent(right.xaxis)
    legend(figure)
    short = {name: estimate(finals[name] < 1 - 1e-9) for name in runs}
    summary = {
        "chance of ending short": short,
        "mean shortfall": {name: run.mean_shortfall for name, run in runs.items()},
        "mean final value": {name: estimate(finals[name]) for name in runs},
    }
    cash = runs["Safe part in cash"]
    return View(
        figure=figure,
        headline={f"{name}: ends short": f"{chance.value:.1%}" for name, chance in short.items()},
        tables={"Summary": pd.DataFrame(summary), "Final value by percentile": quantiles},
        remark=(
            f"With cash, the chance of ending short is {short['Safe part in cash']:.1%}, and the "
            f"insurer pays on average {cash.mean_shortfall:.2%} of the premium. There are "
            f"{len(finals):,} paths, and the funds trade monthly.{about_fit(settings)}"
        ),
    )


def rate_risk_explorer() -> Explorer:
    """What moving rates add to the price of a guarantee, by its term.

    Returns
    -------
    Explorer

    Examples
    --------
    >>> from ulnb.ui.cppi import rate_risk_explorer
    >>> rate_risk_explorer().result.shape
    (40, 3)
    """
    return Explorer(
        "rate-risk",
        "What do moving rates add to a guarantee?",
        compute=_prices,
        present=_show_prices,
        controls={
            **_rate_controls(),
            "sigma": Slider("Shares' volatility", 0.2, 0.03, 0.4, 0.01, unit="% a year"),
            "roll_up": Slider("Guaranteed return", 0.0, 0, 0.04, 0.005, unit="% a year"),
        },
    )


def _prices(
    rate: float,
    rate_sigma: float,
    reversion: float,
    correlation: float,
    sigma: float,
    roll_up: float,
) -> pd.DataFrame:
    rates = HullWhite(rate, reversion, rate_sigma, correlation)
    terms = np.arange(1, 41)
    put: Any = {"spot": 1, "strike": np.exp(roll_up * terms), "maturity": terms}
    # Struck at the forward price, a put's price tells its volatility best.
    forward = put | {"strike": np.exp(rate * terms)}
    at_forward = european_price(GBM(sigma), "put", rate=rates, **forward)
    columns = {
        "Fixed rates": european_price(GBM(sigma), "put", rate=rate, **put),
        "Moving rates": european_price(GBM(sigma), "put", rate=rates, **put),
        "volatility": implied_volatility("put", at_forward, rate=rate, **forward),
    }
    return pd.DataFrame(columns, index=pd.Index(terms, name="term"))


def _show_prices(table: pd.DataFrame, settings: Any) -> View:
    fixed, moving, volatility = table.loc[settings.years]
    figure, (left, right) = new_figure(1, 2, height=4.3)
    left.plot(table["Fixed rates"], color=GREY, lw=1.8, label="Fixed rates")
    left.plot(table["Moving rates"], color=INDIGO, lw=1.8, label="Moving rates")
    right.axhline(settings.sigma, color=GREY, lw=1.8)
    right.plot(table["volatility"], color=INDIGO, lw=1.8)
    for axes, value in ((left, moving), (right, volatility)):
        axes.plot(settings.years, value, "o", color=INDIGO)
        axes.set_ylim(0, 1.1 * max(axes.dataLim.y1, 0.01))
        as_percent(axes.yaxis)
    label(left, "Price of the guarantee", x="Term (years)", y="Share of the premium")
    label(right, "The volatility that prices it", x="Term (years)", y="Volatility a year")
    legend(figure)
    return View(
        figure=figure,
        headline={
            "Price with fixed rates": f"{fixed:.2%}",
            "Price with moving rates": f"{moving:.2%}",
            "Volatility that prices it": f"{volatility:.1%}",
        },
        tables={"By term": table},
        remark=(
            f"Prices are shares of the premium, for a {settings.years}-year term, with no "
            "charges or deaths. They come from a formula, so they have no simulation error."
        ),
    )
