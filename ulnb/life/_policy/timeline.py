"""Policies laid out on a grid of dates: everything about them that the market cannot change."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ulnb._checks import Floats, instance, whole
from ulnb._errors import InputError
from ulnb.life._mortality.laws import Mortality
from ulnb.life._policy.contract import DEFAULTS, UnitLinked, guarantees_the_living, roll_up_of

Flags = NDArray[np.bool_]

MAX_STEPS_A_YEAR = 10_000
_TERMS = attrgetter(*DEFAULTS)
_SAME_DAY = 0.006  # months: an elapsed time typed to three decimals is this close to its date


@dataclass(frozen=True, eq=False)
class Timeline:
    """Policies side by side, from now to the last maturity.

    Arrays have a row for each step and a column for each policy, or one entry a policy where
    marked. One policy's column so lines up with any number of paths. Step k runs from
    ``times[k]`` to ``times[k + 1]``. Rows after a policy's maturity count for nothing, since
    nobody is then in force.
    """

    policies: tuple[UnitLinked, ...]
    per_year: int
    steps: NDArray[np.int_]  # one a policy: how many are left
    start: NDArray[np.int_]  # one a policy: how many have passed since issue
    fund: Floats  # one a policy: before any premium due now
    premium: Floats  # as paid, at the start of the step
    allocated: Floats  # what it buys, after the spread
    policy_fee: Floats
    cover_rate: Floats  # the cost of cover for each unit of the sum at risk
    never_ends: Flags  # one a policy: whether a guarantee keeps it in force with an empty fund
    fund_charge: Floats  # a year
    kept: Floats  # the share of the fund that the fund charge and the guarantee fee leave
    fee_share: Floats  # the guarantee fee's part of those two
    charged_first: Flags  # one a policy: whether they are taken before the return
    dying: Floats  # the chance of death in the step, for those alive at its start
    death_multiple: Floats
    extra_cover: Floats
    withdrawal: Floats
    withdrawal_guaranteed: Flags  # one a policy
    lapse_rate: Floats  # a year; 0 in the last step
    lapsing: Floats  # the same as a chance in the step, for those alive at its end
    penalty: Floats
    maturing: Flags
    anniversary: Flags  # whether the step ends on one, and another step follows
    # For each guarantee: what it promises at the end of the step, if no ratchet rises again; what
    # 1 of it now has rolled up to by then; and, one a policy, the share of the fund that its
    # ratchet rises to, or 0.
    death_floor: Floats
    death_roll: Floats
    death_ratchet: Floats
    maturity_floor: Floats
    maturity_roll: Floats
    maturity_ratchet: Floats

    @property
    def times(self) -> Floats:
        """The dates, in years from now: one more than there are steps."""
        return np.arange(len(self.premium) + 1) / self.per_year

    @property
    def policy_year(self) -> NDArray[np.int_]:
        """The policy year in which each step lies, from 1."""
        return (self.start + np.arange(len(self.premium))[:, None]) // self.per_year + 1

    @property
    def invested(self) -> Floats:
        """The money put into the fund at the start of each step, today's fund included."""
        invested = self.allocated.copy()
        invested[0] += self.fund
        return invested

    @property
    def withdrawals_due(self) -> Floats:
        """The guaranteed withdrawals that someone alive after each step can still expect."""
        alive = (1 - self.dying).cumprod(axis=0)
        expected = alive * self.withdrawal * self.withdrawal_guaranteed
        return np.divide(later(expected), alive, out=np.zeros_like(alive), where=alive > 0)

    def at_maturity(self, amounts: Floats) -> Floats:
        """Pick each column's entry in its policy's last step."""
        return np.take_along_axis(amounts, self.steps[None] - 1, axis=0)[0]

    def with_fee(self, fee: float) -> Timeline:
        """Return the same steps with another yearly guarantee fee."""
        timing = np.array([policy.charge_timing for policy in self.policies])
        kept, fee_share = _charges(self.fund_charge, fee, timing, self.per_year)
        return replace(self, kept=kept, fee_share=fee_share)

    def one(self, j: int) -> Timeline:
        """Return policy ``j`` alone."""
        column, parts = slice(j, j + 1), {}
        for field in fields(self)[2:]:
            array = getattr(self, field.name)
            parts[field.name] = array[: self.steps[j], column] if array.ndim > 1 else array[column]
        return replace(self, policies=self.policies[column], **parts)


