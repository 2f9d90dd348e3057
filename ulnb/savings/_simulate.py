"""One plan under several rules, on the same simulated markets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ulnb._checks import instance, whole
from ulnb._engine.run import Outcome, run_model
from ulnb._errors import InputError
from ulnb._result import Result
from ulnb.market import YieldCurve
from ulnb.models import HullWhite, Model
from ulnb.montecarlo import split
from ulnb.protection import Rule
from ulnb.savings._fees import NO_FEES, Fees
from ulnb.savings._funding import Funding, funding_for
from ulnb.savings._measures import in_pairs, plan_measures
from ulnb.savings._plan import SavingsPlan, month_starts
from ulnb.savings._schedule import plan_fund, plan_schedule

Rules = Rule | Sequence[Rule] | Mapping[str, Rule]


@dataclass(frozen=True, eq=False)
class PlanSimulation(Result):
    """What a plan pays at retirement under each rule.

    Attributes
    ----------
    paid_in, guaranteed : float
        The sum of the payments, and the amount promised.
    verdict : str
        Whether the guarantee can be funded, in words. ``funding`` has the figures.
    table, stderr : DataFrame
        Estimates and their standard errors, with a row for each rule. Of the final value: mean,
        median, and the quantiles q05, q25, q75 and q95. Then exposure (the average share in
        equity), guarantee_only (the chance of ending at most 1% above the guarantee),
        below_guarantee, gap_chance (that the provider must pay in), mean_gap (how much in all,
        when it must) and top_ups (how much, over all paths). For a chance that no path
        showed, twice the standard error is the 95% upper bound.
    ledger : DataFrame
        A row for each path, and for each rule the columns payments, fees, gains, top_ups and
        final: payments − fees + gains + top_ups = final. Paths 2i and 2i + 1 mirror each other.
        Under moving rates there is also discount: one over what 1 in cash has grown to.
    funding : Funding

    Examples
    --------
    >>> from ulnb.models import GBM
    >>> from ulnb.protection import CPPI
    >>> from ulnb.savings import SavingsPlan, simulate_plan
    >>> market = {"model": GBM(0.15, drift=0.06), "rate": 0.03, "rebalance": "monthly"}
    >>> run = simulate_plan(SavingsPlan(100, 10), CPPI(3), paths=100, **market)
    >>> run.paid_in, run.table.shape
    (12000.0, (1, 12))
    """

    paid_in: float
    guaranteed: float
    verdict: str
    table: pd.DataFrame
    stderr: pd.DataFrame
    funding: Funding = field(repr=False)
    ledger: pd.DataFrame = field(repr=False)

    @property
    def final(self) -> pd.DataFrame:
        """The final value, with a row for each path and a column for each rule.

        Examples
        --------
        >>> from ulnb.models import GBM
        >>> from ulnb.protection import CPPI
        >>> from ulnb.savings import SavingsPlan, simulate_plan
        >>> market = {"model": GBM(0.15, drift=0.06), "rate": 0.03, "paths": 10}
        >>> simulate_plan(SavingsPlan(100, 1), [CPPI(2), CPPI(4)], **market).final.shape
        (10, 2)
        """
        return self.ledger.xs("final", axis="columns", level="entry")


def simulate_plan(
    plan: SavingsPlan,
    rules: Rules,
    *,
    model: Model,
    rate: float | YieldCurve | HullWhite,
    safe: str = "bond",
    fees: Fees = NO_FEES,
    rebalance: str | float = "daily",
    paths: int = 10_000,
    seed: int = 0,
    executor: Executor | None = None,
) -> PlanSimulation:
    """Run a plan under each of ``rules``, on common random numbers.

    Parameters
    ----------
    plan : SavingsPlan
    rules : Rule, list or dict
        One rule, a list of rules, or a dict of them by name. ``BuyAndHold``, ``ConstantMix``,
        ``GlidePath`` and ``VolatilityTarget`` are yardsticks: they pay the fees, but have no
        guarantee.
    model : Model
        The equity fund, with its own drift.
    rate : float, YieldCurve or HullWhite
        Interest a year, compounded continuously. If it moves, the floor is worth on each path
        what zero bonds due at retirement are.
    safe : {"bond", "cash"}, default "bond"
        What the fund holds beside equity: those bonds, or cash at the short rate. With fixed
        rates the two are the same.
    fees : Fees, default none
    rebalance : str or float, default "daily"
        "daily" (21 times a month), "four a month", "monthly", "quarterly", "yearly", or a number
        of times a year. Trades keep in step with the months, so "weekly" gives four a month, with
        a warning. Money that arrives between two trades waits in the safe asset.
    paths : int, default 10,000
        Paths come in antithetic pairs, so an odd number is rounded up.
    seed : int, default 0
    executor : Executor, optional
        Who runs the blocks of paths. By default, this process's threads.

    Returns
    -------
    PlanSimulation

    Examples
    --------
    >>> from ulnb.models import GBM
    >>> from ulnb.protection import CPPI
    >>> from ulnb.savings import SavingsPlan, simulate_plan
    >>> market = {"model": GBM(0.15, drift=0.06), "rate": 0.03, "rebalance": "monthly"}
    >>> run = simulate_plan(SavingsPlan(100, 10), {"bonds": CPPI(0)}, paths=100, **market)
    >>> print(f"{run.table.loc['bonds', 'mean']:,.0f}")
    14,012
    """
    named = by_name(rules)
    schedule = plan_schedule(plan, fees, rate, rebalance, safe)
    funds = [plan_fund(rule, schedule) for rule in named.values()]
    outcomes = run_model(
        funds, model, rate, paths=in_pairs(paths), seed=seed, antithetic=True, executor=executor
    )
    by_rule = dict(zip(named, outcomes, strict=True))
    table, stderr = split(
        {name: plan_measures(outcome, plan.guaranteed) for name, outcome in by_rule.items()}, "rule"
    )
    funding = funding_for(named.values(), plan, fees, rate)
    return PlanSimulation(
        paid_in=plan.paid_in,
        guaranteed=plan.guaranteed,
        verdict=funding.message,
        table=table,
        stderr=stderr,
        funding=funding,
        ledger=_ledger(by_rule, plan.paid_in),
    )


def sample_paths(
    plan: SavingsPlan,
    rules: Rules,
    *,
    model: Model,
    rate: float | YieldCurve | HullWhite,
    safe: str = "bond",
    fees: Fees = NO_FEES,
    rebalance: str | float = "daily",
    paths: int = 1,
    seed: int = 0,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Follow a few funds month by month.

    Parameters
    ----------
    plan, rules, model, rate, safe, fees, rebalance, seed, executor
        As in :func:`simulate_plan`, with the same defaults.
    paths : int, default 1
        At most 1,000.

    Returns
    -------
    DataFrame
        Indexed by rule, path and years. The columns are paid_in, value, floor and equity, each
        after that month's payment and trade.

    Examples
    --------
    >>> from ulnb.models import GBM
    >>> from ulnb.protection import CPPI
    >>> from ulnb.savings import SavingsPlan, sample_paths
    >>> market = {"model": GBM(0.15, drift=0.06), "rate": 0.03, "rebalance": "monthly"}
    >>> sample_paths(SavingsPlan(100, 10), CPPI(3), **market).iloc[0].round().tolist()
    [100.0, 100.0, 74.0, 78.0]
    """
    named = by_name(rules)
    paths = whole("paths", paths, at_least=1, at_most=1_000)
    schedule = plan_schedule(plan, fees, rate, rebalance, safe)
    last = len(schedule.times) - 1
    dates = np.append(np.searchsorted(schedule.times, month_starts(plan) - 1e-9), last)
    funds = [plan_fund(rule, schedule) for rule in named.values()]
    outcomes = run_model(
        funds, model, rate, paths=max(paths, 2), seed=seed, record=dates, executor=executor
    )
    columns = {"paid_in": np.tile(schedule.payments.cumsum()[dates], len(named) * paths)}
    for column, key in {"value": "values", "floor": "floors", "equity": "holdings"}.items():
        columns[column] = np.ravel([outcome[key][:, :paths].T for outcome in outcomes])
    levels = [list(named), range(paths), schedule.times[dates]]
    # Codes in the given order keep the index sorted for pandas, whatever the rules are called.
    codes = np.indices([len(level) for level in levels]).reshape(3, -1)
    return pd.DataFrame(
        columns, index=pd.MultiIndex(levels, codes, names=["rule", "path", "years"])
    )


def by_name(rules: Rules) -> dict[str, Rule]:
    """Give each rule a name: its own in a dict, and otherwise how it is written."""
    example = "CPPI(multiplier=3), or a list or dict of rules"
    instance("rules", rules, (Rule, list, tuple, Mapping), example)
    if isinstance(rules, Rule):
        rules = [rules]
    if not rules:
        raise InputError(f"rules must be something like {example}, but is empty.")
    if isinstance(rules, Mapping):
        return dict(rules)
    named: dict[str, Rule] = {}
    for place, rule in enumerate(rules, start=1):
        # Two classes from one function, or from two runs of a cell, are written alike.
        name = repr(rule)
        named[name if named.get(name, rule) == rule else f"{name} #{place}"] = rule
    return named


def _ledger(outcomes: Mapping[str, Outcome], paid_in: float) -> pd.DataFrame:
    entries = ("fees", "gains", "top_ups", "final", "discount")
    ledgers = {
        name: pd.DataFrame({"payments": paid_in} | {e: outcome[e] for e in entries if e in outcome})
        for name, outcome in outcomes.items()
    }
    return pd.concat(ledgers, axis="columns", names=["rule", "entry"]).rename_axis("path")
