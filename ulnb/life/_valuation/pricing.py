"""The fair guarantee fee, and how a guarantee's value moves with its assumptions."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ulnb._checks import Measured
from ulnb._engine.rule import Rule
from ulnb._errors import InputError, collect_warnings
from ulnb.life._mortality.laws import Mortality
from ulnb.life._policy.contract import UnitLinked, guarantees_an_income, roll_up_of
from ulnb.life._policy.timeline import Timeline, lay_out
from ulnb.life._valuation.basis import Basis
from ulnb.life._valuation.methods import price
from ulnb.life._valuation.prices import Prices, present_values, standard_error, summary
from ulnb.market import YieldCurve
from ulnb.models import HullWhite, Model, todays_curve
from ulnb.montecarlo import Estimate

_TRIAL_FEES = (0.01, 0.03, 0.1, 0.3, 0.99)
_NUDGE = 0.1  # derivatives come from this share of each named move, either way


def fair_fee(
    policy: UnitLinked,
    *,
    mortality: Mortality | None,
    model: Model,
    rate: float | YieldCurve | HullWhite,
    rule: Rule | None = None,
    method: str = "auto",
    steps_per_year: int = 12,
    paths: int = 10_000,
    seed: int = 0,
    executor: Executor | None = None,
) -> Estimate:
    """Find the ``guarantee_fee`` that, with any cost of cover, just pays for the guarantees.

    The fee drains the fund and so makes the guarantees dearer, which the search allows for. Every
    trial sees the same paths.

    Parameters
    ----------
    policy : UnitLinked
        Its own ``guarantee_fee`` is the unknown, and is replaced. The other charges stay.
    mortality, model, rate, rule, method, steps_per_year, paths, seed, executor
        As in :func:`value`, with the same defaults.

    Returns
    -------
    Estimate
        A yearly rate on the fund, the same in every year. It is 0 if the cost of cover already
        pays for everything. If no fee is enough, an ``InputError`` says why.

    Examples
    --------
    >>> from ulnb.life import UnitLinked, fair_fee
    >>> from ulnb.models import GBM
    >>> policy = UnitLinked(60, 10, single_premium=100, maturity_guarantee=100)
    >>> print(f"{fair_fee(policy, mortality=None, model=GBM(0.2), rate=0.03).value:.2%}")
    1.58%
    """
    from scipy.optimize import brentq

    line = lay_out(policy, mortality, steps_per_year)
    basis = Basis(model, rate, line.times, rule, method, paths, seed, executor=executor)
    money = line.invested.sum()
    # Charges that come in one piece must leave something of the fund.
    room = 1.0 if policy.charge_timing == "continuous" else 1 - float(line.fund_charge.max())

    @cache
    def trial(fee: float) -> tuple[dict[str, float], float, float]:
        figures, prices = _figures(line.with_fee(fee), basis)
        return figures, standard_error(prices.net_errors).item(), np.max(prices.unseen)

    def deficit(fee: float) -> float:
        return trial(fee)[0]["net_cost"]

    if deficit(0.0) <= 1e-14 * money:
        if not (unseen := trial(0.0)[2]):
            return Estimate(0.0, 0.0)
        bound = float(unseen * 1e-4 / trial(1e-4)[0]["fee_income"])
        return Estimate(0.0, bound / 2, bound=bound)
    low = 0.0
    for high in (room * fee for fee in _TRIAL_FEES):
        # A surplus within rounding or noise is that of a fee that has simply taken the whole fund.
        if deficit(high) < -1e-9 * money - 2 * trial(high)[1]:
            break
        low = high if deficit(high) > 0 else low
    else:
        best = trial(high)[0]
        raise InputError(
            f"No fee can pay for this guarantee. Even {high:.0%} of the fund a year is worth only "
            f"{best['fee_income']:,.6g}, and the guarantee then costs {best['guarantee_cost']:,.6g}"
            ": it promises as much as the invested money can safely earn, or more. Lower "
            f"{_what_is_promised(policy)} or the charges."
        )
    noise = trial(low)[1]
    fee = Measured(brentq(deficit, low, high, xtol=1e-6 * high if noise else 1e-13))
    if not trial(fee)[1]:
        return Estimate(fee, 0.0)
    step = 0.005 * high
    slope = (deficit(fee + step) - deficit(fee)) / step
    return Estimate(fee, trial(fee)[1] / abs(slope))


def sensitivities(
    policy: UnitLinked,
    *,
    mortality: Mortality | None,
    model: Model,
    rate: float | YieldCurve | HullWhite,
    rule: Rule | None = None,
    method: str = "auto",
    steps_per_year: int = 12,
    paths: int = 10_000,
    seed: int = 0,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Return the first-order change in a policy's values for a small rise in each assumption.

    Parameters
    ----------
    policy, mortality, model, rate, rule, method, steps_per_year, paths, seed, executor
        As in :func:`value`, with the same defaults.

    Returns
    -------
    DataFrame
        The rows are "fund +1%" (the units held once today's premium is in; the guarantees stay),
        "volatility +1 point" (the model's ``sigma``, if it has one; in every regime), "interest
        +1 point" (the whole curve) and "mortality +10%" (its force; the cost of cover stays).
        The columns, in money, are ``guarantee_cost``, ``fee_income``, ``net_cost`` and the
        ``stderr`` of the costs.

    Examples
    --------
    >>> from ulnb.life import UnitLinked, sensitivities
    >>> from ulnb.models import GBM
    >>> policy = UnitLinked(60, 10, single_premium=10_000, maturity_guarantee=10_000)
    >>> moves = sensitivities(policy, mortality=None, model=GBM(0.2), rate=0.03)
    >>> round(moves.loc["volatility +1 point", "guarantee_cost"])
    92
    """
    line = lay_out(policy, mortality, steps_per_year)
    basis = Basis(model, rate, line.times, rule, method, paths, seed, executor=executor)
    sigma: Any = getattr(model, "sigma", None)

    # Each takes the size of a move, in units of its label, and gives what is to be valued.
    def fund(size: float) -> tuple[Timeline, Basis]:
        return replace(line, fund=line.fund + 0.01 * size * line.invested[0]), basis

    def volatility(size: float) -> tuple[Timeline, Basis]:
        moved: Any = np.add(sigma, 0.01 * size).tolist()
        moved = tuple(moved) if isinstance(sigma, tuple) else moved
        return line, replace(basis, model=replace(model, sigma=moved))  # type: ignore[type-var]

    def interest(size: float) -> tuple[Timeline, Basis]:
        curve = todays_curve(basis.rate)
        moved = YieldCurve(curve.maturities, np.add(curve.rates, 0.01 * size))
        return line, replace(
            basis, rate=replace(rate, rate=moved) if isinstance(rate, HullWhite) else moved
        )

    def deaths(size: float) -> tuple[Timeline, Basis]:
        stressed = mortality.scaled(1 + 0.1 * size) if mortality else None
        return replace(line, dying=lay_out(policy, stressed, steps_per_year).dying), basis

    rows = {"fund +1%": _derivative(fund)}
    with collect_warnings():  # the first row gave them all, and for the values that were typed
        if isinstance(sigma, int | float | tuple):
            down = min(_NUDGE, float(np.min(sigma)) * 50)
            rows["volatility +1 point"] = _derivative(volatility, down)
        rows["interest +1 point"] = _derivative(interest)
        rows["mortality +10%"] = _derivative(deaths)
    return pd.DataFrame(rows).T.rename_axis("move")


def _derivative(
    move: Callable[[float], tuple[Timeline, Basis]], down: float = _NUDGE
) -> dict[str, float]:
    (above, high), (below, low) = _figures(*move(_NUDGE)), _figures(*move(-down))
    width = _NUDGE + down
    names = ("guarantee_cost", "fee_income", "net_cost")
    changes = {name: (above[name] - below[name]) / width for name in names}
    errors = [
        standard_error(None if one is None or other is None else one - other).item()
        for one, other in ((high.errors, low.errors), (high.net_errors, low.net_errors))
    ]
    return changes | {"stderr": max(errors) / width}


def _figures(line: Timeline, basis: Basis) -> tuple[dict[str, float], Prices]:
    prices = price(line, basis)
    figures = summary(present_values(line, prices.flows, basis.discount))
    return {name: figure.item() for name, figure in figures.items()}, prices


def _what_is_promised(policy: UnitLinked) -> str:
    if guarantees_an_income(policy):
        return "the withdrawals, any other guarantee"
    grows = any(roll_up_of(policy, benefit) > 0 for benefit in ("death", "maturity"))
    return "the guarantee, its roll-up" if grows else "the guarantee"
