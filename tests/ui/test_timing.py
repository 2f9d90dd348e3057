"""The timing explorers mean what the lesson's tasks say that they mean."""

import numpy as np
import pytest

from ulnb.life import timing_regression
from ulnb.market import sample_prices
from ulnb.ui.timing import manager_explorer, six_funds_explorer, timing_test_explorer

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_pictures")]


def as_file(prices):
    return prices.rename("Close").rename_axis("Date").to_csv().encode()


def test_volatility_changes_the_shape_and_not_the_mean():
    explorer = six_funds_explorer()
    calm, wild = explorer.result["moments"], explorer.set(factor=4).result["moments"]
    np.testing.assert_allclose(calm["mean"], wild["mean"])
    assert (wild["skewness"] > 4 * calm["skewness"]).all()
    assert explorer.view.headline["Volatility: classic / timing"] == "15.6% / 12.6%"


def test_just_above_break_even_the_mean_is_higher_and_most_savers_are_behind():
    explorer = manager_explorer()
    needed, run = explorer.set(skill=0.05).result
    assert 0.04 < needed < 0.05
    assert run.mean_gain.value > 2 * run.mean_gain.stderr
    assert run.chance_ahead.value < 0.5 - 4 * run.chance_ahead.stderr
    assert explorer.set(low=0.4, high=0.6).result[0] == pytest.approx(5 * needed)
    assert explorer.set(low=0.45, high=0.55, sigma=0.04, extra_fee=0.03).result[0] > 1
    assert explorer.view.headline["Needed to cover the fee"] == "Over 100%"


def test_luck_changes_the_verdict_on_one_manager():
    explorer = timing_test_explorer()
    assert len({explorer.set(skill=0.1, seed=seed).result.verdict for seed in range(3)}) > 1


def test_an_uploaded_fund_and_market_give_the_librarys_regression():
    fund, market = sample_prices("nasdaq")["2010":], sample_prices("sp500")["2005":]
    explorer = timing_test_explorer()
    explorer.controls["market"].upload("market.csv", as_file(market))
    explorer.controls["fund"].upload("fund.csv", as_file(fund))
    expected = timing_regression(fund, market, rate=0.02)
    np.testing.assert_allclose(explorer.result.table, expected.table, rtol=1e-6)
    assert "read_prices('fund.csv')" in explorer.code and "'market.csv'" in explorer.code


def test_a_fund_dated_a_month_early_is_queried_and_a_control_settles_it():
    explorer = timing_test_explorer()
    explorer.controls["fund"].upload(
        "f.csv", as_file(sample_prices("nasdaq").resample("MS").last())
    )
    assert "shift=1" in explorer.set().message
    assert not explorer.set(shift=1).message
    assert explorer.result.table.loc[("Treynor–Mazuy", "beta"), "estimate"] > 1
