"""Brownian motion with independent Poisson jumps: GBM, Merton, Kou and displaced Kou."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass, field

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from ulnb._checks import Floats, Measured, expected_return, number, usual, volatility
from ulnb._errors import warn
from ulnb.models._base import Complexes, Model, is_ours
from ulnb.models._brownian import brownian_steps
from ulnb.models._mixtures import kou_log_density, merton_log_density, normal_mixture

Counts = NDArray[np.int64]

_FEW_JUMPS = 30  # for more, Fourier inversion is quicker than a sum over their number


class JumpDiffusion(Model):
    """ln(S_t / S_0) = (drift − sigma²/2 − compensator) t + sigma W_t + the sum of N_t jumps."""

    sigma: float
    intensity: float
    drift: float

    @abstractmethod
    def _jump_characteristic(self, u: Complexes) -> Complexes:
        """Return E[exp(i u Y)] for one jump Y in the log price."""

    @abstractmethod
    def _jump_moments(self) -> Floats:
        """Return E[Y], E[Y²], E[Y³] and E[Y⁴]."""

    @abstractmethod
    def _jump_quantile(self, levels: Floats) -> Floats:
        """Turn uniform draws into jumps."""

    @abstractmethod
    def _jump_sums(self, rng: np.random.Generator, counts: Counts) -> Floats:
        """Draw, for each count n, the sum of n independent jumps."""

    def __post_init__(self) -> None:
        volatility("sigma", self.sigma)
        number("intensity", self.intensity, at_least=0, at_most=100_000)
        expected_return("drift", self.drift)

    @property
    def _repeats(self) -> bool:
        ours = is_ours(self, "characteristic") and is_ours(self, "log_returns")
        return ours or super()._repeats

    @property
    def compensator(self) -> float:
        """The growth that jumps add each year, intensity × E[exp(Y) − 1]."""
        return self.intensity * (float(self._jump_characteristic(np.array(-1j)).real) - 1)

    @property
    def _log_drift(self) -> float:
        return self.drift - self.sigma**2 / 2 - self.compensator

    def characteristic(self, u: ArrayLike, t: float) -> Complexes:
        u = np.asarray(u, dtype=complex)
        jumps = self.intensity * (self._jump_characteristic(u) - 1)
        return np.exp(t * (1j * u * self._log_drift - (self.sigma * u) ** 2 / 2 + jumps))

    def _cumulants(self, t: float) -> Floats:
        diffusion = np.array([self._log_drift, self.sigma**2, 0, 0])
        return t * (diffusion + self.intensity * self._jump_moments())

    def log_returns(
        self, rng: np.random.Generator, times: Floats, paths: int, *, antithetic: bool = False
    ) -> Floats:
        return self._draw(rng, times, paths, antithetic)

    def _draw(
        self,
        rng: np.random.Generator,
        times: Floats,
        paths: int,
        antithetic: bool,
        brownian: Floats | None = None,
    ) -> Floats:
        """Draw log returns, and add the steps of W to ``brownian``, for rates to follow."""
        # Separate streams keep the rest of a path still while one parameter moves.
        diffusion_rng, count_rng, jump_rng = rng.spawn(3)
        dt = np.diff(times)
        means = self._log_drift * dt
        if brownian is None:
            returns = brownian_steps(
                diffusion_rng, means, self.sigma * np.sqrt(dt), paths, antithetic
            )
        else:
            returns = brownian_steps(diffusion_rng, 0 * dt, np.sqrt(dt), paths, antithetic)
            _share_and_scale(returns, brownian, means, float(self.sigma))
        span = times[-1] - times[0]
        if self.intensity * span > 2 * len(dt) + 20:
            counts = count_rng.poisson(self.intensity * dt[:, None], returns.shape)
            returns += self._jump_sums(jump_rng, counts)
        elif self.intensity > 0:
            # Jumps are sparse: scatter them one by one. A higher intensity only adds to the list.
            count = count_rng.poisson(self.intensity * span * paths)
            when, where, level = jump_rng.random((count, 3)).T
            cells = _step_at(times, when) * paths + (where * paths).astype(np.int64)
            np.add.at(returns.reshape(-1), cells, self._jump_quantile(np.maximum(level, 1e-300)))
        return returns


@njit(cache=True, nogil=True)
def _share_and_scale(steps: Floats, brownian: Floats, means: Floats, sigma: float) -> None:
    """Add Brownian ``steps`` to ``brownian``, and turn them into returns, in one pass."""
    for k in range(len(steps)):
        row, shared, mean = steps[k], brownian[k], means[k]
        for path in range(len(row)):
            shared[path] += row[path]
            row[path] = row[path] * sigma + mean


def _step_at(times: Floats, shares: Floats) -> Counts:
    """Find the step in which each share of the whole span falls."""
    dt = np.diff(times)
    if np.ptp(dt) < 1e-9 * dt[0]:
        return (shares * len(dt)).astype(np.int64)
    return np.searchsorted(times[1:-1], times[0] + shares * (times[-1] - times[0]), side="right")


@dataclass(frozen=True)
class GBM(JumpDiffusion):
    """Geometric Brownian motion, the model of Black and Scholes: dS/S = drift dt + sigma dW.

    Parameters
    ----------
    sigma : float
        The yearly volatility, as a decimal.
    drift : float, default 0
        mu in E[S_t] = S_0 exp(mu t), a yearly decimal. Prices of options and guarantees ignore it.

    Examples
    --------
    The mean log return is drift − sigma²/2:

    >>> from ulnb.models import GBM
    >>> round(GBM(sigma=0.2, drift=0.07).moments(1).mean, 6)
    0.05
    """

    sigma: float
    drift: float = 0.0
    intensity: float = field(default=0.0, init=False, repr=False)

    def _jump_characteristic(self, u: Complexes) -> Complexes:
        return np.ones_like(u)

    def _jump_moments(self) -> Floats:
        return np.zeros(4)

    def _quantile(self, levels: Floats, t: float) -> Floats:
        return self._log_drift * t + self.sigma * math.sqrt(t) * ndtri(levels)

    def _log_density(self, x: Floats, t: float) -> Floats:
        number("sigma", self.sigma, above=0, hint="A sure return has no density.")
        mean, variance = self._cumulants(t)[:2, None]
        return normal_mixture(x, np.zeros(1), mean, variance)

    def _jump_quantile(self, levels: Floats) -> Floats:
        return np.zeros_like(levels)

    def _jump_sums(self, rng: np.random.Generator, counts: Counts) -> Floats:
        return np.zeros(counts.shape)


@dataclass(frozen=True)
class Merton(JumpDiffusion):
    """Merton's model: Brownian motion, and jumps in the log price that are normal.

    Parameters
    ----------
    sigma : float
        The yearly volatility between jumps, as a decimal.
    intensity : float
        The expected number of jumps a year.
    jump_mean, jump_sd : float
        The mean and standard deviation of one jump in the log price, as decimals.
    drift : float, default 0
        mu in E[S_t] = S_0 exp(mu t), a yearly decimal, jumps included. Prices of options and
        guarantees ignore it.

    Examples
    --------
    >>> from ulnb.models import Merton
    >>> crashes = Merton(sigma=0.15, intensity=0.5, jump_mean=-0.1, jump_sd=0.05)
    >>> round(crashes.moments(1).sd, 4)
    0.1696
    """

    sigma: float
    intensity: float
    jump_mean: float
    jump_sd: float
    drift: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        number("jump_mean", self.jump_mean, at_least=-5, at_most=5)
        number("jump_sd", self.jump_sd, at_least=0, at_most=5)
        usual("jump_mean", self.jump_mean, at_most=1)
        usual("jump_sd", self.jump_sd, at_most=1)

    def _log_density(self, x: Floats, t: float) -> Floats:
        if not self.sigma > 0 or self.intensity * t > _FEW_JUMPS**2:
            return super()._log_density(x, t)
        sd, expected = self.sigma * math.sqrt(t), self.intensity * t
        return merton_log_density(
            x - self._log_drift * t, sd, expected, self.jump_mean, self.jump_sd
        )

    def _jump_characteristic(self, u: Complexes) -> Complexes:
        return np.exp(1j * u * self.jump_mean - (self.jump_sd * u) ** 2 / 2)

    def _jump_moments(self) -> Floats:
        m, v = self.jump_mean, self.jump_sd**2
        return np.array([m, m**2 + v, m**3 + 3 * m * v, m**4 + 6 * m**2 * v + 3 * v**2])

    def _jump_quantile(self, levels: Floats) -> Floats:
        return self.jump_mean + self.jump_sd * ndtri(levels)

    def _jump_sums(self, rng: np.random.Generator, counts: Counts) -> Floats:
        return rng.normal(counts * self.jump_mean, np.sqrt(counts) * self.jump_sd)


class DoubleExponential(JumpDiffusion):
    """Jumps of ±(min_jump + an exponential draw), upwards with probability ``p_up``."""

    p_up: float
    eta_up: float
    eta_down: float
    min_jump: float

    def __post_init__(self) -> None:
        super().__post_init__()
        number("p_up", self.p_up, at_least=0, at_most=1)
        number(
            "eta_up",
            self.eta_up,
            above=1,
            hint="The mean up-jump is 1/eta_up; at 1 or more the expected price is infinite.",
        )
        number("eta_down", self.eta_down, above=0, hint="The mean down-jump is 1/eta_down.")
        number("min_jump", self.min_jump, at_least=0, at_most=1)
        usual("min_jump", self.min_jump, at_most=0.4)
        if self.eta_down < 0.18 and not isinstance(self.eta_down, Measured):
            warn(
                f"eta_down is {self.eta_down:g}, which makes the mean down-jump in the log price "
                f"{1 / self.eta_down:,.0%}. It is a rate: for a mean jump of {self.eta_down:g}, "
                f"write {1 / self.eta_down:.4g}."
            )

    def _log_density(self, x: Floats, t: float) -> Floats:
        if self.min_jump or not self.sigma > 0 or self.intensity * t > _FEW_JUMPS:
            return super()._log_density(x, t)
        ups, downs = self.intensity * t * np.array([self.p_up, 1 - self.p_up])
        sd = self.sigma * math.sqrt(t)
        return kou_log_density(x - self._log_drift * t, sd, ups, downs, self.eta_up, self.eta_down)

    def _jump_characteristic(self, u: Complexes) -> Complexes:
        up = self.p_up * self.eta_up / (self.eta_up - 1j * u)
        down = (1 - self.p_up) * self.eta_down / (self.eta_down + 1j * u)
        if self.min_jump == 0:
            return up + down
        shift = np.exp(1j * u * self.min_jump)
        return up * shift + down / shift

    def _jump_moments(self) -> Floats:
        def size(eta: float, n: int) -> float:
            """Return E[(min_jump + an exponential draw)^n]."""
            return sum(math.perm(n, j) * self.min_jump ** (n - j) / eta**j for j in range(n + 1))

        up, down = self.p_up, 1 - self.p_up
        return np.array(
            [
                up * size(self.eta_up, n) + (-1) ** n * down * size(self.eta_down, n)
                for n in range(1, 5)
            ]
        )

    def _jump_quantile(self, levels: Floats) -> Floats:
        up = (levels >= 1 - self.p_up) * 1.0  # as 1 or 0, since np.where is slow on random flags
        tail = np.abs(up - levels) / np.abs(up - 1 + self.p_up)
        eta = up * self.eta_up + (1 - up) * self.eta_down
        return (2 * up - 1) * (self.min_jump - np.log(tail) / eta)

    def _jump_sums(self, rng: np.random.Generator, counts: Counts) -> Floats:
        ups = rng.binomial(counts, self.p_up)
        downs = counts - ups
        excess = rng.gamma(ups, 1 / self.eta_up) - rng.gamma(downs, 1 / self.eta_down)
        return excess + self.min_jump * (ups - downs)


@dataclass(frozen=True)
class Kou(DoubleExponential):
    """Kou's model: Brownian motion, and jumps in the log price that are exponential on each side.

    Parameters
    ----------
    sigma : float
        The yearly volatility between jumps, as a decimal.
    intensity : float
        The expected number of jumps a year.
    p_up : float
        The chance that a jump goes up, from 0 to 1.
    eta_up, eta_down : float
        Rates, not sizes: the mean jump in the log price is 1/eta, so 25 stands for 4%.
        ``eta_up`` must exceed 1, or the expected price is infinite.
    drift : float, default 0
        mu in E[S_t] = S_0 exp(mu t), a yearly decimal, jumps included. Prices of options and
        guarantees ignore it.

    Examples
    --------
    >>> from ulnb.models import Kou
    >>> kou = Kou(sigma=0.16, intensity=1, p_up=0.4, eta_up=10, eta_down=5, drift=0.07)
    >>> round(kou.moments(1).skewness, 2)
    -1.13
    """

    sigma: float
    intensity: float
    p_up: float
    eta_up: float
    eta_down: float
    drift: float = 0.0
    min_jump: float = field(default=0.0, init=False, repr=False)


@dataclass(frozen=True)
class DisplacedKou(DoubleExponential):
    """Kou's model with every jump at least ``min_jump`` in size (Detering et al., equation 1.3).

    Parameters
    ----------
    sigma : float
        The yearly volatility between jumps, as a decimal.
    intensity : float
        The expected number of jumps a year.
    p_up : float
        The chance that a jump goes up, from 0 to 1.
    eta_up, eta_down : float
        Rates, not sizes: a jump's mean excess over ``min_jump`` is 1/eta, so 25 stands for 4%.
        ``eta_up`` must exceed 1, or the expected price is infinite.
    min_jump : float
        The least jump in the log price, as a decimal: the paper's kappa.
    drift : float, default 0
        mu in E[S_t] = S_0 exp(mu t), a yearly decimal, jumps included. Prices of options and
        guarantees ignore it.

    Examples
    --------
    >>> from ulnb.models import DisplacedKou
    >>> model = DisplacedKou(0.1169, 5.209, 0.5, 1 / 0.01121, 1 / 0.01121, min_jump=0.0231)
    >>> round(model.moments(1).sd, 3)
    0.143
    """

    sigma: float
    intensity: float
    p_up: float
    eta_up: float
    eta_down: float
    min_jump: float
    drift: float = 0.0