def later(amounts: Floats) -> Floats:
    """Add up, for each step, the amounts of the steps after it."""
    totals = np.zeros(amounts.shape)
    totals[:-1] = amounts[:0:-1].cumsum(axis=0)[::-1]
    return totals


def lay_out(policy: UnitLinked, mortality: Mortality | None, steps_per_year: int = 12) -> Timeline:
    """Lay one policy out in steps. With ``mortality=None`` nobody dies."""
    instance("policy", policy, UnitLinked, "UnitLinked(age=60, term=10, single_premium=1)")
    check_mortality(mortality)
    return side_by_side([policy], [mortality], steps_per_year)


def side_by_side(
    policies: Sequence[UnitLinked], tables: Sequence[Mortality | None], steps_per_year: int = 12
) -> Timeline:
    """Lay out many policies at once, each with its own table."""
    grid = _Grid(policies, check_steps(steps_per_year))
    each, by_year, n = grid.each, grid.by_year, grid.per_year
    paid = _premiums(grid)
    premium = grid.from_now(paid) * grid.live
    premium[0, grid.premium_paid] = 0
    timing = np.array([policy.charge_timing for policy in policies])
    charge = by_year("fund_charge")
    kept, fee_share = _charges(charge, by_year("guarantee_fee"), timing, n)
    dying = _dying(grid, tables)
    before_maturity = grid.live & ~grid.maturing
    lapse_rate, penalty = by_year("lapse_rate"), by_year("surrender_penalty")
    if (run_off := each("penalty_years", np.inf)).min() < np.inf:
        penalty = penalty * np.maximum(1 - (grid.dates + 1) / n / run_off, 0)
    withdrawal = by_year("withdrawal")
    if withdrawal.any():
        due = grid.falls_due("withdrawals_per_year", grid.dates + 1)
        withdrawal = withdrawal / each("withdrawals_per_year") * due
    return Timeline(
        policies=tuple(policies),
        per_year=n,
        steps=grid.steps,
        start=grid.start,
        fund=each("fund_value", 0.0),
        premium=premium,
        allocated=premium * grid.from_now(by_year("allocation") * (1 - by_year("bid_offer"))),
        policy_fee=grid.from_now(by_year("policy_fee") / n),
        cover_rate=grid.scaled(by_year("mortality_charge"), dying),
        never_ends=np.array([guarantees_the_living(policy) for policy in policies]),
        fund_charge=grid.from_now(charge),
        kept=grid.from_now(kept),
        fee_share=grid.from_now(fee_share),
        charged_first=timing == "start",
        dying=dying,
        death_multiple=grid.from_now(by_year("death_multiple")),
        extra_cover=grid.from_now(by_year("extra_cover")),
        withdrawal=grid.scaled(withdrawal, grid.live),
        withdrawal_guaranteed=each("withdrawal_guaranteed") > 0,
        lapse_rate=grid.scaled(lapse_rate, before_maturity),
        lapsing=grid.scaled(step_chance(lapse_rate, n), before_maturity),
        penalty=grid.from_now(penalty),
        maturing=grid.maturing,
        anniversary=grid.from_now((grid.dates + 1) % n == 0) & before_maturity,
        **_guarantee(grid, "death", paid),
        **_guarantee(grid, "maturity", paid),
    )


def step_chance(yearly: Floats, per_year: int) -> Floats:
    """Return the chance in one step that compounds to a ``yearly`` chance."""
    return 1 - (1 - yearly) ** (1 / per_year)


def check_mortality(mortality: Mortality | None) -> None:
    """Check that ``mortality`` is a law, a table or None."""
    if mortality is not None:
        instance("mortality", mortality, Mortality, "Makeham(a=0.00022, b=2.7e-6, c=1.124)")


