"""The compiled twin of the plain projection and the insurer's account, for a book on one path."""

from collections import namedtuple
from functools import cache
from typing import Any

import numpy as np
from numba import njit, types

from ulnb._checks import Floats
from ulnb.life._policy.contract import LINEAR, all_but
from ulnb.life._policy.timeline import Timeline
from ulnb.life._profit.account import LINES, Account, Assumptions
from ulnb.life._profit.rates import in_each_step, step_growth

UNKNOWN_TERMS = all_but(*LINEAR, "policy_fee", "mortality_charge", "withdrawal")

_ByStep = namedtuple(
    "_ByStep",
    "premium allocated policy_fee cover_rate kept fee_share dying death_multiple extra_cover "
    "withdrawal lapsing penalty death_floor death_roll maturity_floor maturity_roll",
)
_ByPolicy = namedtuple(
    "_ByPolicy",
    "steps fund never_ends charged_first withdrawal_guaranteed death_ratchet maturity_ratchet",
)
_Costs = namedtuple("_Costs", "per_policy of_premium of_fund per_death per_surrender per_maturity")
_LINE_COUNT = len(LINES)


def compiled_account(line: Timeline, growth: Floats, basis: Assumptions, counts: Floats) -> Account:
    """Do the work of ``roll_forward`` and ``keep_account`` in one pass over the policies."""

    def in_full(*arrays: Floats) -> tuple[Floats, ...]:
        return tuple(np.broadcast_to(array, line.premium.shape) for array in arrays)

    costs = (np.atleast_1d(getattr(basis.expenses, name)) for name in _Costs._fields)
    totals, cash_flow, in_force = _compiled()(
        in_full(*(getattr(line, name) for name in _ByStep._fields)),
        tuple(getattr(line, name).astype(float) for name in _ByPolicy._fields),
        in_full(*(in_each_step(cost, line) for cost in costs)),
        *in_full(growth, step_growth(basis.interest, line)),
        line.anniversary,
        counts,
        1 / line.per_year,
    )
    return Account(dict(zip(LINES, totals.T, strict=True)), cash_flow, in_force)


@cache
def _compiled() -> Any:
    """Fix the types, or numba would compile anew for each mix of full and repeated arrays."""
    table, row = types.Array(types.float64, 2, "A", readonly=True), types.float64[::1]
    shapes = (table, _ByStep), (row, _ByPolicy), (table, _Costs)
    tuples = [types.UniTuple(kind, len(names._fields)) for kind, names in shapes]
    signature = (*tuples, table, table, table.copy(dtype=types.boolean), row, types.float64)
    return njit([signature], cache=True, nogil=True, error_model="numpy")(_carry)


def _carry(
    by_step: Any,
    by_policy: Any,
    by_year: Any,
    growth: Floats,
    interest: Floats,
    anniversary: Any,
    counts: Floats,
    step_length: float,
) -> tuple[Floats, Floats, Floats]:
    """Take each policy through each step. The stages are those of the plain projection."""
    line, policy, cost = _ByStep(*by_step), _ByPolicy(*by_policy), _Costs(*by_year)
    steps, policies = growth.shape
    totals, cash_flow = np.zeros((steps, _LINE_COUNT)), np.zeros((steps, policies))
    in_force, funds = np.zeros((steps + 1, policies)), policy.fund.copy()
    death_gain, maturity_gain = np.zeros(policies), np.zeros(policies)  # from the ratchets
    in_force[0] = 1
    for k in range(steps):
        for j in range(policies):
            chance = in_force[k, j]
            if chance == 0:
                continue
            # 1. A premium arrives.
            premium, allocated = line.premium[k, j], line.allocated[k, j]
            fund, unallocated = funds[j] + allocated, premium - allocated
            yearly = cost.per_policy[k, j] + cost.of_fund[k, j] * fund
            running_costs = yearly * step_length + cost.of_premium[k, j] * premium

            # 2. The policy fee is taken, and then the cost of cover.
            multiple, extra = line.death_multiple[k, j], line.extra_cover[k, j]
            guarantee = line.death_floor[k, j] + death_gain[j] * line.death_roll[k, j]
            fee = min(line.policy_fee[k, j], fund)
            left = fund - fee
            due = line.cover_rate[k, j] * (max(guarantee - left, (multiple - 1) * left) + extra)
            can_pay = fund >= line.policy_fee[k, j] + due
            covered = chance if can_pay or policy.never_ends[j] else 0.0
            cover = min(due, left)

            # 3. The fund earns its return, and loses its charges.
            first, grown = policy.charged_first[j], (left - cover) * growth[k, j]
            charges = covered * (1 - line.kept[k, j]) * (left - cover if first else grown)
            fund = grown * line.kept[k, j]

            # 4. Some die.
            deaths = covered * line.dying[k, j]
            death_top_up = max(guarantee - fund, (multiple - 1) * fund) + extra

            # 5. The living take their withdrawal.
            living, withdrawn = covered - deaths, min(line.withdrawal[k, j], fund)
            unpaid = policy.withdrawal_guaranteed[j] * (line.withdrawal[k, j] - withdrawn)
            funds[j] = fund = fund - withdrawn

            # 6. Some lapse or all mature, and a ratchet rises.
            lapses, maturities, maturity_top_up = living * line.lapsing[k, j], 0.0, 0.0
            if k == policy.steps[j] - 1:
                promised = line.maturity_floor[k, j] + maturity_gain[j] * line.maturity_roll[k, j]
                maturities, maturity_top_up = living, max(promised - fund, 0.0)
            if anniversary[k, j]:
                wanted = policy.death_ratchet[j] * fund - line.death_floor[k, j]
                death_gain[j] = max(death_gain[j], wanted / line.death_roll[k, j])
                wanted = policy.maturity_ratchet[j] * fund - line.maturity_floor[k, j]
                maturity_gain[j] = max(maturity_gain[j], wanted / line.maturity_roll[k, j])
            in_force[k + 1, j] = living - lapses - maturities

            claim_costs = deaths * cost.per_death[k, j] + lapses * cost.per_surrender[k, j]
            claim_costs += maturities * cost.per_maturity[k, j]
            at_start = chance * (unallocated + fee + cover - running_costs) + first * charges
            amounts = (  # in the order of LINES
                chance * unallocated,
                chance * fee,
                chance * cover,
                charges * (1 - line.fee_share[k, j]),
                charges * line.fee_share[k, j],
                lapses * line.penalty[k, j] * fund,
                -chance * running_costs - claim_costs,
                at_start * (interest[k, j] - 1),
                -deaths * death_top_up,
                -living * unpaid,
                -maturities * maturity_top_up,
            )
            count, net = counts[j], 0.0
            for i in range(_LINE_COUNT):
                totals[k, i] += count * amounts[i]
                net += amounts[i]
            cash_flow[k, j] = net
    return totals, cash_flow, in_force[:-1]
