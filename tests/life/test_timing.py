"""The timing regressions and the simulated manager."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ulnb import AmbiguityError, InputError
from ulnb.life import Manager, simulate_manager, timing_regression
from ulnb.market import resample, sample_bills, sample_prices
from ulnb.models import GBM, Kou
from ulnb.montecarlo import generator

SP500, NASDAQ = sample_prices("sp500"), sample_prices("nasdaq")
US, BILLS = sample_prices("us_market"), sample_bills()
MARKET = GBM(sigma=0.16, drift=0.07)
TM, HM = "Treynor–Mazuy", "Henriksson–Merton"


def fund_that_earns(rule):
    returns = rule(US.pct_change().fillna(0).to_numpy())
    return pd.Series(np.cumprod(1 + returns), US.index)


@pytest.mark.parametrize(("name", "bend"), [(TM, np.square), (HM, lambda x: np.maximum(x, 0))])
def test_known_coefficients_are_found(name, bend):
    found = timing_regression(fund_that_earns(lambda x: -0.001 + 0.7 * x + 0.4 * bend(x)), US)
    np.testing.assert_allclose(found.table.loc[name, "estimate"], [-0.001, 0.7, 0.4], atol=1e-10)
    assert found.fitted([0.1])[name].item() == pytest.approx(0.069 + 0.4 * bend(0.1))
    assert found.verdict.startswith("Evidence of market timing")


@pytest.mark.parametrize("lags", [0, 3])
def test_robust_errors_follow_their_formulas(lags):
    found = timing_regression(NASDAQ, SP500, lags=lags)
    y, x = found.returns.T.to_numpy()
    design = np.column_stack([np.ones_like(x), x, x**2])
    weights = np.linalg.pinv(design)
    scores = weights * (y - design @ weights @ y)
    if lags:
        apart = np.abs(np.subtract.outer(range(len(y)), range(len(y))))
        middle = np.maximum(1 - apart / (lags + 1), 0) * len(y) / (len(y) - 3)
    else:
        middle = np.diag((1 - np.diag(design @ weights)) ** -2)
    expected = np.sqrt(np.diag(scores @ middle @ scores.T))
    np.testing.assert_allclose(found.table.loc[TM, "stderr"], expected)


def test_the_bootstrap_agrees_with_the_textbook_when_the_noise_is_normal():
    noise = generator(3).normal(0, 0.02, 600)
    market = pd.Series(np.cumprod(1 + generator(4).uniform(-0.08, 0.08, 600)), US.index[:600])
    found = timing_regression((1 + market.pct_change().fillna(0) + noise).cumprod(), market)
    textbook = found.table["p"].xs("gamma", level="term")
    assert ((found.p_values["p"] - textbook).abs() < 4 * found.p_values["stderr"] + 0.01).all()


@pytest.mark.slow
def test_a_coin_is_taken_for_a_timer_about_one_time_in_twenty():
    recent = US.iloc[-61:]
    p = [
        timing_regression(Manager(0).track_record(recent, seed=s), recent, shift=0).p_values["p"]
        for s in range(100)
    ]
    for level in (0.05, 0.5):
        error = math.sqrt(level * (1 - level) / len(p))
        assert (np.abs((np.array(p) < level).mean(axis=0) - level) < 3 * error).all()


@pytest.mark.parametrize(("skill", "words"), [(0.6, "market timing"), (-0.6, "timing the wrong")])
def test_gamma_measures_skill_times_the_swing(skill, words):
    fund = Manager(skill, low=0.2, high=0.7).track_record(US, rate=BILLS)
    found = timing_regression(fund, US, rate=BILLS)
    gamma = found.table.loc[HM, "gamma"]
    assert abs(gamma["estimate"] - skill * 0.5) < 3 * gamma["stderr"]
    assert found.p_values.loc[HM, "p"] < 0.05 and f"vidence of {words}" in found.verdict


def test_perfect_foresight_earns_the_better_of_market_and_cash():
    fund = Manager(1, extra_fee=0.012).track_record(US, rate=BILLS)
    better = np.maximum(US / US.shift(), BILLS / BILLS.shift())
    np.testing.assert_allclose(fund / fund.shift(), better * math.exp(-0.001))


def test_month_ends_dated_on_a_weekend_or_in_another_zone_give_the_same_returns():
    plain = timing_regression(NASDAQ, SP500).returns.to_numpy()
    calendar = NASDAQ.resample("ME").last()
    abroad = NASDAQ.set_axis((NASDAQ.index + pd.Timedelta(hours=23)).tz_localize("Asia/Jakarta"))
    for fund, market in [
        (calendar, SP500),
        (abroad, SP500),
        (calendar, resample(SP500, "monthly")),
    ]:
        np.testing.assert_allclose(timing_regression(fund, market).returns, plain)


def test_months_dated_on_their_first_day_are_queried_and_not_misread():
    fund = NASDAQ.resample("MS").last()
    with pytest.raises(AmbiguityError, match="shift=1") as raised:
        timing_regression(fund, SP500)
    assert raised.value.option == "shift"
    beta = timing_regression(fund, SP500, shift=1).table.loc[(TM, "beta"), "estimate"]
    plain = timing_regression(NASDAQ, SP500).table.loc[(TM, "beta")]
    assert abs(beta - plain["estimate"]) < 2 * plain["stderr"]
    assert timing_regression(fund, SP500, shift=0).table.loc[(TM, "beta"), "estimate"] < 0.5


def test_a_price_reported_a_day_late_is_queried():
    with pytest.raises(AmbiguityError, match="shift=-1"):
        timing_regression(NASDAQ.shift().dropna(), SP500, frequency="daily")


def test_a_hole_in_the_prices_is_left_out():
    holed = pd.concat([NASDAQ[:"2007"], NASDAQ["2009":]])
    dates = timing_regression(holed, SP500).returns.index
    assert len(dates) == 239 - 13 and dates[dates > "2008"][0].month == 2


def test_excess_returns_take_off_the_rate():
    zero, three = (timing_regression(NASDAQ, SP500, rate=r).returns for r in (0, 0.03))
    np.testing.assert_allclose((zero - three).mean(), math.expm1(0.03 / 12), rtol=0.01)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fund": NASDAQ[:"1999"]}, "at least 24 monthly returns, but share 11: fund runs from"),
        ({"fund": NASDAQ[:"2003"], "market": SP500["2010":]}, "but share 0"),
        ({"fund": US, "frequency": "daily"}, "share a price only every 31 days"),
        ({"fund": SP500}, "same series"),
        ({"fund": NASDAQ.to_numpy()}, "fund: prices must be"),
        ({"market": -SP500}, "market: prices must be finite and above 0"),
        ({"market": SP500 * 0 + 1}, "market must have at least 5"),
        ({"rate": SP500}, "series of yields"),
        ({"rate": 3}, "0.05"),
        ({"lags": 100}, "lags must be"),
        ({"shift": 2}, "shift must be"),
        ({"frequency": "hourly"}, "frequency must be"),
        ({"frequency": "yearly"}, "at least 24 yearly returns, but share 19"),
    ],
)
def test_bad_regression_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        timing_regression(**{"fund": NASDAQ, "market": SP500} | changes)


@pytest.mark.parametrize("model", [MARKET, Kou(0.12, 3, 0.3, 20, 12, drift=0.09)])
def test_at_the_break_even_skill_the_means_are_equal(model):
    manager = Manager(0, extra_fee=0.03, low=0.1, high=0.8)
    skill = manager.break_even_skill(model=model, rate=0.02)
    terms = {"model": model, "rate": 0.02, "years": 5, "paths": 40_000}
    even = simulate_manager(replace(manager, skill=skill), **terms)
    assert abs(even.mean_gain.value) < 4 * even.mean_gain.stderr
    short = simulate_manager(replace(manager, skill=0.9 * skill), **terms).mean_gain
    assert short.value < -4 * short.stderr
    classic = (0.55 * math.exp(0.02 / 12) + 0.45 * math.exp(model.drift / 12)) ** 60
    assert abs(even.table["mean"]["classic"] - classic) < 4 * even.stderr["mean"]["classic"]


def test_mertons_price_of_skill():
    at_the_money_call = math.erf(0.16 * math.sqrt(1 / 12) / 2 / math.sqrt(2))
    skill = Manager(0, extra_fee=0.01).break_even_skill(model=GBM(0.16, drift=0.03), rate=0.03)
    assert skill == pytest.approx(math.expm1(0.01 / 12) / at_the_money_call)


@given(skill=st.floats(-1, 0.9), more=st.floats(0, 0.1), seed=st.integers(0, 1000))
def test_more_skill_never_hurts_on_any_path(skill, more, seed):
    terms = {"model": MARKET, "rate": 0.03, "years": 2, "paths": 50, "seed": seed}
    less, better = (simulate_manager(Manager(s), **terms).payouts for s in (skill, skill + more))
    assert less["classic"].equals(better["classic"])
    assert (better["timing"] >= less["timing"]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Manager(55), "skill must be"),
        (lambda: Manager(0, low=0.6, high=0.4), "high must be above 0.6"),
        (lambda: Manager(0, extra_fee=1), "extra_fee must be"),
        (lambda: Manager(0).break_even_skill(model=GBM(0), rate=0), "nothing to forecast"),
        (lambda: Manager(0).track_record(SP500["2018-12":]), "number of months"),
        (lambda: simulate_manager(0.1, model=MARKET, rate=0, years=5), "manager must be"),
        (lambda: simulate_manager(Manager(0), model=MARKET, rate=0, years=0), "years must be"),
    ],
)
def test_bad_manager_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
