"""Gap risk without simulation, for CPPI with a constant multiplier and no cap.

Count money in zero bonds due on the last date. The floor then stands still, and the cushion is
gone when the price falls below 1 − 1/m of what it was at the last trade.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import exprel

from ulnb._checks import Floats, instance, number, numbers, volatility
from ulnb._errors import InputError, collect_warnings
from ulnb.market import YieldCurve, as_curve
from ulnb.models import HullWhite, JumpDiffusion, Market, todays_curve
from ulnb.protection._falls import jump_below, step_below
from ulnb.protection._floors import Floor, GrowingFloor, MaturityGuarantee
from ulnb.protection._gap_with_rates import mean_cushion, step_back
from ulnb.protection._measures import ShortfallResult, trading_times

_LARGEST_MULTIPLIER = 1000.0


@dataclass(frozen=True, eq=False)
class GapRisk(ShortfallResult[float]):
    """The exact gap risk of a fund with a premium of 1.

    Attributes
    ----------
    breach_probability : float
        The chance of falling through the floor before the end.
    mean_shortfall, expected_shortfall : float
        Two names for the mean amount by which the fund ends below its floor, counting 0 where
        it does not.

    Examples
    --------
    >>> from ulnb.models import GBM
    >>> from ulnb.protection import gap_risk
    >>> gap_risk(GBM(0.2), 1, years=5)
    GapRisk(breach_probability=0.0, expected_shortfall=0.0)
    """

    breach_probability: float
    expected_shortfall: float


def continuous_cushion(
    growth: ArrayLike,
    years: ArrayLike,
    *,
    multiplier: float,
    sigma: float,
    rate: float | YieldCurve,
) -> Floats:
    """Return the growth of CPPI's cushion under GBM and continuous trading.

    C_t / C_0 = (S_t / S_0)^m exp((1 − m)(r + m sigma² / 2) t), by Black and Perold (1992).

    Parameters
    ----------
    growth : float or array_like
        S_t / S_0.
    years : float or array_like
        The time t. It broadcasts against ``growth``.
    multiplier : float
        The constant m. The fund may borrow.
    sigma : float
        The risky asset's yearly volatility.
    rate : float or YieldCurve
        Interest a year, compounded continuously.

    Returns
    -------
    float or array
        C_t / C_0.

    Examples
    --------
    >>> from ulnb.protection import continuous_cushion
    >>> print(f"{continuous_cushion(1, 1, multiplier=4, sigma=0.2, rate=0):.4f}")
    0.7866
    """
    m = number("multiplier", multiplier, at_least=0)
    growth, years = numbers("growth", growth, above=0), numbers("years", years, at_least=0)
    curve = as_curve(rate, "the cushion would also depend on the bond's price")
    drag = curve.zero_rate(years) + m * volatility("sigma", sigma) ** 2 / 2
    return growth**m * np.exp((1 - m) * drag * years)


def gap_risk(
    model: JumpDiffusion,
    multiplier: float,
    *,
    years: float,
    floor: float | Floor = 0.85,
    rate: float | YieldCurve | HullWhite = 0.0,
    rebalance: str | float = "daily",
) -> GapRisk:
    """Return the exact gap risk of CPPI that may borrow, and whose safe asset is its floor's bond.

    With n trades the chance of a breach is 1 − (1 − p)^n, where p is that of one step (Balder,
    Brandl and Mahayni, 2009). With continuous trading only a jump can breach, and it is
    1 − exp(−T × the yearly rate of such jumps) (Cont and Tankov, 2009). A cap on the risky share
    lowers the chance. After a breach the shortfall grows with the safe asset.

    Parameters
    ----------
    model : GBM, Merton, Kou or DisplacedKou
        The risky asset, with its own drift.
    multiplier : float
        From 0 to 1,000.
    years : float
        The fund's term.
    floor : float, GrowingFloor or MaturityGuarantee, default 0.85
        A number is a growing floor that starts at that share of the premium.
    rate : float, YieldCurve or HullWhite, default 0
        Interest a year, compounded continuously. Moving rates are integrated out on a grid, to
        about three digits.
    rebalance : str or float, default "daily"
        As in :func:`simulate`, or "continuous".

    Returns
    -------
    GapRisk

    Examples
    --------
    >>> from ulnb.models import GBM
    >>> from ulnb.protection import gap_risk
    >>> risk = gap_risk(GBM(0.2, drift=0.085), 12, years=1, rate=0.05, rebalance="monthly")
    >>> print(f"{risk.breach_probability:.4f}")
    0.5430
    """
    instance(
        "model",
        model,
        JumpDiffusion,
        "GBM, Merton, Kou or DisplacedKou, whose steps are independent and alike (simulate others)",
    )
    m = number("multiplier", multiplier, at_least=0, at_most=_LARGEST_MULTIPLIER)
    years, curve = number("years", years, above=0), todays_curve(rate)
    times = None if rebalance == "continuous" else trading_times(years, rebalance)
    discount = curve.discount(np.array([0, years]))
    cushion = 1 - float(_bond_floor(floor)._path(discount)[0])
    if m <= 1 or cushion <= 0:
        return GapRisk(0.0, 0.0)
    moving = rate if isinstance(rate, HullWhite) and rate.sigma else None
    if moving:
        Market(model, moving, np.array([0, years]))  # it refuses a correlation that cannot be
    if times is None:
        probability, loss = _continuously(model, m, moving or curve, years)
    elif moving:
        probability, loss = step_back(model, m, moving, times)
    else:
        probability, loss = _step_by_step(model, m, curve, times)
    return GapRisk(probability + 0.0, float(cushion * loss / discount[-1]))


def _continuously(
    model: JumpDiffusion, m: float, rate: YieldCurve | HullWhite, years: float
) -> tuple[float, float]:
    """Return the chance of a breach, and the mean shortfall for each unit of cushion, in bonds."""
    chance, depth = (model.intensity * x for x in jump_below(model, 1 - 1 / m))
    if not depth:
        cushions = 0.0
    elif isinstance(rate, YieldCurve) and len(rate.rates) == 1:
        cushions = years * exprel(m * (model.drift - rate.rates[0] + depth) * years)
    else:
        rates = rate if isinstance(rate, HullWhite) else HullWhite(rate, reversion=0, sigma=0)
        cushions = mean_cushion(model, m, depth, rates, years)
    return -math.expm1(-chance * years), m * depth * cushions


def _step_by_step(
    model: JumpDiffusion, m: float, curve: YieldCurve, times: Floats
) -> tuple[float, float]:
    """Return the same for trades on ``times``. Steps are independent, and alike if rates are."""
    steps, dt, flat = len(times) - 1, times[1], len(curve.rates) == 1
    interest = curve.rates[0] * dt if flat else np.diff(curve.zero_rate(times) * times)
    forwards = np.exp(model.drift * dt - interest)
    chances, depths = step_below(model, 1 - 1 / m, forwards, dt)
    # The log of an unbreached cushion's mean growth in each step.
    growth = np.log(np.maximum(1 + m * (forwards - 1) + m * depths, 1e-300))
    with np.errstate(divide="ignore", over="ignore"):
        if flat:
            cushions = steps * exprel(steps * growth) / exprel(growth) if depths else 0.0
            return -math.expm1(steps * np.log1p(-chances)), m * depths * cushions
        losses = np.exp(np.log(m * depths) + growth.cumsum() - growth)
        return -math.expm1(np.log1p(-chances).sum()), losses.sum()


def largest_multiplier(
    model: JumpDiffusion,
    probability: float,
    *,
    years: float,
    rate: float | YieldCurve | HullWhite = 0.0,
    rebalance: str | float = "daily",
) -> float:
    """Return the largest multiplier whose chance of a breach is at most ``probability``.

    Parameters
    ----------
    model, years, rate, rebalance
        As in :func:`gap_risk`, with the same defaults. The floor's level makes no difference.
    probability : float
        The accepted chance of a breach over the whole term, between 0 and 1.

    Returns
    -------
    float
        Infinite if even a multiplier of 1,000 stays within that chance.

    Examples
    --------
    >>> from ulnb.models import GBM
    >>> from ulnb.protection import largest_multiplier
    >>> print(f"{largest_multiplier(GBM(0.2), 0.01, years=5, rebalance='monthly'):.1f}")
    5.3
    """
    number("probability", probability, above=0, below=1, hint="Write 1% as 0.01.")

    def excess(m: float) -> float:
        risk = gap_risk(model, m, years=years, rate=rate, rebalance=rebalance)
        return risk.breach_probability - probability

    if excess(_LARGEST_MULTIPLIER) <= 0:
        return math.inf
    with collect_warnings():  # the first call has given them
        return float(brentq(excess, 1, _LARGEST_MULTIPLIER, xtol=1e-8))


def _bond_floor(floor: float | Floor) -> GrowingFloor | MaturityGuarantee:
    if isinstance(floor, GrowingFloor | MaturityGuarantee):
        return floor
    if isinstance(floor, Floor):
        raise InputError(
            f"There is no formula for {floor!r}. It does not grow with the safe asset, so the fall "
            "that breaches it depends on the path. Use simulate, or a GrowingFloor."
        )
    return GrowingFloor(floor)