def check_steps(steps_per_year: int) -> int:
    """Return ``steps_per_year`` as an int."""
    return whole("steps_per_year", steps_per_year, at_least=1, at_most=MAX_STEPS_A_YEAR)


def first_step(policy: UnitLinked, per_year: int) -> int:
    """Return how many steps have passed since issue, if the policy's dates fall on the grid."""
    months = round(policy.elapsed * 12)
    if months > policy.elapsed * 12 + _SAME_DAY:
        # Rounding up must not skip a step-up or a withdrawal. On a coarser grid than a month's,
        # a step-up comes at once instead.
        step_up = policy.has_ratchet and months % 12 == 0 and per_year % 12 == 0
        if step_up or (policy.withdrawal and months * policy.withdrawals_per_year % 12 == 0):
            months -= 1
    step, off_grid = divmod(months * per_year, 12)
    for name, between in (
        ("elapsed time falls", off_grid),
        ("premium dates fall", policy.regular_premium and per_year % policy.premiums_per_year),
        ("withdrawal dates fall", policy.withdrawal and per_year % policy.withdrawals_per_year),
    ):
        if between:
            raise InputError(
                f"steps_per_year is {per_year}, so the policy's {name} between steps. "
                "Use a multiple of 12."
            )
    return step


class _Grid:
    """Turns terms into arrays with a row for each step since issue, and cuts those to now.

    For as long as it can, a term that never changes keeps a single row, and a list that all the
    policies share keeps a single column. A large book needs both.
    """

    def __init__(self, policies: Sequence[UnitLinked], per_year: int) -> None:
        self.policies, self.per_year = policies, per_year
        self.terms = dict(zip(DEFAULTS, zip(*map(_TERMS, policies), strict=True), strict=True))
        self.start = np.array([first_step(policy, per_year) for policy in policies])
        ends = self.each("term").astype(int) * per_year
        self.steps = ends - self.start
        self.dates = np.arange(ends.max())[:, None]
        self.year = self.dates[:, 0] // per_year
        step = self.dates[: self.steps.max()]
        self.live, self.maturing = step < self.steps, step == self.steps - 1
        # Where the elapsed time was rounded down, the first date is already in the past.
        self.premium_paid = 12 * (self.each("elapsed") - self.start / per_year) > _SAME_DAY
        together = self.start.min() == self.start.max()
        self._rows = None if together else np.minimum(self.start + step, len(self.dates) - 1)

    def each(self, name: str, for_none: float = math.nan) -> Floats:
        """Return a term's value for each policy."""
        terms = np.array(self.terms[name], dtype=float)
        return np.where(np.isnan(terms), for_none, terms)

    def by_year(self, name: str) -> Floats:
        """Return a term's value in each step since issue. A word counts as 0."""
        terms: Sequence[Any] = self.terms[name]
        kinds = set(map(type, terms))
        if str in kinds or np.str_ in kinds:
            terms = [0.0 if isinstance(term, str) else term for term in terms]
        if tuple not in kinds:
            return np.array([terms], dtype=float)
        distinct = {term: i for i, term in enumerate(set(terms))}
        lists = [term if isinstance(term, tuple) else (term,) for term in distinct]
        years = max(map(len, lists))
        table = np.array([term + term[-1:] * (years - len(term)) for term in lists], dtype=float)
        if len(distinct) > 1:
            table = table[[distinct[term] for term in terms]]
        return table.T[np.minimum(self.year, years - 1)]

    def falls_due(self, frequency: str, dates: NDArray[np.int_]) -> Flags:
        """Tell on which of the dates each policy has a payment."""
        n = self.per_year
        in_a_year = np.arange(n)[:, None] * self.each(frequency).astype(int) % n == 0
        return in_a_year[dates[:, 0] % n]

    def from_now(self, since_issue: Any) -> Any:
        """Drop the steps that have passed."""
        if len(since_issue) > 1 and self._rows is not None:
            return np.take_along_axis(since_issue, self._rows, axis=0)
        ahead = since_issue[self.start[0] :] if len(since_issue) > 1 else since_issue
        return np.broadcast_to(ahead, self.live.shape)

    def scaled(self, since_issue: Floats, factors: Any) -> Floats:
        """Drop the steps that have passed, and multiply the rest by ``factors``."""
        return self.from_now(since_issue) * factors if since_issue.any() else self.zeros

    @property
    def zeros(self) -> Floats:
        return np.broadcast_to(0.0, self.live.shape)


