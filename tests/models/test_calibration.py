import math
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ulnb import InputError
from ulnb.market import log_returns, periods_per_year, sample_prices
from ulnb.models import (
    GBM,
    DisplacedKou,
    Kou,
    Merton,
    compare_fits,
    fit_likelihood,
    fit_quantile,
    fit_threshold,
)
from ulnb.models._forecast import forecast

FLAT = {"order_up": (0, 1, 0), "order_down": (0, 1, 0)}
SP500 = sample_prices()
KOU = Kou(0.12, 30, 0.4, 60, 45, drift=0.07)
MERTON = Merton(0.15, 10, -0.02, 0.04, drift=0.07)


def dated(prices):
    """Put 252 prices in each year."""
    step = pd.Timedelta(days=365.25) / 252
    return pd.Series(np.asarray(prices), pd.date_range("1950", periods=len(prices), freq=step))


def history(model, years, seed=1):
    return dated(model.simulate(years, seed=seed)[0])


@pytest.fixture(scope="module")
def sp500_fit():
    return fit_threshold(SP500)


@pytest.mark.slow
def test_threshold_fit_on_the_ihsg_agrees_with_an_independent_recomputation(real_data):
    path = real_data / "market" / "ihsg_1990_2025.csv"
    prices = pd.read_csv(path, index_col=0, parse_dates=True)["Close"]
    fit = fit_threshold(prices)
    assert fit.k == 1.4
    daily = [fit.mean, fit.sd, fit.diffusion_sd]
    assert daily == pytest.approx([0.000288, 0.01373, 0.00788], rel=1e-3)
    assert [fit.p_up, fit.jump_share] == pytest.approx([0.466, 0.108], abs=5e-4)
    assert fit.lower == pytest.approx(-0.0189, abs=5e-5)
    assert fit.observed_intensity == pytest.approx(26.3, abs=0.05)
    assert fit.intensity == pytest.approx(120, abs=3)
    assert fit.dispersion == pytest.approx(20, abs=1.5)
    assert fit.search["poisson_p"].max() < 1e-6
    for burn_in in (20, 40, 50):
        later = fit_threshold(prices, burn_in=burn_in)
        assert later.kou.eta_up == pytest.approx(81, abs=0.5)
        assert 104.5 < later.rates_up["rate"].iloc[-1] < 110
        assert later.rates_down["rate"].iloc[-1] == pytest.approx(78.9, abs=0.1)


def test_threshold_fit_recovers_jumps_that_stand_clear_of_the_diffusion():
    true = Kou(0.02, 8, 0.4, 25, 25)
    fit = fit_threshold(history(true, 200), k=0.6, **FLAT)
    n = len(fit.jumps)
    assert fit.kou.sigma == pytest.approx(0.02, rel=0.03)
    assert fit.kou.intensity == pytest.approx(8, rel=3 / math.sqrt(n))
    assert fit.observed_intensity < 0.9 * 8
    assert fit.kou.p_up == pytest.approx(0.4, abs=1.5 / math.sqrt(n))
    assert fit.kou.eta_up == pytest.approx(25, rel=3 / math.sqrt(0.4 * n))
    assert fit.kou.eta_down == pytest.approx(25, rel=3 / math.sqrt(0.6 * n))
    assert fit.search.loc[0.6, "poisson_p"] > 0.01


def test_the_search_runs_the_textbook_tests(sp500_fit):
    returns, row = log_returns(SP500), sp500_fit.search.loc[1.5]
    is_jump = (returns - returns.mean()).abs() > 1.5 * returns.std()
    calm = returns[~is_jump]
    normal = stats.kstest(calm, stats.norm(calm.mean(), calm.std()).cdf, method="asymp")
    by_year = is_jump.groupby(returns.index.year)
    poisson = stats.chisquare(by_year.sum(), by_year.size() * is_jump.mean())
    found = row[["normal_p", "poisson_p"]]
    np.testing.assert_allclose(found, [normal.pvalue, poisson.pvalue], rtol=1e-6)
    assert sp500_fit.k == sp500_fit.search["normal_p"].idxmax()


