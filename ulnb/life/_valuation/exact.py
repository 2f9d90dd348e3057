"""What can be had without simulation: the fund's moments, and puts on a single premium."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
import pandas as pd

from ulnb._checks import Floats, instance, number, warn_of_no_drift
from ulnb._errors import InputError
from ulnb.life._policy.contract import DEDUCTIONS, UnitLinked, first_used
from ulnb.life._policy.timeline import Timeline, lay_out
from ulnb.life._valuation.basis import Basis
from ulnb.life._valuation.prices import Prices, mean_ledger, with_options
from ulnb.models import GBM, HullWhite, Model, added_variance, at_expiry
from ulnb.options import TerminalLaw, black_scholes

_NEGLIGIBLE = 1e-10  # a fund this small beside its guarantee leaves the put nothing uncertain


def _law(model: Model, rates: HullWhite | None, date: float) -> TerminalLaw:
    return TerminalLaw(model if rates is None else at_expiry(model, rates, date), date)


# A search for the fair fee meets each date of death many times. This holds a term of 100 years.
_remembered_law = lru_cache(maxsize=1200)(_law)


def promises(line: Timeline) -> bool:
    """Tell whether there is a guarantee at death or at maturity."""
    return bool(line.death_floor.any() or line.maturity_floor.any())


def exact_prices(line: Timeline, basis: Basis) -> Prices:
    """Price a European put for each date of death, and one for maturity."""
    mean = mean_ledger(line, basis.discount)
    dying, surviving = (
        (chance * basis.discount[1:])[:, 0]
        for chance in (mean.chances.deaths, mean.chances.maturities)
    )
    # The last entry of each is for maturity, and those before it are for the deaths.
    weights = np.append(dying, surviving[-1])
    forward = np.append(line.death_multiple * mean.fund, mean.fund[-1])
    strike = np.append(line.death_floor, line.maturity_floor[-1])
    puts = _puts(basis, forward, strike * (weights > 0), np.append(line.times[1:], line.times[-1]))
    guarantees = weights * (strike + np.append(line.extra_cover, 0))
    calls = weights * (puts + forward - strike)
    return Prices(
        method="closed form" if isinstance(basis.model, GBM) or not promises(line) else "Fourier",
        flows=with_options(mean, puts[:-1, None], puts[-1:]),
        guarantees=np.array([[guarantees[:-1].sum()], [guarantees[-1]]]),
        calls=np.array([[calls[:-1].sum()], [calls[-1]]]),
    )


def _puts(basis: Basis, forward: Floats, strike: Floats, dates: Floats) -> Floats:
    """Return E[(strike − fund)⁺], undiscounted, where the fund's mean is ``forward``."""
    model, puts = basis.model, np.maximum(strike - forward, 0.0)
    live = np.flatnonzero((strike > 0) & (forward > _NEGLIGIBLE * strike))
    ratio = strike[live] / forward[live]
    if live.size and isinstance(model, GBM):
        # At a rate of 0, only the total variance matters, so it can stand for the maturity.
        variance = model.sigma**2 * dates[live] + added_variance(
            basis.rate, model.sigma, dates[live]
        )
        put = black_scholes(
            "put", spot=1, strike=ratio, maturity=np.maximum(variance, 0), rate=0, sigma=1
        )
        puts[live] = forward[live] * put.price
        return puts
    law_at = _remembered_law if _is_a_value(model) else _law
    rates = basis.rate if isinstance(basis.rate, HullWhite) else None
    for k, log_strike in zip(live, np.log(ratio), strict=True):
        law = law_at(model, rates, float(dates[k]))
        minimum = law.expected_minimum(np.array([log_strike]))[0]
        puts[k] = max(strike[k] - forward[k] * minimum, puts[k])
    return puts


def _is_a_value(model: Model) -> bool:
    """Tell whether a model is sure to be frozen and hashable, as the library's own are."""
    return type(model).__module__.startswith("ulnb.")


def fund_moments(policy: UnitLinked, *, model: GBM) -> pd.Series:
    """Return the exact moments of the fund at maturity, in the real world.

    Each step turns F into (F + premium) × R, with R lognormal and independent of F, so

        E[F'ʲ] = E[Rʲ] · Σᵢ C(j, i) E[Fⁱ] premiumʲ⁻ⁱ.

    Parameters
    ----------
    policy : UnitLinked
        Its guarantees play no part. It may have no policy fee, cost of cover or withdrawal.
    model : GBM
        The fund grows at its ``drift``, less the charges.

    Returns
    -------
    Series
        The ``mean`` and ``sd`` in money, the ``skewness`` and the ``excess kurtosis``.

    Examples
    --------
    >>> from ulnb.life import UnitLinked, fund_moments
    >>> from ulnb.models import GBM
    >>> moments = fund_moments(UnitLinked(50, 10, regular_premium=100), model=GBM(0.2, drift=0.05))
    >>> print(moments[["mean", "sd"]].round().tolist())
    [1330.0, 583.0]
    """
    instance("model", model, GBM, "GBM(sigma=0.2, drift=0.07)")
    line = lay_out(policy, None)
    if name := first_used(policy, DEDUCTIONS):
        raise InputError(
            f"{name} can empty the fund, which then has no exact moments. Use project."
        )
    warn_of_no_drift(model)
    invested, variance = line.invested[:, 0], model.sigma**2 * line.times[-1]
    hint = "Outside that range the fourth moment is lost to rounding or overflow."
    number("sigma² × the years left", variance, at_least=1e-4, at_most=50, hint=hint)
    scale = number("the money invested", invested.sum(), above=0)
    j, dt = np.arange(5), line.times[1]
    growths = line.kept**j * np.exp(j * dt * (model.drift + (j - 1) * model.sigma**2 / 2))
    raw = np.array([1.0, 0, 0, 0, 0])
    for premium, growth in zip(invested / scale, growths, strict=True):
        raw = growth * _shifted(raw, premium)
    _, _, second, third, fourth = _shifted(raw, -raw[1])
    return pd.Series(
        {
            "mean": scale * raw[1],
            "sd": scale * math.sqrt(second),
            "skewness": third / second**1.5,
            "excess kurtosis": fourth / second**2 - 3,
        }
    )


def _shifted(raw: Floats, shift: float) -> Floats:
    """Turn the moments E[Xʲ] into E[(X + shift)ʲ]."""
    return np.array(
        [sum(math.comb(j, i) * raw[i] * shift ** (j - i) for i in range(j + 1)) for j in range(5)]
    )
