"""Checks on arguments. Each names the argument, its value and what is allowed."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ulnb._errors import InputError, warn

Floats = NDArray[np.float64]
T = TypeVar("T")


def number(
    name: str,
    value: Any,
    *,
    at_least: float | None = None,
    above: float | None = None,
    at_most: float | None = None,
    below: float | None = None,
    hint: str = "",
) -> float:
    """Return ``value`` as a float if it is a finite number within the bounds."""
    is_number = isinstance(value, (float, Real)) and not isinstance(value, bool)
    x = float(value) if is_number else math.nan
    if (
        math.isfinite(x)
        and (at_least is None or x >= at_least)
        and (above is None or x > above)
        and (at_most is None or x <= at_most)
        and (below is None or x < below)
    ):
        return x
    bounds = {"at least": at_least, "above": above, "at most": at_most, "below": below}
    allowed = " and ".join(
        f"{word} {bound:,.10g}" for word, bound in bounds.items() if bound is not None
    )
    shown = f"{x:,.10g}" if is_number else repr(value)
    message = f"{name} must be {allowed or 'a finite number'}, but is {shown}."
    raise InputError(f"{message} {hint}".strip())


def numbers(name: str, values: Any, **bounds: Any) -> Floats:
    """Return ``values`` as a float array if every entry passes :func:`number`."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or numbers, but is {values!r}.") from None
    if array.size:
        number(name, array.min(), **bounds)
        number(name, array.max(), **bounds)
    return array


def whole(name: str, value: Any, *, at_least: int = 0, at_most: int | None = None) -> int:
    """Return ``value`` as an int if it is a whole number within the bounds."""
    if number(name, value, at_least=at_least, at_most=at_most) % 1:
        raise InputError(f"{name} must be a whole number, but is {value!r}.")
    return int(value) if isinstance(value, Integral) else round(value)


class Measured(float):
    """A figure that was estimated from data. Nobody typed it, so it cannot be a slip."""


def annual_rate(name: str, value: Any, *, usual_up_to: float = 0.25) -> float:
    """Return a yearly rate. Refuse 5 for 5%, and warn of 0.75 for 0.75%."""
    if isinstance(value, Measured):
        return number(name, value)
    rate = number(name, value, at_least=-1, at_most=1, hint="Write 5% as 0.05.")
    usual(name, rate, at_most=usual_up_to, unit=" a year")
    return rate


def expected_return(name: str, value: Any) -> float:
    """Return a risky asset's yearly drift, which may well be higher than a rate of interest."""
    return annual_rate(name, value, usual_up_to=0.5)


def warn_of_no_drift(model: object) -> None:
    """Warn of a drift of 0: the default, which is harmless in a price but not in a forecast."""
    if getattr(model, "drift", None) == 0:
        # Explorers show this too, so it holds no code and fits on one line.
        warn("The drift is 0, so this forecast expects shares to earn nothing. About 7% is usual.")


def volatility(name: str, value: Any) -> float:
    """Return a yearly volatility. Refuse 20 for 20%, and warn of 3 for 3%."""
    if isinstance(value, Measured):
        return number(name, value, at_least=0)
    sigma = number(name, value, at_least=0, at_most=5, hint="Write 20% as 0.2.")
    usual(name, sigma, at_most=1.5, unit=" a year")
    return sigma


def usual(name: str, value: float, *, at_most: float, unit: str = "") -> None:
    """Warn of a share or a rate so large that it was probably meant in per cent."""
    if abs(value) > at_most and not isinstance(value, Measured):
        warn(
            f"{name} is {value:g}, which means {100 * value:,.6g}%{unit}. "
            f"If you meant {value:g}%, write {value / 100:g}."
        )


def one_of(name: str, value: T, allowed: Collection[Any]) -> T:
    """Return ``value`` if it is among ``allowed``."""
    if not any(value == option for option in allowed):
        listed = ", ".join(repr(option) for option in allowed)
        raise InputError(f"{name} must be one of {listed}, but is {value!r}.")
    return value


def instance(name: str, value: Any, kind: type | tuple[type, ...], example: str) -> None:
    """Check that ``value`` is of the right kind, and show an example if it is not."""
    if not isinstance(value, kind):
        found = f"the class {value.__name__}" if isinstance(value, type) else type(value).__name__
        raise InputError(f"{name} must be something like {example}, but is {found}.")
