"""History as a model: a circular block bootstrap of real returns."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numba import njit
from numpy.typing import ArrayLike

from ulnb._checks import Floats, expected_return, numbers, whole
from ulnb._errors import collect_warnings
from ulnb.market import check_prices
from ulnb.models._base import Model, horizon
from ulnb.models._distribution import (
    Characteristic,
    Complexes,
    fourier_density,
    fourier_log_density,
)
from ulnb.models._sample import Sample, regular_returns

_MAX_BLOCK = 5_000
_SHORT_STEP = 0.6  # in returns; a calendar day is 0.69 of a trading day, and is not short


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Model):
    """Paths pieced together from runs of real returns, each run starting on a random date.

    A run that passes the end of the series goes on at its beginning, so every return is equally
    likely. Steps about as long as the data's, or longer, take whole returns: a crash stays whole.
    Shorter steps cross each return on a Brownian bridge, which adds no variance in the end.

    Parameters
    ----------
    prices : Series
        The history, on dates or periods. A return across a hole in the dates is left out, with a
        warning.
    block : int, default 20
        The returns in one run. Longer runs keep more of the clustering of wild days.
    drift : float, optional
        By default, returns are used as they were. With a drift they are shifted so that
        E[S_t] = S_0 exp(drift t). The shifted price is a martingale only for ``block=1``: within
        a run, the past says something about what comes next.

    Examples
    --------
    >>> from ulnb.market import sample_prices
    >>> from ulnb.models import Bootstrap
    >>> history = Bootstrap(sample_prices("sp500"), block=20)
    >>> round(history.moments(1 / 252).excess_kurtosis, 1)
    8.2
    """

    prices: pd.Series
    _: KW_ONLY
    block: int = 20
    drift: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "prices", check_prices(self.prices, at_least=21).copy())
        self._sample.warn_of_holes()
        longest = min(len(self._returns), _MAX_BLOCK)
        object.__setattr__(self, "block", whole("block", self.block, at_least=1, at_most=longest))
        if self.drift is not None:
            expected_return("drift", self.drift)

    def __repr__(self) -> str:
        return f"Bootstrap({len(self.prices):,} prices, block={self.block}, drift={self.drift})"

    @property
    def independent_steps(self) -> bool:
        return self.block == 1

    @property
    def stationary_steps(self) -> bool:
        return True

    def _without_drift(self) -> Model:
        with collect_warnings():  # they were given when this model was made
            return _FreshSteps(self.prices, block=self.block, drift=0.0)

    @cached_property
    def _sample(self) -> Sample:
        return regular_returns(self.prices)

    @property
    def returns(self) -> pd.Series:
        """The log returns that are drawn from, by date. They are all but those across a hole."""
        return self._sample.returns.copy()

    @property
    def periods_per_year(self) -> float:
        """How many of those returns make a year."""
        return self._sample.per_year

    @cached_property
    def _returns(self) -> Floats:
        return self._sample.returns.to_numpy()

    @cached_property
    def _levels(self) -> Floats:
        """The log price, continued by one run past the end."""
        return np.concatenate([[0], self._returns, self._returns[: self.block + 1]]).cumsum()

    @cached_property
    def _growth(self) -> Floats:
        """ln E[S / S_0] after 0, 1, … ``block`` returns. Autocorrelation bends this line."""
        return np.log([np.exp(self._runs(length)).mean() for length in range(self.block + 1)])

    def _runs(self, length: float) -> Floats:
        """Return the sum of the first ``length`` returns of each possible run."""
        starts = np.arange(len(self._returns))
        ends = np.interp(starts + length, np.arange(len(self._levels)), self._levels)
        return ends - self._levels[starts]

    def _positions(self, times: Floats) -> Floats:
        """Count the returns that have passed by each time."""
        positions = (times - times[0]) * self.periods_per_year
        return positions if np.median(np.diff(positions)) < _SHORT_STEP else positions.round()

    def _shifts(self, times: Floats, positions: Floats) -> Floats:
        """Return what each step needs added to its log return for the chosen drift."""
        if self.drift is None:
            return np.zeros(len(times) - 1)
        runs, rest = np.divmod(positions, self.block)
        growth = runs * self._growth[-1] + np.interp(rest, np.arange(self.block + 1), self._growth)
        return np.diff(self.drift * times - growth)

    def log_returns(
        self, rng: np.random.Generator, times: Floats, paths: int, *, antithetic: bool = False
    ) -> Floats:
        run_rng, bridge_rng = rng.spawn(2)
        positions = self._positions(times)
        returns = np.repeat(self._shifts(times, positions)[:, None], paths, axis=1)
        _add_runs(run_rng, self._levels, len(self._returns), self.block, positions, returns)
        if np.any(positions % 1):
            _add_bridges(bridge_rng, self._returns.std(), positions, returns)
        return returns

    def _parts(self, t: float) -> tuple[float, float, list[tuple[int, Floats]]]:
        """Split ln(S_t / S_0): a shift, the bridge's variance, and how many of which runs."""
        times = np.array([0, t])
        positions = self._positions(times)
        runs, rest = divmod(positions[1], self.block)
        bridge = (rest % 1) * (1 - rest % 1) * self._returns.var()
        samples = [(int(runs), self._runs(self.block)), (1, self._runs(rest))]
        return self._shifts(times, positions)[0], bridge, samples

    def _cumulants(self, t: float) -> Floats:
        shift, bridge, samples = self._parts(t)
        cumulants = np.array([shift, bridge, 0, 0])
        for count, sums in samples:
            m2, m3, m4 = (np.mean((sums - sums.mean()) ** n) for n in (2, 3, 4))
            cumulants += count * np.array([sums.mean(), m2, m3, m4 - 3 * m2**2])
        return cumulants

    def density(self, x: ArrayLike, t: float = 1.0) -> Floats:
        # History has no far tails to follow.
        return self._rough_density(numbers("x", x), horizon(t))

    def _rough_density(self, x: Floats, t: float) -> Floats:
        return fourier_density(self._blurred(t), x, self.moments(t))

    def _log_density(self, x: Floats, t: float) -> Floats:
        return fourier_log_density(self._blurred(t), x, self.moments(t), tilt=False)

    def _blurred(self, t: float) -> Characteristic:
        # Finitely many outcomes have no density, so each is blurred by a narrow normal kernel.
        shift, bridge, samples = self._parts(t)
        moments = self.moments(t)
        outcomes = math.log(len(self._returns)) * (1 + samples[0][0])
        blur = moments.sd * max(math.exp(-outcomes / 5) / 2, 0.02)

        def characteristic(u: Floats) -> Complexes:
            product = np.exp(1j * u * shift - (bridge + blur**2) * u**2 / 2)
            live = np.abs(product) > 1e-15
            for count, sums in samples:
                if count:
                    product[live] *= _mean_waves(u[live], sums) ** count
            return product

        return characteristic


