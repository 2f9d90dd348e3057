"""The insurer's loss on a policy's guarantees in simulated markets, with and without a hedge."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ulnb._checks import Floats, number, one_of, warn_of_no_drift, whole
from ulnb._result import Result
from ulnb.life._hedging.claims import Claims, checked_spread, hedgers_sigma, trades_a_year
from ulnb.life._mortality.laws import Mortality
from ulnb.life._policy.contract import UnitLinked
from ulnb.life._policy.flows import cash_flows, insurers_loss
from ulnb.life._policy.projection import roll_forward
from ulnb.life._policy.timeline import lay_out
from ulnb.market import YieldCurve
from ulnb.models import GBM, Market, Model, whole_volatility
from ulnb.montecarlo import (
    Estimate,
    check_size,
    estimate,
    estimate_quantile,
    run_blocks,
    split,
    tail_expectation,
)
from ulnb.options import HedgeAccount

_NODES = 161  # prices on each date at which the death guarantee's delta is worked out


@dataclass(frozen=True, eq=False)
class HedgeSimulation(Result):
    """The insurer's loss on one policy: the present value of its top-ups less its guarantee fees.

    The hedged loss also counts the hedge's gains and trading costs. A negative loss is a profit.

    Attributes
    ----------
    net_cost : float
        The loss that a perfect hedge would lock in, by the hedger's own model.
    trading_cost : Estimate
        The mean present value of what the spread takes.
    level : float
    summary, stderr : DataFrame
        Estimates and their standard errors. The rows are "unhedged" and "hedged". The columns are
        ``mean_loss``, ``sd``, ``loss_probability``, ``value_at_risk`` and ``tail_expectation``.
        The last, the mean of the worst 1 − ``level`` of losses, is the reserve at that CTE. With
        the hedge, it includes the money that buys the hedge.
    losses : DataFrame
        A row for each path, and the columns "unhedged" and "hedged".
    """

    net_cost: float
    trading_cost: Estimate
    level: float
    summary: pd.DataFrame
    stderr: pd.DataFrame
    losses: pd.DataFrame = field(repr=False)


def simulate_hedge(
    policy: UnitLinked,
    *,
    mortality: Mortality | None,
    model: Model,
    rate: float | YieldCurve,
    pricing_model: GBM | None = None,
    rebalance: str | int = "monthly",
    spread: float = 0.0,
    hedge_fees: bool = True,
    level: float = 0.95,
    steps_per_year: int = 12,
    paths: int = 10_000,
    seed: int = 0,
    executor: Executor | None = None,
) -> HedgeSimulation:
    """Find what a policy's guarantees lose the insurer in real-world markets, hedged and not.

    Parameters
    ----------
    policy, mortality, rate, steps_per_year
        As in :func:`policy_hedge`, with the same defaults. Only the ``guarantee_fee`` counts as
        income. To count the part found by :func:`fee_within_charge`, move it there.
    model : Model
        The market, which grows at its ``drift``. It may jump or switch regimes.
    pricing_model : GBM, optional
        Gives the hedger's deltas. By default it has the market's volatility, jumps included.
    rebalance : str or int, default "monthly"
        A word from "daily" to "yearly", or trades a year.
    spread : float, default 0
        Ask less bid, as a share of the price. Every trade in shares pays half of it.
    hedge_fees : bool, default True
        Whether to hedge the guarantee fees too, since they fall when the fund does.
    level : float, default 0.95
        That of the value at risk and the tail expectation.
    paths : int, default 10,000
        At least 100.
    seed : int, default 0
        Monthly, quarterly and yearly hedges of a policy in monthly steps see the same paths.
    executor : concurrent.futures.Executor, optional
        Runs the blocks of paths. By default, threads do.

    Returns
    -------
    HedgeSimulation

    Examples
    --------
    >>> from ulnb.life import UnitLinked, simulate_hedge
    >>> from ulnb.models import GBM
    >>> policy = UnitLinked(60, 5, single_premium=100, maturity_guarantee=100, guarantee_fee=0.03)
    >>> found = simulate_hedge(policy, mortality=None, model=GBM(0.2, drift=0.07), rate=0.03)
    >>> bool(found.summary.loc["hedged", "sd"] < found.summary.loc["unhedged", "sd"] / 5)
    True
    """
    line = lay_out(policy, mortality, steps_per_year)
    trades, spread = trades_a_year(rebalance), checked_spread(spread)
    level = number("level", level, above=0, below=1, hint="Write 95% as 0.95.")
    paths = whole("paths", paths, at_least=100)
    one_of("hedge_fees", hedge_fees, (True, False))
    check_size(paths, math.ceil(line.times[-1] * max(trades, line.per_year)))

    # The market is drawn on the policy's dates and the hedger's together, counted in whole ticks.
    steps = np.arange(len(line.times)) * trades
    trading = np.append(np.arange(0, steps[-1], line.per_year), steps[-1])
    ticks = np.union1d(steps, trading)
    market = Market(model, 0.0, ticks / (trades * line.per_year))
    warn_of_no_drift(model)
    if pricing_model is None:
        pricing_model = GBM(whole_volatility(model, line.times[-1]))
    claims = Claims(line, hedgers_sigma("pricing_model", pricing_model), rate)
    rows = np.searchsorted(ticks, steps), np.searchsorted(ticks, trading)
    hedger = Hedger(claims, market, *rows, spread, hedge_fees)
    blocks = run_blocks(hedger.run, paths=paths, steps=len(ticks) - 1, seed=seed, executor=executor)
    unhedged, gains, costs = np.hstack(list(blocks))

    losses = pd.DataFrame({"unhedged": unhedged, "hedged": unhedged - gains + costs})
    measures = {name: _measures(loss.to_numpy(), level) for name, loss in losses.items()}
    cost = np.sum(claims.holdings(np.zeros(1), np.zeros((1, 1))))
    return HedgeSimulation(
        float(cost - claims.fee_income), estimate(costs), level, *split(measures), losses
    )


class Hedger:
    """Holds the claims' delta. ``steps`` and ``trades`` are rows among the market's dates."""

    def __init__(
        self,
        claims: Claims,
        market: Market,
        steps: np.ndarray,
        trades: np.ndarray,
        spread: float,
        hedge_fees: bool,
    ) -> None:
        self._claims, self._market, self._spread = claims, market, spread
        self._steps, self._trades = steps, trades
        self._discount = claims.curve.discount(market.times)[:, None]
        self._times = times = market.times[trades[:-1]]
        self._fixed = claims.cover_shares(times) - hedge_fees * claims.fee_shares(times)
        self._at_death = DeathDeltas(claims, times) if claims.at_death else None

    def run(self, rng: np.random.Generator, paths: int) -> Floats:
        """Return each path's unhedged loss, the hedge's gain, and its trading costs."""
        log_prices = np.zeros((len(self._discount), paths))
        self._market.draw(rng, paths).log_returns.cumsum(axis=0, out=log_prices[1:])
        ledger = roll_forward(self._claims.line, np.exp(np.diff(log_prices[self._steps], axis=0)))
        loss = insurers_loss(cash_flows(ledger), self._discount[self._steps])
        log_prices, discount = log_prices[self._trades], self._discount[self._trades]
        account = HedgeAccount(np.exp(log_prices), discount, spread=self._spread)
        shares = self.shares((log_prices + np.log(discount))[:-1])
        return np.array(
            [np.broadcast_to(loss, paths), account.gains(shares), account.costs(shares)]
        )

    def shares(self, log_prices: Floats) -> Floats:
        """Return the number of shares to hold at these logs of discounted prices."""
        shares = self._claims.put_shares(self._claims.at_maturity, self._times, log_prices)
        if self._at_death:
            shares += self._at_death(log_prices)
        return shares + self._fixed


class DeathDeltas:
    """The shares that hedge a death guarantee, read from a table: it has a put for every step.

    On each date the table's prices crowd round the strike of the next put, whose delta is steepest.
    """

    def __init__(self, claims: Claims, times: Floats) -> None:
        due, strikes = np.array([(put.due, put.at_the_money) for put in claims.at_death]).T
        sigma = max(claims.sigma, 0.01)
        deviation = sigma * math.sqrt(due[-1])
        self._centre = strikes.take(np.searchsorted(due, times, "right"), mode="clip")[:, None]
        self._width = sigma * math.sqrt(claims.line.times[1])
        self._reach = math.asinh((6 * deviation + deviation**2 + np.ptp(strikes)) / self._width)
        nodes = self._centre + self._width * np.sinh(self._reach * np.linspace(-1, 1, _NODES))
        self._table = claims.put_shares(claims.at_death, times, nodes)

    def __call__(self, log_prices: Floats) -> Floats:
        side = np.arcsinh((log_prices - self._centre) / self._width) / self._reach
        position = (side.clip(-1, 1) + 1) * (_NODES - 1) / 2
        node = np.minimum(position.astype(int), _NODES - 2)
        low, high = (np.take_along_axis(self._table, at, axis=1) for at in (node, node + 1))
        return low + (position - node) * (high - low)


def _measures(loss: Floats, level: float) -> dict[str, Estimate]:
    variance = estimate((loss - loss.mean()) ** 2)
    sd = math.sqrt(variance.value)
    return {
        "mean_loss": estimate(loss),
        "sd": Estimate(sd, variance.stderr / (2 * sd) if sd else 0.0),
        "loss_probability": estimate(loss > 0),
        "value_at_risk": estimate_quantile(loss, level),
        "tail_expectation": tail_expectation(loss, level),
    }