def test_every_year_keeps_the_observed_jump_count_and_mean(sp500_fit):
    fit, per_year = sp500_fit, periods_per_year(SP500)
    yearly, p, b = fit.yearly, fit.p_up, fit.k * fit.sd
    seen = p * np.exp(-yearly.eta_up * b) + (1 - p) * np.exp(-yearly.eta_down * b)
    np.testing.assert_allclose(yearly.intensity * seen, fit.observed_intensity)
    from_jumps = yearly.intensity * (p / yearly.eta_up - (1 - p) / yearly.eta_down)
    np.testing.assert_allclose(yearly.log_drift + from_jumps, fit.mean * per_year)
    assert fit.model.moments(1).mean == pytest.approx(fit.mean * per_year)
    assert fit.sndejd.moments(30).mean == pytest.approx(30 * fit.mean * per_year)
    assert fit.sndejd.year(7).eta_up == yearly.eta_up[7]


def test_rates_come_from_expanding_windows_and_years_average_the_forecasts(sp500_fit):
    fit = sp500_fit
    excess = fit.jumps[fit.jumps > 0] - fit.upper
    past, future = (rates for _, rates in fit.rates_up.groupby("forecast")["rate"])
    np.testing.assert_allclose(past, 1 / excess.expanding().mean())
    per_year = round(len(excess) / 20)
    assert len(future) == 30 * per_year
    assert fit.yearly.eta_up[1] == pytest.approx(future.iloc[per_year : 2 * per_year].mean())


def test_ndejd_moves_through_its_rates_at_the_pace_of_sndejd(sp500_fit):
    assert sp500_fit.ndejd.moments(6).sd == pytest.approx(sp500_fit.sndejd.moments(6).sd, rel=1e-3)
    assert sp500_fit.kou.moments(6).sd != pytest.approx(sp500_fit.sndejd.moments(6).sd, rel=3e-3)


@pytest.mark.parametrize("order", [(1, 1, 0), (1, 2, 1), (0, 2, 0)])
def test_forecasts_agree_with_statsmodels_own_differencing(order):
    from statsmodels.tsa.arima.model import ARIMA

    series = 80 + np.random.default_rng(1).normal(0.05, 1, 300).cumsum().cumsum() / 50
    series += np.random.default_rng(2).normal(0, 0.02, 300)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        expected = ARIMA(series, order=order).fit().get_forecast(20)
    path, stderr = forecast(series, order, 20)
    assert np.all(np.abs(path - expected.predicted_mean) < 0.1 * expected.se_mean)
    np.testing.assert_allclose(stderr, expected.se_mean, rtol=0.02)


def test_quantile_fit_recovers_displaced_kou():
    true = DisplacedKou(0.03, 5.04, 0.5, 80, 80, 0.025)
    prices = history(true, 200)
    fit = fit_quantile(prices, level=0.009)
    assert fit.intensity == pytest.approx(2 * 0.009 * 252, rel=0.01)
    assert fit.min_jump == pytest.approx(0.025, rel=0.06)
    assert fit.mean_excess == pytest.approx(1 / 80, rel=0.12)
    assert fit.model.moments().sd == pytest.approx(log_returns(prices).std() * math.sqrt(252))
    assert fit.model.moments().mean == pytest.approx(log_returns(prices).mean() * 252)


def test_quantile_fit_by_hand():
    jumps = [0.03, 0.04, 0.05, 0.06, 0.07, -0.02, -0.03, -0.04, -0.05, -0.11]
    returns = np.concatenate([[0], jumps, np.tile([0.01, -0.01], 245)])
    fit = fit_quantile(dated(np.exp(returns.cumsum())))
    assert [fit.min_jump, fit.mean_excess, fit.intensity] == pytest.approx([0.025, 0.025, 5.04])
    total = (0.031 + 0.049) / 499 * 252
    assert fit.sigma**2 == pytest.approx(total - 5.04 * (0.05**2 + 0.025**2))


@pytest.mark.parametrize(
    ("kind", "true"), [("gbm", GBM(0.2, 0.07)), ("merton", MERTON), ("kou", KOU)]
)
def test_likelihood_recovers_parameters_within_its_standard_errors(kind, true):
    prices = history(true, 60)
    fit = fit_likelihood(prices, kind)
    for name, (value, stderr) in fit.table.iterrows():
        known = getattr(true, name)
        assert abs(value - known) < 3 * stderr < abs(known) + 0.02
    densities = fit.model.density(log_returns(prices), 1 / 252)
    assert fit.log_likelihood == pytest.approx(np.log(densities).sum(), abs=0.01)
    assert fit.aic == pytest.approx(2 * len(fit.table) - 2 * fit.log_likelihood)
    assert fit.note == ""


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "true"), [("gbm", GBM(0.2, 0.07)), ("merton", MERTON)])
def test_standard_errors_match_the_scatter_of_estimates(kind, true):
    tables = [fit_likelihood(history(true, 12, seed), kind).table for seed in range(16)]
    scatter = np.std([table["estimate"] for table in tables], axis=0, ddof=1)
    stated = np.mean([table["stderr"] for table in tables], axis=0)
    np.testing.assert_allclose(scatter / stated, 1, atol=3 / math.sqrt(2 * 15))


