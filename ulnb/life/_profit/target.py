"""The charge at which a policy earns what the insurer wants."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ulnb._checks import Measured, instance, number, one_of, usual
from ulnb._errors import InputError, collect_warnings
from ulnb.life._mortality.laws import Mortality
from ulnb.life._policy.contract import UnitLinked
from ulnb.life._policy.terms import largest
from ulnb.life._profit.expenses import NO_EXPENSES, Expenses
from ulnb.life._profit.single_return import profit_test

# For each charge, the search runs from the saver's best case to an absurdly bad one.
_RANGES = {
    "fund_charge": (0, 0.4),
    "guarantee_fee": (0, 0.4),
    "bid_offer": (0, 0.95),
    "allocation": (2, 0.01),
    "mortality_charge": (0, 20),
    "policy_fee": (0, 1),  # times a year's premiums
}


def charge_for_profit(
    policy: UnitLinked,
    charge: str,
    *,
    npv: float | None = None,
    margin: float | None = None,
    mortality: Mortality | None,
    fund_return: float | Sequence[float],
    interest: float | Sequence[float],
    risk_discount: float,
    expenses: Expenses = NO_EXPENSES,
    reserves: float | Sequence[float] | str = 0.0,
    steps_per_year: int = 12,
) -> float | tuple[float, ...]:
    """Find the lowest charge that meets a target for the profit.

    Parameters
    ----------
    policy : UnitLinked
    charge : str
        The term to solve for: "fund_charge", "guarantee_fee", "policy_fee", "mortality_charge",
        "bid_offer" or "allocation". If it varies by policy year, all years are scaled together.
    npv, margin : float
        Give one: a net present value in money, or a profit margin as a share of premiums. For a
        target rate of return, pass that as ``risk_discount``, with ``npv=0``.
    mortality, fund_return, interest, risk_discount, expenses, reserves, steps_per_year
        As in :func:`profit_test`, with the same defaults.

    Returns
    -------
    float, or tuple of float
        The term's new value, in its own unit.

    Examples
    --------
    >>> from ulnb.life import Expenses, UnitLinked, charge_for_profit
    >>> policy = UnitLinked(40, 5, single_premium=1_000)
    >>> rates = {"fund_return": 0.05, "interest": 0.05, "risk_discount": 0.05}
    >>> basis = {"mortality": None, "expenses": Expenses(initial=30), **rates}
    >>> round(charge_for_profit(policy, "allocation", margin=0.02, **basis), 6)
    0.95
    """
    instance("policy", policy, UnitLinked, "UnitLinked(age=60, term=10, single_premium=1)")
    mildest, harshest = _RANGES[one_of("charge", charge, _RANGES)]
    if (npv is None) == (margin is None):
        raise InputError("Give exactly one target: npv or margin.")
    measure = "npv" if margin is None else "margin"
    target = number(measure, npv if margin is None else margin)
    if margin is not None:
        usual("margin", margin, at_most=0.3)
    if charge == "policy_fee":
        harshest *= (
            policy.single_premium + largest(policy.regular_premium) * policy.premiums_per_year
        )
    pattern = getattr(policy, charge)

    def term(size: float) -> Any:
        if isinstance(pattern, tuple) and max(pattern):
            return tuple(Measured(size * entry / max(pattern)) for entry in pattern)
        return Measured(size)

    def earned(policy: UnitLinked) -> float:
        test = profit_test(
            policy, mortality=mortality, fund_return=fund_return, interest=interest,
            risk_discount=risk_discount, expenses=expenses, reserves=reserves,
            steps_per_year=steps_per_year,
        )  # fmt: skip
        return getattr(test, measure)

    def excess(size: float) -> float:
        with collect_warnings():  # a trial charge is no slip of the user's
            return earned(replace(policy, **{charge: term(size)})) - target

    if np.isnan(earned(policy)):
        raise InputError("margin needs premiums that are still to come. Give npv instead.")
    # Profit rises with a charge and then falls, as the fund runs dry, so look for the first rise.
    sizes = mildest + (harshest - mildest) * np.linspace(0, 1, 25) ** 2
    found = []
    for size in map(float, sizes):
        found.append(excess(size))
        if found[-1] >= 0:
            break
    else:
        raise InputError(
            f"No {charge} gives a {measure} of {target:,.6g}. The most is about "
            f"{max(found) + target:,.3g}."
        )
    if len(found) == 1:
        raise InputError(
            f"With a {charge} of {mildest:g}, the {measure} is already {found[0] + target:,.6g}, "
            f"which meets the target of {target:,.6g}."
        )
    return term(float(brentq(excess, sizes[len(found) - 2], size, xtol=1e-12 * sizes.max())))
