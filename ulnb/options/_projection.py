"""The cap of a rider that is renewed each year, and the markets it may be offered in."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd

from ulnb._checks import Floats, Measured, warn_of_no_drift, whole
from ulnb._errors import InputError, warn
from ulnb._result import Result
from ulnb.market import YieldCurve, as_curve
from ulnb.models import NDEJD, SNDEJD, Model, draw, why_prices_change
from ulnb.montecarlo import estimate_quantile, run_blocks, split
from ulnb.options._collar import Dealer
from ulnb.options._crediting import DEFAULT_FLOOR, checked_crediting
from ulnb.options._law import check_priceable

SCENARIOS = {"very high": 0.95, "high": 0.8, "normal": 0.5, "low": 0.2, "very low": 0.05}

_MAX_STORED = 50_000_000


@dataclass(frozen=True, eq=False)
class CapProjection(Result):
    """The cap on offer each year, and the markets it may be offered in.

    Attributes
    ----------
    caps : Series
        The zero-cost cap for year 1, 2, …. It is the same in every scenario: the options are
        struck in proportion to the index, so its level cancels.
    index, index_stderr : DataFrame
        The index, from 1, at the end of year 0, 1, …, and its standard error. The scenarios
        ``very high``, ``high``, ``normal``, ``low`` and ``very low`` are the 95th, 80th, 50th,
        20th and 5th percentiles of each year's level.
    participation : float
        The share of a gain that is credited.

    Examples
    --------
    >>> from ulnb.models import GBM
    >>> from ulnb.options import project_cap
    >>> project_cap(GBM(0.2, drift=0.07), rate=0.05, years=3, paths=100).index.shape
    (4, 5)
    """

    caps: pd.Series
    index: pd.DataFrame
    index_stderr: pd.DataFrame
    participation: float = 1.0

    @property
    def call_strikes(self) -> pd.DataFrame:
        """The index level at which each year's cap bites, in each scenario.

        Examples
        --------
        >>> from ulnb.models import GBM
        >>> from ulnb.options import project_cap
        >>> projection = project_cap(GBM(0.2, drift=0.07), rate=0.05, years=3, paths=100)
        >>> print(f"{projection.call_strikes.loc[1, 'normal']:.3f}")
        1.114
        """
        reached_at = self.caps.where(self.caps < 0, self.caps / self.participation)
        return self.index.shift().iloc[1:].mul(1 + reached_at, axis=0)


def project_cap(
    model: Model,
    *,
    rate: float | YieldCurve,
    years: int = 30,
    floor: float = DEFAULT_FLOOR,
    floor_return: float | None = None,
    buffer: float | None = None,
    participation: float = 1.0,
    spread: float = 0.0,
    dividend: float = 0.0,
    saver_gets_dividends: bool = True,
    paths: int = 10_000,
    seed: int = 0,
    executor: Executor | None = None,
) -> CapProjection:
    """Project the cap of a rider that is renewed each year, and five market scenarios.

    Parameters
    ----------
    model : Model
        Any model with a characteristic function. The scenarios follow its own drift. Under SNDEJD
        each year's options are priced with that year's parameters.
    rate : float or YieldCurve
        A yearly decimal, compounded continuously. A curve gives each year its forward rate.
    years : int, default 30
    floor : float, default 0
        Another name for ``floor_return``.
    floor_return : float, optional
        The lowest return credited over the term: 0 protects the capital, and −0.1 lets it fall by
        a tenth. By default it is 0, or none if there is a ``buffer``.
    buffer : float, optional
        The first part of a loss, which the insurer bears: 0.1 is ten points. By default, none.
    participation : float, default 1
        The share of a gain that is credited, up to the cap.
    spread : float, default 0
        Ask less bid, as a share of an option's mid price. A negative spread favours the insurer.
    dividend : float, default 0
        The index's yearly yield, compounded continuously.
    saver_gets_dividends : bool, default True
        If True the saver has the dividends on top of what is credited. If False, as in most
        indexed products, the insurer keeps them.
    paths : int, default 10,000
    seed : int, default 0
    executor : Executor, optional
        Runs the blocks of paths. By default, this machine's threads do.

    Returns
    -------
    CapProjection

    Warns
    -----
    InputWarning
        If the model's later prices are not today's. The caps then hold only for the first year.

    Examples
    --------
    >>> from ulnb.market import YieldCurve
    >>> from ulnb.models import GBM
    >>> from ulnb.options import project_cap
    >>> curve = YieldCurve([1, 3], [0.02, 0.03])
    >>> project_cap(GBM(0.2, drift=0.07), rate=curve, years=3, paths=100).caps.round(3).tolist()
    [0.044, 0.067, 0.09]
    """
    check_priceable(model)
    years = whole("years", years, at_least=1, at_most=100)
    crediting = checked_crediting(floor, floor_return, buffer, participation)
    rates = forward_rates(rate, years, "a later year's cap would differ from path to path")
    if years > 1 and not isinstance(model, SNDEJD):
        _check_later_prices(model)

    @cache
    def cap(year: int, rate: float) -> float:
        pricer = model.year(year) if isinstance(model, SNDEJD) else model
        dealer = Dealer(pricer, Measured(rate), spread, dividend, 1.0, saver_gets_dividends)
        return dealer.fair_cap(crediting)

    caps = [cap(k if isinstance(model, SNDEJD) else 0, rates[k]) for k in range(years)]
    returns = yearly_log_returns(model, years, paths, seed, executor)
    levels = [
        [estimate_quantile(year, level) for level in SCENARIOS.values()]
        for year in np.exp(np.vstack([np.zeros(returns.shape[1]), returns.cumsum(axis=0)]))
    ]
    index, stderr = split(
        pd.DataFrame(levels, columns=pd.Index(list(SCENARIOS), name="scenario")), "year"
    )
    by_year = pd.Series(caps, index=index.index[1:], name="cap", dtype=float)
    return CapProjection(by_year, index, stderr, crediting.participation)


def forward_rates(rate: float | YieldCurve, years: int, why_fixed: str) -> Floats:
    """Return each year's rate, compounded continuously."""
    curve, ends = as_curve(rate, why_fixed), np.arange(years + 1.0)
    zeros = curve.zero_rate(ends)
    return zeros[1:] + ends[:-1] * np.diff(zeros)  # in this form a flat rate is not rounded


def yearly_log_returns(
    model: Model, years: int, paths: int, seed: int, executor: Executor | None
) -> Floats:
    """Simulate log returns of shape (years, paths), under the model's own drift."""
    paths = whole("paths", paths, at_least=2, at_most=_MAX_STORED // years)
    warn_of_no_drift(model)
    task = partial(_draw, model, np.arange(years + 1.0))
    return np.hstack(list(run_blocks(task, paths=paths, steps=years, seed=seed, executor=executor)))


def _check_later_prices(model: Model) -> None:
    if not (why := why_prices_change(model)):
        return
    if isinstance(model, NDEJD):
        raise InputError(
            f"Later caps cannot be projected, because {why}. Give model as SNDEJD, whose rates "
            "are fixed within each year."
        )
    warn(f"Every year is given the first year's prices. That is an approximation, because {why}.")


def _draw(model: Model, times: Floats, rng: np.random.Generator, paths: int) -> Floats:
    return draw(model, rng, times, paths)
