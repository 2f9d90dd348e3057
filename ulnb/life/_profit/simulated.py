"""The same profit test, on many simulated markets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from ulnb._checks import Floats, number, warn_of_no_drift, whole
from ulnb._errors import InputError
from ulnb._result import Result
from ulnb.life._mortality.laws import Mortality
from ulnb.life._policy.contract import UnitLinked
from ulnb.life._policy.projection import roll_forward
from ulnb.life._policy.timeline import Timeline
from ulnb.life._profit.account import Assumptions, account_lines, assumptions, hold_reserves
from ulnb.life._profit.expenses import NO_EXPENSES, Expenses
from ulnb.life._profit.policies import Policies
from ulnb.life._profit.single_return import dates
from ulnb.models import Market, Model
from ulnb.montecarlo import Estimate, estimate, estimate_quantile, run_blocks, tail_expectation


@dataclass(frozen=True, eq=False)
class ProfitSimulation(Result):
    """The net present value of the insurer's profit, over real-world markets and with no hedge.

    Attributes
    ----------
    npv : Estimate
        Its mean, in money.
    loss_probability : Estimate
        The chance that it is negative.
    value_at_risk, tail_expectation : Estimate
        The loss that is passed on 1 − ``level`` of the paths, and the mean loss on those. A loss
        is minus the net present value, so a negative one is still a profit.
    level : float
    signature : Series
        The mean profit on each date, by years from now.
    npvs : array
        The net present value on each path. Paths 2i and 2i + 1 mirror each other.
    """

    npv: Estimate
    loss_probability: Estimate
    value_at_risk: Estimate
    tail_expectation: Estimate
    level: float
    signature: pd.Series
    npvs: Floats = field(repr=False)


def simulate_profit(
    policy: UnitLinked | pd.DataFrame,
    *,
    mortality: Mortality | Mapping[str, Mortality | None] | None,
    model: Model,
    interest: float | Sequence[float],
    risk_discount: float,
    expenses: Expenses = NO_EXPENSES,
    reserves: float | Sequence[float] = 0.0,
    level: float = 0.95,
    steps_per_year: int = 12,
    paths: int = 10_000,
    seed: int = 0,
    executor: Executor | None = None,
) -> ProfitSimulation:
    """Run a profit test on each of many simulated markets.

    Parameters
    ----------
    policy, mortality, interest, risk_discount, expenses, steps_per_year
        As in :func:`profit_test`, with the same defaults. A book's policies share each market.
    model : Model
        The fund's assets. To match a ``fund_return`` of i, give it a drift of ln(1 + i).
    reserves : float or list of float, default 0
        The sum held for each policy in force during each policy year, or a profit test's
        ``reserves``, which go by date.
    level : float, default 0.95
        That of the value at risk and the tail expectation.
    paths : int, default 10,000
        At least 100. An odd number is raised by one, since paths come in mirrored pairs.
    seed : int, default 0
    executor : concurrent.futures.Executor, optional
        Runs the blocks of paths. By default, threads do.

    Returns
    -------
    ProfitSimulation

    Examples
    --------
    >>> from ulnb.life import UnitLinked, simulate_profit
    >>> from ulnb.models import GBM
    >>> policy = UnitLinked(40, 10, single_premium=100, fund_charge=0.01, maturity_guarantee=100)
    >>> basis = {"mortality": None, "interest": 0.03, "risk_discount": 0.1, "steps_per_year": 1}
    >>> found = simulate_profit(policy, model=GBM(0.2, drift=0.07), **basis)
    >>> round(found.loss_probability.value, 1)
    0.2
    """
    basis = assumptions(interest, risk_discount, expenses, reserves)
    if basis.reserves is None:
        raise InputError(
            "reserves cannot be 'zeroise' on simulated markets, since the insurer would have to "
            "know each one's future. Give sums by policy year, or a profit_test's reserves."
        )
    level = number("level", level, above=0, below=1, hint="Write 95% as 0.95.")
    paths = whole("paths", paths, at_least=100)
    paths += paths % 2
    book = Policies(policy, mortality, steps_per_year)
    lines = [book.line([j]) for j in range(len(book.rows))]
    times = max((line.times for line in lines), key=len)
    market = Market(model, 0.0, times, antithetic=True)
    warn_of_no_drift(model)
    task = partial(_block, market, lines, book.counts, basis)
    sizes = {"paths": paths, "steps": len(times) - 1, "strategies": len(lines)}
    by_path, by_date = zip(*run_blocks(task, **sizes, seed=seed, executor=executor), strict=True)
    npvs = np.concatenate(by_path)
    return ProfitSimulation(
        npv=estimate(npvs, antithetic=True),
        loss_probability=estimate(npvs < 0, antithetic=True),
        value_at_risk=estimate_quantile(-npvs, level, antithetic=True),
        tail_expectation=tail_expectation(-npvs, level, antithetic=True),
        level=level,
        signature=pd.Series(
            sum(by_date) / paths, dates(len(times), book.per_year), name="signature"
        ),
        npvs=npvs,
    )


def _block(
    market: Market,
    lines: Sequence[Timeline],
    counts: Floats,
    basis: Assumptions,
    rng: np.random.Generator,
    paths: int,
) -> tuple[Floats, Floats]:
    """Return each path's net present value, and each date's total profit."""
    growth = np.exp(market.draw(rng, paths).log_returns)
    profits = np.zeros((len(market.times), paths))
    for line, count in zip(lines, counts, strict=True):
        steps = len(line.premium)
        ledger = roll_forward(line, growth[:steps])
        cash_flow = np.broadcast_to(sum(account_lines(ledger, basis).values()), (steps, paths))
        _, profit = hold_reserves(line, basis, cash_flow, ledger.chances.in_force)
        profits[: steps + 1] += count * profit
    return basis.discount(market.times) @ profits, profits.sum(axis=1)
