"""What every model must do, and the closed forms of the classic ones."""

import math
import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ulnb import InputError
from ulnb.market import sample_prices
from ulnb.models import (
    GBM,
    NDEJD,
    SNDEJD,
    Bootstrap,
    DisplacedKou,
    Kou,
    Merton,
    Model,
    RegimeSwitching,
)
from ulnb.montecarlo import estimate, generator
from ulnb.protection import BuyAndHold, simulate

MODELS = {
    "gbm": GBM(0.2, drift=0.05),
    "merton": Merton(0.12, 3, -0.05, 0.08, drift=0.05),
    "kou": Kou(0.16, 4, 0.4, 20, 10, drift=0.05),
    "busy kou": Kou(0.12, 120, 0.47, 80, 78, drift=0.05),
    "displaced": DisplacedKou(0.1, 5, 0.4, 60, 40, 0.03, drift=0.05),
    "ndejd": NDEJD(0.15, [3, 6], 0.4, [30, 15, 10], [6, 12, 30], drift=0.05),
    "sndejd": SNDEJD(0.15, [3, 30], 0.4, [20, 40, 25], [8, 30], drift=0.05),
    "regimes": RegimeSwitching((0.12, 0.3), (0.05, 0.2), drift=0.05),
    "bootstrap": Bootstrap(sample_prices(), drift=0.05),
}
GRIDS = {
    "a day": np.array([0, 1 / 252]),
    "one long step": np.array([0, 2.5]),
    "uneven": np.array([0, 0.01, 0.3, 0.95, 1.2, 1.21, 2.1]),
    "weekly": np.linspace(0, 1.5, 79),
}
every_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def assert_mean(samples, expected):
    mean = estimate(samples)
    assert abs(mean.value - expected) < 4 * mean.stderr


@pytest.mark.slow
@every_model
@pytest.mark.parametrize("times", GRIDS.values(), ids=GRIDS)
def test_simulation_agrees_with_drift_moments_and_characteristic_at_any_step(model, times):
    x = model.log_returns(generator(1), times, 40_000).sum(axis=0)
    moments = model.moments(times[-1])
    scores = (x - moments.mean) / moments.sd
    assert_mean(np.exp(x), math.exp(0.05 * times[-1]))
    assert_mean(scores, 0)
    assert_mean(scores**2, 1)
    assert_mean(scores**3, moments.skewness)
    assert_mean(scores**4, 3 + moments.excess_kurtosis)
    if model.has_characteristic:
        u = 1.3 / moments.sd
        assert_mean(np.cos(u * x), model.characteristic(u, times[-1]).real)
        assert_mean(np.sin(u * x), model.characteristic(u, times[-1]).imag)


@pytest.mark.slow
@every_model
@pytest.mark.parametrize("t", [1 / 252, 0.25, 3])
def test_density_has_the_moments_and_fits_a_simulation(model, t):
    moments = model.moments(t)
    x = moments.mean + moments.sd / 4 * np.sinh(np.linspace(-7, 7, 20_001))
    density = model.density(x, t)
    assert np.trapezoid(density, x) == pytest.approx(1, abs=1e-5)
    assert np.trapezoid(x * density, x) == pytest.approx(moments.mean, abs=1e-4 * moments.sd)
    variance = np.trapezoid((x - moments.mean) ** 2 * density, x)
    blurred = isinstance(model, Bootstrap)
    assert variance == pytest.approx(moments.sd**2, rel=0.01 if blurred else 1e-4)
    draws = model.log_returns(generator(2), np.array([0, t]), 4_000)[0]
    below = np.cumsum(density * np.gradient(x))
    assert stats.kstest(draws, lambda y: np.interp(y, x, below)).pvalue > 0.001


@every_model
def test_a_seed_fixes_the_paths_even_after_pickling(model):
    paths = model.simulate(1.5, paths=3, seed=4)
    assert paths.shape == (379, 3)
    assert paths.equals(pickle.loads(pickle.dumps(model)).simulate(1.5, paths=3, seed=4))
    assert not paths.equals(model.simulate(1.5, paths=3, seed=5))


@every_model
def test_a_new_drift_only_tilts_the_paths(model):
    ratio = model.with_drift(0.15).simulate(2, paths=2) / model.simulate(2, paths=2)
    np.testing.assert_allclose(ratio[1], np.exp(0.1 * ratio.index))


@every_model
def test_antithetic_pairs_keep_the_mean(model):
    x = model.log_returns(generator(3), np.linspace(0, 2, 5), 20_000, antithetic=True).sum(axis=0)
    mean = estimate(np.exp(x), antithetic=True)
    assert abs(mean.value - math.exp(0.1)) < 4 * mean.stderr


@every_model
def test_quantiles_leave_their_share_of_a_simulation_below(model):
    draws = model.log_returns(generator(5), np.array([0, 0.25]), 40_000)[0]
    for level, value in zip([0.01, 0.9], model.quantile([0.01, 0.9], 0.25), strict=True):
        assert_mean(draws <= value, level)


