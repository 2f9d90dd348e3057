"""A fund manager who forecasts the market's direction, with a skill that we can set."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from ulnb._checks import Floats, Measured, instance, number, warn_of_no_drift, whole
from ulnb._errors import InputError, warn
from ulnb._result import Result
from ulnb.life._timing.returns import by_day, riskless_prices
from ulnb.market import YieldCurve, as_curve, resample
from ulnb.models import HullWhite, Market, Model, time_grid, why_prices_change
from ulnb.montecarlo import Estimate, estimate, estimate_quantile, generator, run_blocks, split
from ulnb.options import european_price

_MONTH = 1 / 12


@dataclass(frozen=True)
class Manager:
    """A market timer, after Merton (1981), who calls each month: will the market beat cash?

    The manager is set beside a classic fund that always holds (``low`` + ``high``) / 2.

    Parameters
    ----------
    skill : float
        Each call is right with probability (1 + skill) / 2: 0 is a coin, 1 is perfect foresight,
        and −1 is always wrong.
    extra_fee : float, default 0
        The continuous yearly charge above that of the classic fund.
    low, high : float, default 0 and 1
        The share of the fund in the market after a call of "down" and after a call of "up".

    Examples
    --------
    >>> from ulnb.life import Manager
    >>> Manager(skill=0.1, extra_fee=0.01).hit_rate
    0.55
    """

    skill: float
    _: KW_ONLY
    extra_fee: float = 0.0
    low: float = 0.0
    high: float = 1.0

    def __post_init__(self) -> None:
        number("skill", self.skill, at_least=-1, at_most=1, hint="Right on 55% of calls is 0.1.")
        number("extra_fee", self.extra_fee, at_least=0, below=1, hint="Write 1% as 0.01.")
        number("low", self.low, at_least=0, below=1, hint="Write 20% as 0.2.")
        number("high", self.high, above=self.low, at_most=1, hint="It must be above low.")

    @property
    def hit_rate(self) -> float:
        """The share of calls that are right."""
        return (1 + self.skill) / 2

    def break_even_skill(self, *, model: Model, rate: float | YieldCurve) -> float:
        """Return the skill at which the mean payout equals the classic fund's, for any term.

        If X is the market's monthly return above the riskless one, R, the classic fund grows on
        average by g = 1 + R + (low + high)/2 · E[X], and before its fee the manager's grows by

            g + skill · (high − low)/2 · E|X|.

        E|X| is the mean payoff of a call plus a put.

        Parameters
        ----------
        model : Model
            With a characteristic function. If its drift equals ``rate``, the result is the skill
            whose market value pays for the fee.
        rate : float or YieldCurve
            Yearly, continuously compounded. The formula takes all months to be alike, so with a
            curve that is not flat it holds for the first month, and warns.

        Returns
        -------
        float
            Above 1, no skill is enough.

        Examples
        --------
        >>> from ulnb.life import Manager
        >>> from ulnb.models import GBM
        >>> manager = Manager(skill=0.1, extra_fee=0.01)
        >>> round(manager.break_even_skill(model=GBM(0.16, drift=0.07), rate=0.03), 3)
        0.045
        """
        instance("model", model, Model, "GBM(sigma=0.16, drift=0.07)")
        curve = as_curve(rate, "the formula needs months that are all alike")
        if curve.zero_rate(_MONTH):
            warn_of_no_drift(model)
        riskless = 1 / float(curve.discount(_MONTH))
        drift = Measured(math.log(model.characteristic(np.array([-1j]), _MONTH)[0].real) / _MONTH)
        if why_prices_change(model) or np.ptp(curve.rates):
            cause = "on this curve" if np.ptp(curve.rates) else f"under {type(model).__name__}"
            warn(
                f"This skill breaks even in the first month. Later months differ {cause}: use "
                "simulate_manager for a whole term."
            )
        mean = math.exp(drift * _MONTH)
        # Priced at a rate equal to the drift, an option is its real-world mean payoff, discounted.
        call = european_price(model, "call", spot=1, strike=riskless, maturity=_MONTH, rate=drift)
        move = 2 * mean * float(call) - (mean - riskless)
        if move < 1e-12:
            raise InputError("model must let the market move, or there is nothing to forecast.")
        classic = riskless + (self.low + self.high) / 2 * (mean - riskless)
        return classic * math.expm1(self.extra_fee * _MONTH) / ((self.high - self.low) / 2 * move)

    def track_record(
        self, market: pd.Series, *, rate: float | pd.Series = 0.0, seed: int = 0
    ) -> pd.Series:
        """Let the manager trade on real prices.

        Parameters
        ----------
        market : Series
            Prices by date.
        rate : float or Series, default 0
            A continuous yearly rate, or the value of a riskless account by date.
        seed : int, default 0
            The manager's luck.

        Returns
        -------
        Series
            The fund's month-end prices, from 100.

        Examples
        --------
        >>> from ulnb.life import Manager
        >>> from ulnb.market import sample_prices
        >>> Manager(skill=1).track_record(sample_prices()).is_monotonic_increasing
        True
        """
        closes = resample(by_day("market", market), "monthly")
        prices = pd.DataFrame({"market": closes, "cash": riskless_prices(rate, closes.index)})
        prices = prices.dropna()
        whole("the number of months that market and rate share", len(prices), at_least=2)
        risky, riskless = (prices / prices.shift()).to_numpy()[1:].T
        growth = self._growth(risky, riskless, generator(seed).random(len(risky)))
        return pd.Series(100 * np.append(1, growth).cumprod(), prices.index, name="Simulated fund")

    def _growth(self, risky: Floats, riskless: Floats | float, luck: Floats) -> Floats:
        """Grow 1 for a month. With the same ``luck``, more skill only turns wrong calls right."""
        calls_up = (risky > riskless) == (luck < self.hit_rate)
        share = self.low + (self.high - self.low) * calls_up
        return (riskless + share * (risky - riskless)) * math.exp(-self.extra_fee * _MONTH)


@dataclass(frozen=True, eq=False)
class ManagerComparison(Result):
    """What 1 grows to in a timing fund and in a classic fund, in the real world.

    Attributes
    ----------
    manager, years
        As given to :func:`simulate_manager`.
    mean_gain, chance_ahead : Estimate
        The timing fund's payout less the classic fund's, and the chance that this is above 0.
    table, stderr : DataFrame
        The mean and percentiles of each fund's payout, and their standard errors.
    payouts : DataFrame
        A row for each path, with the columns ``classic`` and ``timing``.

    Examples
    --------
    >>> from ulnb.life import Manager, simulate_manager
    >>> from ulnb.models import GBM
    >>> found = simulate_manager(Manager(0.2), model=GBM(0.16, drift=0.07), rate=0.03, years=5)
    >>> found.table["mean"].idxmax()
    'timing'
    """

    manager: Manager
    years: int
    mean_gain: Estimate
    chance_ahead: Estimate
    table: pd.DataFrame
    stderr: pd.DataFrame
    payouts: pd.DataFrame = field(repr=False)


def simulate_manager(
    manager: Manager,
    *,
    model: Model,
    rate: float | YieldCurve | HullWhite,
    years: int,
    paths: int = 10_000,
    seed: int = 0,
    executor: Executor | None = None,
) -> ManagerComparison:
    """Invest 1 with ``manager`` and 1 in the classic fund, on the same simulated markets.

    Both funds trade once a month, at no cost.

    Parameters
    ----------
    manager : Manager
    model : Model
        The market, which grows at ``model.drift``.
    rate : float, YieldCurve or HullWhite
        What cash earns: yearly, continuously compounded.
    years : int
        From 1 to 100.
    paths : int, default 10,000
    seed : int, default 0
    executor : Executor, optional
        Runs the blocks of paths. By default threads do.

    Returns
    -------
    ManagerComparison

    Examples
    --------
    >>> from ulnb.life import Manager, simulate_manager
    >>> from ulnb.models import GBM
    >>> found = simulate_manager(Manager(0), model=GBM(0.16, drift=0.07), rate=0.03, years=5)
    >>> abs(found.mean_gain.value) < 3 * found.mean_gain.stderr
    True
    """
    instance("manager", manager, Manager, "Manager(skill=0.1, extra_fee=0.01)")
    years = whole("years", years, at_least=1, at_most=100)
    task = partial(_block, manager, Market(model, rate, time_grid(years, 12)))
    warn_of_no_drift(model)
    blocks = run_blocks(task, paths=paths, steps=12 * years, seed=seed, executor=executor)
    payouts = pd.DataFrame(np.vstack(list(blocks)), columns=["classic", "timing"])
    levels = {"5%": 0.05, "25%": 0.25, "median": 0.5, "75%": 0.75, "95%": 0.95}
    table, stderr = split(
        {
            fund: {"mean": estimate(x)}
            | {name: estimate_quantile(x, q) for name, q in levels.items()}
            for fund, x in payouts.items()
        }
    )
    gain = payouts["timing"] - payouts["classic"]
    return ManagerComparison(
        manager, years, estimate(gain), estimate(gain > 0), table, stderr, payouts
    )


def _block(manager: Manager, market: Market, rng: np.random.Generator, paths: int) -> Floats:
    market_rng, luck_rng = rng.spawn(2)
    drawn = market.draw(market_rng, paths)
    risky, riskless = np.exp(drawn.log_returns), np.exp(drawn.interest.log_returns)
    classic = riskless + (manager.low + manager.high) / 2 * (risky - riskless)
    timing = manager._growth(risky, riskless, luck_rng.random(risky.shape))
    return np.column_stack([classic.prod(axis=0), timing.prod(axis=0)])
