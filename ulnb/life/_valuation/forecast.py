"""What may really happen to a policy: forecasts and risk, under the model's own drift."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from ulnb._checks import Floats, number, warn_of_no_drift
from ulnb._engine.rule import Rule
from ulnb._result import Result
from ulnb.life._mortality.laws import Mortality
from ulnb.life._policy.contract import UnitLinked
from ulnb.life._policy.flows import NAMES, by_year, cash_flows, insurers_loss, step_totals
from ulnb.life._policy.projection import roll_forward
from ulnb.life._policy.timeline import Timeline, lay_out
from ulnb.life._unseen import mean_and_tail
from ulnb.life._valuation.basis import Basis
from ulnb.life._valuation.managed import Investment
from ulnb.market import YieldCurve
from ulnb.models import HullWhite, Market, Model
from ulnb.montecarlo import Estimate, estimate, estimate_quantile, run_blocks

_PERCENTILES = (5, 25, 50, 75, 95)
_FAN_PATHS = 20_000  # the fan is drawn from at most about this many, to bound the memory


@dataclass(frozen=True, eq=False)
class Projection(Result):
    """Real-world outcomes of a policy. They are forecasts, not prices.

    The insurer's loss on a path is the present value of its top-ups less its guarantee fees and
    costs of cover, with no hedge. Deaths and lapses are averaged, as they are in a large book.

    Attributes
    ----------
    expected_loss, value_at_risk, tail_expectation
        The mean loss, the loss that is passed on 1 − ``level`` of the paths, and the mean of those.
    claim_probability
        The chance that the fund falls short of the maturity guarantee or a guaranteed withdrawal,
        for a holder who stays to the end.
    cash_flows
        Expected amounts in each year from now, not discounted.
    fan
        Percentiles of the fund at the end of each year from now, for a policy still in force.
    losses, funds, payouts
        For each path: the loss; the fund at maturity; and what a survivor then receives. Paths
        2i and 2i + 1 mirror each other.

    Examples
    --------
    >>> from ulnb.life import UnitLinked, project
    >>> from ulnb.models import GBM
    >>> policy = UnitLinked(60, 10, single_premium=100, maturity_guarantee=100)
    >>> forecast = project(policy, mortality=None, model=GBM(0.2, drift=0.07), rate=0.03)
    >>> float(forecast.payouts.min().round(6))
    100.0
    """

    expected_loss: Estimate
    value_at_risk: Estimate
    tail_expectation: Estimate
    level: float
    claim_probability: Estimate
    cash_flows: pd.DataFrame
    fan: pd.DataFrame
    losses: Floats = field(repr=False)
    funds: Floats = field(repr=False)
    payouts: Floats = field(repr=False)


def project(
    policy: UnitLinked,
    *,
    mortality: Mortality | None,
    model: Model,
    rate: float | YieldCurve | HullWhite,
    rule: Rule | None = None,
    level: float = 0.95,
    steps_per_year: int = 12,
    paths: int = 10_000,
    seed: int = 0,
    executor: Executor | None = None,
) -> Projection:
    """Simulate a policy in the real world.

    Parameters
    ----------
    model : Model
        The risky asset, which grows at ``model.drift``. A drift of 0 gives a warning.
    rate : float, YieldCurve or HullWhite
        Discounts the insurer's loss along each path, and is what a rule's riskless holding earns.
    level : float, default 0.95
        That of the value at risk and the tail expectation.
    policy, mortality, rule, steps_per_year, paths, seed, executor
        As in :func:`value`, with the same defaults.

    Returns
    -------
    Projection

    Examples
    --------
    >>> from ulnb.life import STANDARD_ULTIMATE, UnitLinked, project
    >>> from ulnb.models import GBM
    >>> policy = UnitLinked(60, 10, single_premium=100, maturity_guarantee=100)
    >>> market = {"model": GBM(0.2, drift=0.07), "rate": 0.03}
    >>> forecast = project(policy, mortality=STANDARD_ULTIMATE, **market)
    >>> round(forecast.claim_probability.value, 1)
    0.2
    """
    level = number("level", level, above=0, below=1, hint="Write 95% as 0.95.")
    line = lay_out(policy, mortality, steps_per_year)
    basis = Basis(model, rate, line.times, rule, paths=paths, seed=seed)
    market = Market(model, basis.rate, line.times, antithetic=True)
    investment = Investment(line, rule, market, basis.paths)
    warn_of_no_drift(model)
    n = len(line.premium)
    year_ends = np.unique(np.append(np.arange(line.per_year - 1, n, line.per_year), n - 1))
    task = partial(_block, market, investment, year_ends)
    by_path, by_step, yearly, kept = [], np.zeros((len(NAMES), n)), [], 0
    for outcomes, totals, funds in run_blocks(
        task, paths=basis.paths, steps=n, seed=seed, executor=executor
    ):
        by_path.append(outcomes)
        by_step += totals / basis.paths
        if kept < _FAN_PATHS:
            yearly.append(funds)
            kept += funds.shape[1]
    losses, funds, payouts, claims = np.hstack(by_path)
    promised = line.death_floor * line.dying + line.maturity_floor * line.maturing
    promised += line.withdrawal * line.withdrawal_guaranteed
    largest = (promised * basis.discount[1:]).sum() * (np.ptp(funds) > 1e-9 * funds.max())
    mean, tail = mean_and_tail(losses, level, largest, antithetic=True)
    return Projection(
        expected_loss=mean,
        value_at_risk=estimate_quantile(losses, level, antithetic=True),
        tail_expectation=tail,
        level=level,
        claim_probability=estimate(claims > 0, antithetic=True),
        cash_flows=by_year(dict(zip(NAMES, by_step, strict=True)), line.per_year),
        fan=_fan(line, year_ends, np.hstack(yearly)),
        losses=losses,
        funds=funds,
        payouts=payouts,
    )


def _block(
    market: Market,
    investment: Investment,
    year_ends: np.ndarray,
    rng: np.random.Generator,
    paths: int,
) -> tuple[Floats, Floats, Floats]:
    """Return four results for each path, each flow's total by step, and the yearly funds."""
    line, scenarios = investment.line, market.draw(rng, paths)
    ledger = roll_forward(line, *investment.growth(scenarios, last_use=True))
    flows, final = cash_flows(ledger), ledger.closing[-1]
    payouts = np.maximum(final, ledger.maturity.final())
    claims = ledger.maturity_top_up > 1e-10 * payouts
    if line.withdrawal_guaranteed:
        claims |= (flows["withdrawal top-ups"].amount > 1e-10 * line.withdrawal).any(axis=0)
    outcomes = [insurers_loss(flows, scenarios.interest.discount), final, payouts, claims]
    totals = step_totals(flows, paths)
    return np.array(np.broadcast_arrays(*outcomes)), totals, ledger.closing[year_ends]


def _fan(line: Timeline, year_ends: np.ndarray, funds: Floats) -> pd.DataFrame:
    today = np.full((1, len(_PERCENTILES)), line.invested[0])
    return pd.DataFrame(
        np.vstack([today, np.percentile(funds, _PERCENTILES, axis=1).T]),
        index=pd.Index(np.append(0.0, line.times[year_ends + 1]), name="years"),
        columns=[f"{p}%" for p in _PERCENTILES],
    )
