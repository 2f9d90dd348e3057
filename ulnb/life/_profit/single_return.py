"""The textbook profit test: one assumed return, and deaths and lapses exactly as expected."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ulnb._checks import Floats
from ulnb._result import Result
from ulnb.life._mortality.laws import Mortality
from ulnb.life._policy.contract import UnitLinked
from ulnb.life._profit.account import assumptions
from ulnb.life._profit.expenses import NO_EXPENSES, Expenses
from ulnb.life._profit.group import profit_of_group
from ulnb.life._profit.policies import Policies
from ulnb.life._profit.rates import fund_returns, internal_rate
from ulnb.montecarlo import run_jobs


@dataclass(frozen=True, eq=False)
class ProfitTest(Result):
    """The profit that an insurer expects. Rows are labelled by the step's end, in years from now.

    Attributes
    ----------
    npv : float
        The signature's present value at the risk discount rate, in money.
    irr : float
        The annual effective rate at which that value falls through 0. It is NaN unless there is
        exactly one such rate.
    margin : float
        ``npv`` as a share of the premiums' expected present value; NaN if none are to come.
    payback : float
        The years after which the discounted profit so far stays at or above 0; NaN if never.
    table : DataFrame
        The non-unit fund, for each policy in force at the start of the step. Gains are positive
        and costs negative, and together they make "profit". "in force" is the chance of being
        so, or in a book the expected number of policies. "signature" is the product of the two.
    unit_fund : DataFrame or None
        The saver's fund in each step, for a single policy.
    by_policy : DataFrame or None
        For a book: each row's "policy_id" and "count", and one policy's "npv" and "margin".
    """

    npv: float
    irr: float
    margin: float
    payback: float
    table: pd.DataFrame
    unit_fund: pd.DataFrame | None
    by_policy: pd.DataFrame | None

    @property
    def vector(self) -> pd.Series:
        """The profit of each step, for each policy in force at its start. It begins at time 0."""
        return self.table["profit"]

    @property
    def signature(self) -> pd.Series:
        """The expected profit of each step, for the policy or the book as it is now."""
        return self.table["signature"]

    @property
    def reserves(self) -> pd.Series:
        """The reserve for each policy in force, by the date on which it is held."""
        held = self.table["reserve brought forward"].shift(-1, fill_value=0.0)
        return held.rename("reserve")


def profit_test(
    policy: UnitLinked | pd.DataFrame,
    *,
    mortality: Mortality | Mapping[str, Mortality | None] | None,
    fund_return: float | Sequence[float],
    interest: float | Sequence[float],
    risk_discount: float,
    expenses: Expenses = NO_EXPENSES,
    reserves: float | Sequence[float] | str = 0.0,
    steps_per_year: int = 12,
) -> ProfitTest:
    """Project the insurer's profit on a policy or a book, at an assumed return.

    A guarantee that is not reached at this return costs nothing here: see :func:`simulate_profit`.
    A list starts with the first policy year, and its last entry goes on.

    Parameters
    ----------
    policy : UnitLinked or DataFrame
        One policy, or a book as in :func:`check_book`.
    mortality : Mortality, mapping or None
        Sets both the deaths and the cost of cover. A book may have a table for each sex.
    fund_return : float or list of float
        The annual effective return on the saver's units, before charges.
    interest : float or list of float
        The annual effective rate on the insurer's own money and reserves.
    risk_discount : float
        The annual effective rate that the insurer's owners require.
    expenses : Expenses, default none
    reserves : float, list of float or "zeroise", default 0
        The sum held for each policy in force during each policy year. The first is set up at time
        0, unless the policy is already in force. "zeroise" holds the least that leaves no loss
        after the first step. Another test's ``reserves``, which go by date, will do too.
    steps_per_year : int, default 12
        Use 1 for a textbook's yearly layout.

    Returns
    -------
    ProfitTest

    Examples
    --------
    >>> from ulnb.life import Expenses, UnitLinked, profit_test
    >>> policy = UnitLinked(40, 2, single_premium=1_000, fund_charge=0.02, charge_timing="end")
    >>> rates = {"fund_return": 0.05, "interest": 0.03, "risk_discount": 0.1}
    >>> test = profit_test(
    ...     policy, mortality=None, expenses=Expenses(initial=30), steps_per_year=1, **rates
    ... )
    >>> test.vector.round(2).tolist(), round(test.npv, 2)
    ([-30.0, 21.0, 21.61], 6.95)
    """
    returns = fund_returns(fund_return)
    basis = assumptions(interest, risk_discount, expenses, reserves)
    book = Policies(policy, mortality, steps_per_year)
    groups, test = list(book.groups()), partial(profit_of_group, book, returns, basis)
    # One group stays on this thread, where a single policy's warnings reach the caller.
    found = list(run_jobs(test, [(g,) for g in groups])) if len(groups) > 1 else [test(groups[0])]
    npv, premiums = np.zeros((2, len(book.rows)))
    for chosen, group in zip(groups, found, strict=True):
        npv[chosen], premiums[chosen] = group.npv, group.premiums

    table = _per_policy_in_force([group.totals for group in found], book.per_year)
    times, total = table.index.to_numpy(float), table["signature"].to_numpy()
    units, by_policy = found[0].units, None
    if isinstance(policy, pd.DataFrame):
        ids = [row.policy_id for row in book.rows]
        columns = {"policy_id": ids, "count": book.counts, "npv": npv}
        by_policy = pd.DataFrame(columns | {"margin": _share(npv, premiums)}, policy.index)
    return ProfitTest(
        npv=float(npv @ book.counts),
        irr=internal_rate(times, total),
        margin=float(_share(npv @ book.counts, premiums @ book.counts)),
        payback=_payback(times, total * basis.discount(times)),
        table=table,
        unit_fund=None if units is None else units.set_axis(table.index[1:]),
        by_policy=by_policy,
    )


def dates(count: int, per_year: int) -> pd.Index:
    """Label ``count`` dates from time 0, in years."""
    return pd.Index(np.arange(count) if per_year == 1 else np.arange(count) / per_year, name="time")


def _per_policy_in_force(groups: list[dict[str, Floats]], per_year: int) -> pd.DataFrame:
    length = max(len(group["signature"]) for group in groups)
    totals = {name: np.zeros(length) for name in groups[0]}
    for group in groups:
        for name, amounts in group.items():
            totals[name][: len(amounts)] += amounts
    in_force, profit = totals.pop("in force"), totals.pop("signature")
    each = {name: _share(x, in_force, 0.0) for name, x in (totals | {"profit": profit}).items()}
    return pd.DataFrame(each | {"in force": in_force, "signature": profit}, dates(length, per_year))


def _share(part: Any, whole: Any, of_nothing: float = np.nan) -> Floats:
    return np.divide(part, whole, out=np.full(np.shape(part), of_nothing), where=whole > 0)


def _payback(times: Floats, discounted: Floats) -> float:
    (behind,) = np.nonzero(discounted.cumsum() < -1e-12 * np.abs(discounted).sum())
    return float(np.append(times, np.nan)[behind[-1] + 1]) if len(behind) else 0.0
