"""The part of a charge already taken that pays for the guarantees."""

from __future__ import annotations

from concurrent.futures import Executor

import numpy as np

from ulnb._checks import Measured
from ulnb._engine.rule import Rule
from ulnb._errors import InputError, warn
from ulnb.life._mortality.laws import Mortality
from ulnb.life._policy.contract import UnitLinked
from ulnb.life._policy.flows import on_its_date
from ulnb.life._policy.timeline import lay_out
from ulnb.life._valuation.basis import Basis
from ulnb.life._valuation.methods import price
from ulnb.life._valuation.prices import present_values, summary
from ulnb.market import YieldCurve
from ulnb.models import HullWhite, Model
from ulnb.montecarlo import Estimate


def fee_within_charge(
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
    """Find the part of a policy's yearly charge that, with any cost of cover, pays its guarantees.

    This is the margin offset. The fund is left as it is, so the guarantees cost no more, whereas
    the fee of :func:`fair_fee` comes on top and drains it.

    Parameters
    ----------
    policy : UnitLinked
        Its charge is ``fund_charge`` and ``guarantee_fee`` together.
    mortality, model, rate, rule, method, steps_per_year, paths, seed, executor
        As in :func:`value`, with the same defaults.

    Returns
    -------
    Estimate
        A yearly rate on the fund, the same in every year that has a charge. A warning says if it
        is more than the charge. The standard error counts the noise in the guarantees' cost alone.

    Examples
    --------
    >>> from ulnb.life import STANDARD_ULTIMATE, UnitLinked, fee_within_charge
    >>> from ulnb.models import GBM
    >>> policy = UnitLinked(60, 10, single_premium=100, maturity_guarantee=100, fund_charge=0.02)
    >>> part = fee_within_charge(policy, mortality=STANDARD_ULTIMATE, model=GBM(0.2), rate=0.03)
    >>> print(f"{part.value:.2%}")
    1.67%
    """
    line = lay_out(policy, mortality, steps_per_year)
    basis = Basis(model, rate, line.times, rule, method, paths, seed, executor=executor)
    charge = sum(
        np.take(term, line.policy_year - 1, mode="clip")
        for term in (policy.fund_charge, policy.guarantee_fee)
    )
    charged = np.greater(charge, 0)
    prices = price(line, basis)
    taken = prices.flows["fund charges"] + prices.flows["guarantee fees"]
    taken = taken * on_its_date(basis.discount, line.charged_first)
    rates = np.asarray(charge)[charged]
    annuity = float((taken[charged] / rates).sum())  # what a rate of 1 would bring in
    if annuity <= 0:
        raise InputError(
            "The policy's fund_charge and guarantee_fee bring in nothing, so no part of them can "
            "pay for a guarantee. fair_fee finds a fee to add."
        )
    worth = present_values(line, prices.flows, basis.discount)
    part = max((summary(worth)["guarantee_cost"] - worth["cover charges"]).item(), 0) / annuity
    if part > rates.min() + 1e-9:
        warn(
            f"The guarantees need {part:.2%} of the fund a year, which is more than the charge of "
            f"{rates.min():.2%}. fair_fee finds a fee to add."
        )
    return Estimate(Measured(part), prices.stderr.item() / annuity)
