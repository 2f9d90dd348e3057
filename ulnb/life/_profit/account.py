"""The insurer's own account, or non-unit fund: what it gains and pays in each step."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ulnb._checks import Floats, instance
from ulnb._errors import InputError
from ulnb.life._policy.flows import cash_flows
from ulnb.life._policy.ledger import Ledger
from ulnb.life._policy.timeline import Timeline
from ulnb.life._profit.expenses import Expenses, amount, expected_expenses
from ulnb.life._profit.rates import by_year, effective_rate, in_each_step, step_growth
from ulnb.life._profit.unit_fund import CHARGES
from ulnb.market import YieldCurve
from ulnb.models import HullWhite

_INCOME = (*CHARGES, "surrender penalties")
_TOP_UPS = ("death top-ups", "withdrawal top-ups", "maturity top-ups")
LINES = (*_INCOME, "expenses", "interest", *_TOP_UPS)


@dataclass(frozen=True)
class Assumptions:
    """All of a profit test but the policy, its mortality and the fund's returns."""

    interest: tuple[float, ...]
    risk_discount: float
    expenses: Expenses
    reserves: tuple[float, ...] | None  # None stands for those that zeroise
    reserve_dates: Floats | None  # in years from now, unless the reserves go by policy year

    def discount(self, times: Floats) -> Floats:
        return (1 + self.risk_discount) ** -times


def assumptions(interest: Any, risk_discount: Any, expenses: Any, reserves: Any) -> Assumptions:
    """Check a profit test's arguments."""
    instance("expenses", expenses, Expenses, "Expenses(initial=200, per_policy=30)")
    if isinstance(interest, HullWhite | YieldCurve):
        raise InputError(
            f"interest cannot be a {type(interest).__name__}: a profit test assumes an effective "
            "rate for each policy year. For market rates, use value or project."
        )
    if isinstance(reserves, str) and reserves not in ("zeroise", "zeroize"):
        raise InputError(f"reserves must be sums by policy year or 'zeroise', but is {reserves!r}.")
    by_date = isinstance(reserves, pd.Series) and reserves.index.name == "time"
    return Assumptions(
        by_year("interest", interest, effective_rate),
        effective_rate("risk_discount", risk_discount),
        expenses,
        None if isinstance(reserves, str) else by_year("reserves", reserves, amount),
        reserves.index.to_numpy(float) if by_date else None,
    )


class Account(NamedTuple):
    """Expected amounts before reserves, by step, for policies in force now."""

    lines: dict[str, Floats]  # the LINES, added up over all policies; gains are positive
    cash_flow: Floats  # their sum for one policy, with a column for each
    in_force: Floats  # its chance at the start of the step


def keep_account(ledger: Ledger, basis: Assumptions, counts: Floats) -> Account:
    """Add up the insurer's flows, given how many policies each column stands for."""
    lines, shape = account_lines(ledger, basis), ledger.fund.shape
    totals = {name: np.broadcast_to(amounts, shape) @ counts for name, amounts in lines.items()}
    return Account(totals, np.asarray(sum(lines.values())), ledger.chances.in_force)


def account_lines(ledger: Ledger, basis: Assumptions) -> dict[str, Any]:
    """Return the ``LINES`` of each policy or path, as they stand at the end of each step."""
    flows = cash_flows(ledger)
    # A flow that no policy has is a plain 0, which spares many paths a pass.
    lines: dict[str, Any] = {
        name: flow.expected if np.any(flow.rate) and flow.base.any() else 0.0
        for name, flow in flows.items()
        if name in _INCOME + _TOP_UPS
    }
    expenses, claim_expenses = expected_expenses(basis.expenses, ledger)
    at_start = sum(
        lines[name] * flows[name].at_start for name in _INCOME if np.any(flows[name].at_start)
    )
    return {
        **{name: lines[name] for name in _INCOME},
        "expenses": -(expenses + claim_expenses),
        "interest": (at_start - expenses) * (step_growth(basis.interest, ledger.line) - 1),
        **{name: -lines[name] for name in _TOP_UPS},
    }


def hold_reserves(
    line: Timeline, basis: Assumptions, cash_flow: Floats, in_force: Floats
) -> tuple[Floats, Floats]:
    """Return the expected reserve at the start of each step, and profit on each date from 0."""
    growth = step_growth(basis.interest, line)
    if basis.reserves is None:
        held = _zeroising(cash_flow, growth)
    elif basis.reserve_dates is not None:
        latest = np.searchsorted(basis.reserve_dates, line.times[:-1] + 1e-9) - 1
        held = np.take(basis.reserves, latest, mode="clip")[:, None] * in_force
    else:
        held = in_each_step(basis.reserves, line) * in_force
    profit = np.empty((len(cash_flow) + 1, cash_flow.shape[1]))
    profit[0] = -(basis.expenses.initial + held[0]) * (line.start == 0)
    np.add(cash_flow, held * growth, out=profit[1:])
    profit[1:-1] -= held[1:]
    if basis.reserves is None:
        profit[2:][held[1:] > 0] = 0  # exactly, whatever the rounding
    return held, profit


def _zeroising(cash_flow: Floats, growth: Floats) -> Floats:
    """Work backwards to the least reserves that leave no loss after the first step."""
    held = np.zeros((len(cash_flow) + 1, cash_flow.shape[1]))
    for k in range(len(cash_flow) - 1, 0, -1):
        held[k] = np.maximum(held[k + 1] - cash_flow[k], 0) / growth[k]
    return held[:-1]