class _FreshSteps(Bootstrap):
    """Draws each step afresh. A run of history that spanned two steps would allow arbitrage."""

    def _without_drift(self) -> Model:
        return self if self.drift == 0 else super()._without_drift()

    def log_returns(
        self, rng: np.random.Generator, times: Floats, paths: int, *, antithetic: bool = False
    ) -> Floats:
        lengths = np.diff(self._positions(times)).round(9) / self.periods_per_year
        returns = np.zeros((len(lengths), paths))
        for length in np.unique(lengths[lengths > 0]):
            steps = lengths == length
            draws = super().log_returns(rng, np.array([0, length]), int(steps.sum()) * paths)
            returns[steps] = draws.reshape(-1, paths)
        return returns


@njit(cache=True, nogil=True)
def _mean_waves(u: Floats, sample: Floats) -> Complexes:
    """Return the mean of exp(i u x) over a sample, for equally spaced ``u``."""
    means = np.zeros(len(u), dtype=np.complex128)
    if len(u):
        waves, turn = (
            np.exp(1j * u[0] * sample),
            np.exp(1j * (u[min(1, len(u) - 1)] - u[0]) * sample),
        )
        for j in range(len(u)):
            means[j] = waves.mean()
            waves *= turn
    return means


@njit(cache=True, nogil=True)
def _add_runs(
    rng: np.random.Generator, levels: Floats, count: int, block: int, positions: Floats, out: Floats
) -> None:
    starts = np.zeros(out.shape[1], dtype=np.int64)
    reached = np.zeros(out.shape[1])
    now, run_end = 0.0, 0
    for step in range(out.shape[0]):
        while now < positions[step + 1]:
            if now == run_end:
                run_end += block
                for path in range(len(starts)):
                    starts[path] = int(rng.random() * count)
                    reached[path] = levels[starts[path]]
            now = min(positions[step + 1], run_end)
            passed, share = int(now) - (run_end - block), now % 1
            for path in range(len(starts)):
                i = starts[path] + passed
                level = levels[i] + share * (levels[i + 1] - levels[i])
                out[step, path] += level - reached[path]
                reached[path] = level


@njit(cache=True, nogil=True)
def _add_bridges(rng: np.random.Generator, sd: float, positions: Floats, out: Floats) -> None:
    """Add noise that is 0 wherever a whole number of returns has passed."""
    bridge = np.zeros(out.shape[1])
    for step in range(out.shape[0]):
        start, end = positions[step], positions[step + 1]
        anchor = max(start, math.floor(end))
        kept = (1 - end % 1) / (1 - anchor % 1)
        spread = sd * math.sqrt((end - anchor) * kept)
        memory = kept if anchor == start else 0.0
        for path in range(len(bridge)):
            value = memory * bridge[path] + spread * rng.standard_normal()
            out[step, path] += value - bridge[path]
            bridge[path] = value
