"""Estimates from simulated paths, each with its standard error."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ulnb._checks import Floats, number, whole
from ulnb._errors import InputError


@dataclass(frozen=True, repr=False)
class Estimate:
    """A Monte Carlo estimate and its standard error. It formats as ``value ± stderr``.

    Attributes
    ----------
    value, stderr : float
        In the unit of the thing estimated.
    bound : float or None, default None
        Set only if an event came on no path, or on all. For its chance, this is the one-sided 95%
        bound, and ``stderr`` is half the distance to it. For its size it is infinite: the paths
        say nothing about that.

    Examples
    --------
    >>> from ulnb.montecarlo import Estimate, estimate
    >>> f"{Estimate(0.0512, 0.0022):.1%}"
    '5.1% ± 0.2%'
    >>> f"{estimate([False] * 1000):.1%}"
    '0.0% (below 0.3%)'
    """

    value: float
    stderr: float
    bound: float | None = field(default=None, kw_only=True, compare=False)

    def __float__(self) -> float:
        return self.value

    def __format__(self, spec: str) -> str:
        value = format(self.value, spec or ".5g")
        if self.bound is None:
            two_digits = float(f"{self.stderr:.2g}")  # so that 110 is not written 1.1e+02
            return f"{value} ± {self.stderr:{spec}}" if spec else f"{value} ± {two_digits:g}"
        if math.isinf(self.bound):
            return f"{value} (on no path)"
        bound = format(self.bound, spec)
        if not spec or bound == value:  # show two digits of its distance from the value
            digits = 1 - math.floor(math.log10(abs(self.bound - self.value) or 1))
            in_percent = spec.endswith("%")
            bound = format(self.bound, f".{max(digits - 2, 0)}%" if in_percent else f".{digits}f")
        return f"{value} ({'below' if self.bound > self.value else 'above'} {bound})"

    def __str__(self) -> str:
        return format(self)

    def __repr__(self) -> str:
        bound = "" if self.bound is None else f", bound={self.bound!r}"
        return f"Estimate(value={self.value!r}, stderr={self.stderr!r}{bound})"


def estimate(samples: ArrayLike, *, antithetic: bool = False) -> Estimate:
    """Estimate a mean, or from True and False the chance of an event.

    Parameters
    ----------
    samples : array
        One outcome for each path.
    antithetic : bool, default False
        Whether samples 2i and 2i + 1 mirror each other, and so count as one draw.

    Returns
    -------
    Estimate
        In the unit of ``samples``. An event that came on no path, or on all, has a ``bound``.

    Examples
    --------
    >>> from ulnb.montecarlo import estimate
    >>> print(estimate([1, 2, 3, 4]))
    2.5 ± 0.65
    """
    if np.asarray(samples).dtype == bool:
        return estimate_chance(samples, antithetic=antithetic)
    return _mean(_draws(samples, antithetic))


def estimate_chance(chances: ArrayLike, *, antithetic: bool = False) -> Estimate:
    """Estimate the chance of an event from its chance on each path, which may be 0 or 1."""
    draws = _draws(chances, antithetic)
    found = _mean(draws)
    if found.value not in (0, 1):
        return found
    # With a chance above this, all the draws would miss the event less than one time in twenty.
    reach = 1 - 0.05 ** (1 / draws.size)
    return Estimate(found.value, reach / 2, bound=abs(found.value - reach))


def estimate_size(
    amounts: ArrayLike, *, given: ArrayLike | None = None, antithetic: bool = False
) -> Estimate:
    """Estimate the mean of amounts that are 0 unless an event comes.

    The mean is over all paths, or over those that ``given`` flags, with the delta method's error.
    """
    sizes = _draws(amounts, antithetic)
    if not np.any(amounts if given is None else given):
        return Estimate(0.0, 0.0, bound=math.inf)
    if given is None:
        return _mean(sizes)
    events = _draws(given, antithetic)
    ratio = float(sizes.sum() / events.sum())
    return Estimate(ratio, _mean(sizes - ratio * events).stderr / float(events.mean()))


def estimate_quantile(samples: ArrayLike, level: float, *, antithetic: bool = False) -> Estimate:
    """Estimate a quantile, with Woodruff's error: that of the level, read off the sample.

    Parameters
    ----------
    samples : array
        One outcome for each path.
    level : float
        The chance of an outcome below the quantile, between 0 and 1.
    antithetic : bool, default False
        Whether samples 2i and 2i + 1 mirror each other, and so count as one draw.

    Returns
    -------
    Estimate
        In the unit of ``samples``.

    Examples
    --------
    >>> from ulnb.montecarlo import estimate_quantile
    >>> print(estimate_quantile(range(101), 0.9))
    90 ± 3
    """
    number("level", level, above=0, below=1)
    draws = np.asarray(samples, dtype=float)
    whole("the number of samples", draws.size, at_least=2)
    value = float(np.quantile(draws, level))
    reach = 2 * _mean(_draws(draws <= value, antithetic)).stderr
    low, high = np.quantile(draws, [max(level - reach, 0), min(level + reach, 1)])
    return Estimate(value, float(high - low) / 4)


def tail_expectation(losses: ArrayLike, level: float, *, antithetic: bool = False) -> Estimate:
    """Estimate the mean of the worst ``1 − level`` of losses: VaR + E[(L − VaR)⁺]/(1 − level).

    ``expected_shortfall`` is another name for this function.

    Parameters
    ----------
    losses : array
        One loss for each path. A gain is a negative loss.
    level : float
        Between 0 and 1: 0.95 averages the worst 5%.
    antithetic : bool, default False
        Whether losses 2i and 2i + 1 mirror each other, and so count as one draw.

    Returns
    -------
    Estimate
        In the unit of ``losses``.

    Examples
    --------
    >>> from ulnb.montecarlo import tail_expectation
    >>> round(tail_expectation(range(1, 101), 0.9).value, 6)
    95.5
    """
    at_risk = estimate_quantile(losses, level, antithetic=antithetic).value
    beyond = np.maximum(np.asarray(losses, dtype=float) - at_risk, 0) / (1 - level)
    return estimate(at_risk + beyond, antithetic=antithetic)


expected_shortfall = tail_expectation


def split(
    cells: pd.DataFrame | Mapping[Any, Mapping[Any, Estimate]], heading: str | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Split estimates into a table of their values and one of their standard errors.

    ``cells`` is a table, or a mapping from each row's name to its cells. ``heading`` names the
    rows.
    """
    if not isinstance(cells, pd.DataFrame):
        cells = pd.DataFrame(list(cells.values()), index=list(cells))
    if heading is not None:
        cells = cells.rename_axis(heading)
    return cells.map(float), cells.map(lambda cell: cell.stderr)


def rejoin(value: float, stderr: float, *, chance: bool = False) -> Estimate:
    """Undo :func:`split` for one cell. A ``chance`` of 0 or 1 gets its bound back."""
    unseen = chance and value in (0, 1) and stderr > 0
    return Estimate(float(value), float(stderr), bound=abs(value - 2 * stderr) if unseen else None)


def _draws(samples: ArrayLike, antithetic: bool) -> Floats:
    """Return the independent draws: the samples, or the means of their mirrored pairs."""
    draws = np.asarray(samples, dtype=float)
    if antithetic:
        if draws.size % 2:
            raise InputError(f"Antithetic samples come in pairs, but there are {draws.size}.")
        draws = draws.reshape(-1, 2).mean(axis=1)
    whole("the number of independent samples", draws.size, at_least=2)
    return draws


def _mean(draws: Floats) -> Estimate:
    return Estimate(float(draws.mean()), float(draws.std(ddof=1) / math.sqrt(draws.size)))