@every_model
def test_the_portfolio_engine_runs_on_it(model):
    run = simulate(model, BuyAndHold(), years=2, rebalance="monthly", paths=10_000, seed=1)
    assert_mean(run.paths["final_value"], math.exp(0.1))


def test_gbm_is_lognormal():
    x = np.linspace(-1, 1, 9).reshape(3, 3)
    expected = stats.norm.pdf(x, 2 * (0.05 - 0.02), 0.2 * math.sqrt(2))
    np.testing.assert_allclose(MODELS["gbm"].density(x, 2), expected)
    np.testing.assert_allclose(Kou(0.2, 0, 0.5, 9, 9, 0.05).density(x, 2), expected, rtol=1e-5)


@given(
    sigma=st.floats(0.03, 0.6),
    intensity=st.floats(0.01, 100),
    mean=st.floats(-0.5, 0.2),
    sd=st.floats(0, 0.3),
    t=st.floats(1 / 365, 5),
)
def test_merton_density_is_a_poisson_mixture_of_normals(sigma, intensity, mean, sd, t):
    model = Merton(sigma, intensity, mean, sd)
    x = model.moments(t).mean + model.moments(t).sd * np.linspace(-8, 8, 101)
    n = np.arange(900)[:, None]
    centre = -t * (sigma**2 / 2 + intensity * math.expm1(mean + sd**2 / 2)) + n * mean
    parts = stats.norm.pdf(x, centre, np.sqrt(sigma**2 * t + n * sd**2))
    expected = (stats.poisson.pmf(n, intensity * t) * parts).sum(axis=0)
    np.testing.assert_allclose(model.density(x, t), expected, rtol=1e-3, atol=1e-6 * expected.max())


def test_displaced_kou_gives_the_volatility_and_drift_adjustment_of_detering_table_1_1():
    model = DisplacedKou(0.1169, 5.209, 0.5, 1 / 0.01121, 1 / 0.01121, 0.0231)
    assert model.moments().sd == pytest.approx(0.143, abs=5e-4)
    assert model.compensator == pytest.approx(0.00339, abs=5e-6)


@dataclass(frozen=True)
class GammaReturns(Model):
    """A reader's own model, which gives only the two basic methods."""

    drift: float = 0.0

    def log_returns(self, rng, times, paths, *, antithetic=False):
        return rng.gamma(10 * np.diff(times)[:, None], 0.05, (len(times) - 1, paths))

    def characteristic(self, u, t):
        return (1 - 0.05j * np.asarray(u)) ** (-10 * t)


def test_a_new_model_gets_moments_and_density_from_its_characteristic_function():
    exact, moments = stats.gamma(20, scale=0.05), GammaReturns().moments(2)
    found = [moments.mean, moments.sd**2, moments.skewness, moments.excess_kurtosis]
    np.testing.assert_allclose(found, exact.stats("mvsk"), rtol=1e-6)
    np.testing.assert_allclose(GammaReturns().density([0.7, 1.4], 2), exact.pdf([0.7, 1.4]), 1e-5)


def test_a_sure_return_has_moments_but_no_density():
    assert GBM(0, drift=0.05).moments(2).mean == pytest.approx(0.1)
    for model in (GBM(0), Kou(0, 0, 0.5, 9, 9), Kou(0, 1, 0.5, 9, 9)):
        with pytest.raises(InputError, match="sigma"):
            model.density(0.0)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("kou", {"eta_up": 1}, "eta_up must be above 1, but is 1.*expected price is infinite"),
        ("kou", {"eta_down": 0}, "eta_down must be above 0"),
        ("kou", {"p_up": 1.2}, "p_up must be"),
        ("gbm", {"sigma": 20}, "Write 20% as 0.2"),
        ("merton", {"jump_sd": -1}, "jump_sd must be"),
        ("displaced", {"min_jump": -0.1}, "min_jump must be"),
        ("ndejd", {"eta_up": [10, 0.9]}, "eta_up must be above 1, but is 0.9"),
        ("ndejd", {"eta_down": []}, "eta_down must be a number or a list"),
        ("sndejd", {"intensity": [1, math.nan]}, "intensity must be"),
        ("sndejd", {"intensity": [1, 1e6]}, "intensity must be at most"),
        ("bootstrap", {"block": 0}, "block must be"),
        ("bootstrap", {"drift": 5}, "Write 5% as 0.05"),
        ("bootstrap", {"prices": [1, 2, 3]}, "prices must be"),
    ],
)
def test_bad_parameters_are_named(name, change, message):
    with pytest.raises(InputError, match=message):
        replace(MODELS[name], **change)


def test_bad_horizons_and_points_are_named():
    with pytest.raises(InputError, match="t must be above 0"):
        MODELS["kou"].moments(0)
    with pytest.raises(InputError, match="x must be"):
        MODELS["kou"].density([0, math.nan])