def test_stale_prices_get_a_note():
    returns = log_returns(SP500.iloc[:1500]).to_numpy(copy=True)
    returns[::3] = 0
    fit = fit_likelihood(dated(np.exp(returns.cumsum())))
    assert "without a standard error: sigma" in fit.note
    assert "33% of the returns are exactly 0" in fit.note


def test_comparison_finds_the_true_model_and_no_clustering_in_simulated_returns():
    comparison = compare_fits(history(KOU, 60))
    assert comparison.best == "kou"
    assert comparison.model == comparison.fits["kou"].model
    assert "no clear clustering" in comparison.misses
    quantiles = comparison.quantiles
    gbm = comparison.fits["gbm"].model.moments(1 / 252)
    exact = stats.norm.ppf(quantiles.index, gbm.mean, gbm.sd)
    np.testing.assert_allclose(quantiles["gbm"], exact, atol=1e-5)
    first_percentile = quantiles.iloc[len(quantiles) // 100]
    assert first_percentile["kou"] == pytest.approx(first_percentile["observed"], rel=0.1)


def test_comparison_says_that_real_jumps_cluster():
    comparison = compare_fits(SP500)
    assert comparison.misses.startswith("Jumps cluster")
    counts = comparison.counts["jumps"]
    assert comparison.dispersion == pytest.approx(counts.var() / counts.mean(), rel=0.02)
    assert comparison.table.loc["gbm", "aic_above_best"] > 1000


def test_comparison_of_normal_returns_keeps_to_gbm():
    comparison = compare_fits(history(GBM(0.2), 10))
    assert list(comparison.fits) == ["gbm"]
    assert "no jumps" in comparison.misses


@pytest.mark.parametrize("fit", [fit_threshold, fit_quantile, fit_likelihood])
@pytest.mark.parametrize(
    ("prices", "message"),
    [
        (SP500.iloc[:30], "too short.*but give 29"),
        (history(GBM(0.2), 10), "no jumps: the excess kurtosis"),
        (dated(np.ones(600)), "no jumps and no volatility"),
        (SP500.to_numpy(), "prices must be"),
        (SP500.mask(SP500.index == "2004-03-10", 1e6), "bad price or a split.* on 2004-03-1"),
    ],
    ids=["short", "normal", "constant", "array", "bad tick"],
)
def test_unusable_series_get_a_message(fit, prices, message):
    with pytest.raises(InputError, match=message):
        fit(prices)


@pytest.mark.parametrize(
    ("prices", "options", "message"),
    [
        (SP500.iloc[2300:2600], {}, "too short: prices must span 2 years"),
        (SP500, {"k": 20}, "no jumps at k = 20"),
        (SP500, {"k": 6}, "too few jumps at k = 6"),
        (SP500, {"k": 4}, "too short to forecast the up-jump rate"),
        (SP500, {"years": 100}, "up-jump rate turns invalid in year 5.*eta_up must be above 1"),
        (SP500, {"order_up": (1, 1)}, "order_up must be three whole numbers"),
        (SP500, {"order_down": (1, 3, 1)}, "order_down's d must be"),
        (dated(np.where(np.arange(20_000) % 1_500, 1.0, 4.0)), FLAT, "eta_up must be above 1"),
    ],
)
def test_threshold_fit_names_what_stops_it(prices, options, message):
    with pytest.raises(InputError, match=message):
        fit_threshold(prices, **options)


def test_a_rate_that_rises_without_end_is_refused():
    # Ever smaller jumps in both directions would need ever more unseen ones.
    returns = np.random.default_rng(1).normal(0, 0.002, 2_000)
    returns[::20] = np.tile([1, -1], 50) * (0.02 + 0.02 * 0.9 ** np.arange(100))
    orders = dict.fromkeys(FLAT, (0, 2, 0))
    with pytest.raises(InputError, match=r"turn invalid in year .* an intensity"):
        fit_threshold(dated(np.exp(returns.cumsum())), k=3, years=100, **orders)


def test_other_bad_options_are_named():
    with pytest.raises(InputError, match=r"Write 1% as 0\.01"):
        fit_quantile(SP500, level=1)
    with pytest.raises(InputError, match="model must be one of 'gbm', 'merton', 'kou'"):
        fit_likelihood(SP500, "heston")