def _premiums(grid: _Grid) -> Floats:
    """Return the premiums of each step since issue."""
    n, term = grid.per_year, grid.each("term")
    due = grid.falls_due("premiums_per_year", grid.dates)
    due &= grid.dates < n * np.fmin(grid.each("premium_term"), term)
    premiums = due * grid.by_year("regular_premium")
    if (growth := grid.each("premium_growth")).any():
        premiums *= ((1 + growth) ** np.arange(term.max())[:, None])[grid.year]
    premiums[0] += grid.each("single_premium")
    return premiums


def _charges(charge: Floats, fee: Floats | float, timing: Any, n: int) -> tuple[Floats, Floats]:
    """Return the share of the fund that two yearly rates leave after a step, and the fee's part."""
    both = charge + fee
    kept = np.where(timing == "continuous", np.exp(-both / n), 1 - both / n)
    return kept, fee / np.where(both > 0, both, 1)


def _guarantee(grid: _Grid, benefit: str, premiums: Floats) -> dict[str, Floats]:
    """Return the floor, the roll and the ratchet of the guarantee at "death" or at "maturity"."""
    n, level = grid.per_year, grid.each("guarantee_level")
    kinds = grid.terms[f"{benefit}_guarantee"]
    ratchet = np.array([kind == "ratchet" for kind in kinds])
    rate = np.array([roll_up_of(policy, benefit) for policy in grid.policies], dtype=float)
    growth = np.exp(rate * (grid.dates + 1) / n) if rate.any() else np.ones((1, 1))
    so_far = np.exp(rate * grid.start / n)
    promised = grid.by_year(f"{benefit}_guarantee")  # as at issue, before it rolls up
    if (follows := np.array([isinstance(kind, str) for kind in kinds])).any():
        paid = (premiums / growth).cumsum(axis=0) * np.exp(rate / n)
        last = grid.start + grid.premium_paid - 1
        paid_so_far = paid[last, np.arange(len(last))] * (last >= 0)
        steps_up_now = (grid.start % n == 0) & ~grid.premium_paid
        reached = np.maximum(grid.each("locked_in", 0), grid.each("fund_value", 0) * steps_up_now)
        gains = np.maximum(reached / so_far - paid_so_far, 0) * ratchet
        promised = promised + follows * (paid + gains)
    return {
        f"{benefit}_floor": grid.from_now(level * promised * growth),
        f"{benefit}_roll": grid.from_now(growth / so_far),
        f"{benefit}_ratchet": level * ratchet,
    }


def _dying(grid: _Grid, tables: Sequence[Mortality | None]) -> Floats:
    """Return the chance of death in each step. Lives that are alike share one look-up."""
    alike: dict[tuple[int, float, int], list[int]] = defaultdict(list)
    for j, (policy, table) in enumerate(zip(grid.policies, tables, strict=True)):
        alike[id(table), policy.age, grid.start[j]].append(j)
    dying = np.zeros(grid.live.shape[::-1])
    for (_, age, start), columns in alike.items():
        if (table := tables[columns[0]]) is not None:
            times = np.arange(grid.steps[columns].max() + 1) / grid.per_year
            alive = table.at_issue(age).survival(age + start / grid.per_year, times)
            deaths = alive[:-1] - alive[1:]
            chances = np.divide(deaths, alive[:-1], out=np.ones_like(deaths), where=alive[:-1] > 0)
            dying[columns, : len(chances)] = chances
    return np.ascontiguousarray(dying.T)
