"""Fitriawati, Indratno and Sari (2025): D-CPPI with a capped multiplier, on BBRI shares.

The paper's tables are reproduced when its equations are taken literally, also below the floor,
and a trading day counts as 1/365 of a year. The rules here do that; ``ulnb.protection.CPPI``
holds nothing risky below the floor.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ulnb._checks import Measured, one_of
from ulnb._errors import InputError
from ulnb.market import YieldCurve, check_prices, describe, log_returns, resample
from ulnb.papers._comparison import Item, Replication, compare, printed_table
from ulnb.protection import Backtest, Now, Rule, backtest, merton_multiplier

__all__ = ["CITATION", "hedged_multiplier", "replicate", "run"]

CITATION = (
    "Fitriawati, Indratno and Sari (2025), A Modified Dynamic Risk Multiplier for Managing Risky "
    "Assets Allocation in Unit-Linked Insurance Portfolios under the D-CPPI Strategy"
)
_INPUTS = printed_table("dynamic_cppi", "inputs").set_index("name")["value"].to_dict()
_PERIODS = {"daily": 365, "weekly": 52, "monthly": 12}
_CAPS = {"D-CPPI": None, "with m*": 1.0, "with m**": _INPUTS["alpha"]}


@dataclass(frozen=True)
class _Uncapped(Rule):
    """Eqs. 1 and 2. Below the floor the cushion is negative, and the fund sells short."""

    multiplier: float
    amplifier: float
    max_risky = None
    min_risky = None

    def allocate(self, now: Now) -> float:
        return (self.multiplier + self.amplifier * now.log_price) * now.cushion


@dataclass(frozen=True)
class _Capped(_Uncapped):
    """Eqs. 4 and 6. Below the floor the minimum picks alpha V / C, so the fund holds alpha V."""

    alpha: float

    def allocate(self, now: Now) -> float:
        multiplier = self.multiplier + self.amplifier * now.log_price
        if now.cushion == 0:
            return 0.0
        return min(multiplier, self.alpha * now.value / now.cushion) * now.cushion


def run(
    prices: pd.Series,
    variant: str,
    rebalance: str,
    *,
    multiplier: float = _INPUTS["multiplier"],
    rate: float | YieldCurve = _INPUTS["rate"],
) -> Backtest:
    """Run one of the paper's funds under its inputs and conventions.

    Parameters
    ----------
    prices : Series
        Daily closes.
    variant : str
        ``"D-CPPI"``, ``"with m*"`` or ``"with m**"``.
    rebalance : {"daily", "weekly", "monthly"}
        A step counts as 1/365, 1/52 or 1/12 of a year.
    multiplier : float, default the paper's
        The multiplier at the start, m_0.
    rate : float or YieldCurve, default the paper's
        Interest a year, compounded continuously.

    Returns
    -------
    Backtest

    Examples
    --------
    >>> from ulnb.market import sample_prices
    >>> from ulnb.papers.dynamic_cppi import run
    >>> len(run(sample_prices()["2013":"2017"], "with m*", "monthly").table)
    60
    """
    alpha, amplifier = _CAPS[one_of("variant", variant, _CAPS)], _INPUTS["amplifier"]
    return backtest(
        prices,
        _Uncapped(multiplier, amplifier)
        if alpha is None
        else _Capped(multiplier, amplifier, alpha),
        floor=_INPUTS["floor"],
        rate=rate,
        rebalance=rebalance,
        periods_per_year=Measured(_PERIODS[one_of("rebalance", rebalance, _PERIODS)]),
    )


def hedged_multiplier(prices: pd.Series, *, rate: float | YieldCurve = _INPUTS["rate"]) -> float:
    """Return m_0 = (mu − i) / sigma² from monthly log returns, or 0 if that is negative.

    The paper multiplies by a scale that it does not print; here the scale is 1.

    Parameters
    ----------
    prices : Series
    rate : float or YieldCurve, default the paper's
        Interest a year, compounded continuously.

    Examples
    --------
    >>> from ulnb.market import sample_prices
    >>> from ulnb.papers.dynamic_cppi import hedged_multiplier
    >>> hedged_multiplier(sample_prices()["2007":"2009"])
    0.0
    """
    returns = log_returns(resample(prices, "monthly"))
    drift, sigma = np.clip(12 * returns.mean(), -1, 1), math.sqrt(12) * returns.std()
    return merton_multiplier(drift=Measured(drift), sigma=Measured(sigma), rate=rate)


def replicate(prices: pd.Series | None = None) -> Replication:
    """Recompute Tables 1, 2 and 4 from BBRI's daily closes of 2017 to 2021.

    Parameters
    ----------
    prices : Series, optional
        Those closes. Without them, each printed figure is listed as needing data.

    Returns
    -------
    Replication

    Examples
    --------
    >>> from ulnb.papers.dynamic_cppi import replicate
    >>> set(replicate().table["status"])
    {'needs data'}
    """
    if prices is not None:
        given = check_prices(prices)
        prices = given["2017":"2021"]  # type: ignore[misc]
        if prices.empty or len(resample(prices, "monthly")) < 3:
            raise InputError(
                "The paper uses BBRI's closes from 2017 to 2021, but these prices run from "
                f"{given.index[0]:%Y-%m-%d} to {given.index[-1]:%Y-%m-%d}."
            )
    items = [*_statistics(prices, "1"), *_statistics(prices, "2"), *_final_values(prices)]
    return compare(CITATION, items)


def _statistics(prices: pd.Series | None, table: str) -> Iterator[Item]:
    printed = printed_table("dynamic_cppi", f"table{table}").set_index("statistic")
    for frequency in _PERIODS:
        found = None
        if prices is not None:
            closes = resample(prices, frequency)
            series = closes if table == "1" else log_returns(closes)
            found = describe(series)
            found[["q1", "q3"]] = np.quantile(series, [0.25, 0.75], method="hazen")
        for name, figure in printed[frequency].items():
            # Prices are printed to 0.1 or finer, and the rest to four decimals or three digits.
            in_rupiah = table == "1" and name not in ("skewness", "kurtosis")
            yield Item(
                f"Table {table}, {frequency}, {name}",
                figure,
                None if found is None else found[name],
                tolerance=0.05 if in_rupiah else 5e-4 if name == "sd" else 5e-5,
                note={"q1": "Hazen's quartile.", "q3": "Hazen's quartile."}.get(str(name), ""),
            )


def _final_values(prices: pd.Series | None) -> Iterator[Item]:
    printed = printed_table("dynamic_cppi", "table4").set_index("row")
    for row, figures in printed.iterrows():
        variant, measure = ("D-CPPI", "final_floor") if row == "floor" else (row, "final_value")
        for frequency, figure in figures.items():
            found = None if prices is None else run(prices, variant, frequency).summary[measure]
            yield Item(f"Table 4, {frequency}, {row}", figure, found, tolerance=5e-6)
    hedged = None
    if prices is not None:
        fund = run(prices, "with m*", "monthly", multiplier=hedged_multiplier(prices))
        hedged = fund.summary["final_value"]
    yield Item(
        "Section 3.4, monthly, with m* and a chosen m0",
        _INPUTS["hedged_value"],
        hedged,
        tolerance=5e-6,
        note="The scale of m0 is not printed. We take 1, and m0 = 0 if mu < i.",
    )
