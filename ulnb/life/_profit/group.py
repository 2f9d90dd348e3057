"""The profit of one policy, or of some of a book's, at assumed returns."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ulnb._checks import Floats
from ulnb.life._policy.contract import first_used
from ulnb.life._policy.projection import roll_forward
from ulnb.life._policy.timeline import Timeline
from ulnb.life._profit.account import Account, Assumptions, hold_reserves, keep_account
from ulnb.life._profit.book_kernel import UNKNOWN_TERMS, compiled_account
from ulnb.life._profit.policies import Policies
from ulnb.life._profit.rates import step_growth
from ulnb.life._profit.unit_fund import unit_fund


class GroupProfit(NamedTuple):
    npv: Floats  # one a policy
    premiums: Floats  # one a policy: their present value
    totals: dict[str, Floats]  # the columns of a profit test, by date from time 0
    units: pd.DataFrame | None  # the unit fund of a single policy


def profit_of_group(
    book: Policies, returns: Floats, basis: Assumptions, chosen: list[int]
) -> GroupProfit:
    """Test the ``chosen`` rows side by side."""
    line, counts, units = book.line(chosen), book.counts[chosen], None
    growth = step_growth(returns, line)
    if book.is_book and not any(first_used(policy, UNKNOWN_TERMS) for policy in line.policies):
        account = compiled_account(line, growth, basis, counts)
    else:
        ledger = roll_forward(line, growth)
        account = keep_account(ledger, basis, counts)
        units = None if book.is_book else unit_fund(ledger, growth)
    held, profits = hold_reserves(line, basis, account.cash_flow, account.in_force)
    discount = basis.discount(line.times)
    return GroupProfit(
        np.einsum("s,sp->p", discount, profits),
        np.einsum("s,sp,sp->p", discount[:-1], account.in_force, line.premium),
        _columns(line, basis, account, held, counts) | {"signature": _total(profits, counts)},
        units,
    )


def _columns(
    line: Timeline, basis: Assumptions, account: Account, held: Floats, counts: Floats
) -> dict[str, Floats]:
    """Add the reserves and time 0 to an account."""
    reserve, new = _total(held, counts), counts * (line.start == 0)
    earned = _total(held * (step_growth(basis.interest, line) - 1), counts)
    by_step = {
        "reserve brought forward": reserve,
        **account.lines,
        "interest": account.lines["interest"] + earned,
        "reserve carried forward": -np.append(reserve[1:], 0),
        "in force": _total(account.in_force, counts),
    }
    opening = {
        "expenses": -basis.expenses.initial * new.sum(),
        "reserve carried forward": -held[0] @ new,
        "in force": counts.sum(),
    }
    return {name: np.append(opening.get(name, 0.0), x) for name, x in by_step.items()}


def _total(amounts: Floats, counts: Floats) -> Floats:
    return np.einsum("sp,p->s", amounts, counts)  # @ would start threads that compete with ours
