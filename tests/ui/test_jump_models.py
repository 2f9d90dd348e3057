"""The explorers of the lessons on jump models say what those lessons claim."""

import numpy as np
import pandas as pd
import pytest

from ulnb.market import log_returns, sample_prices
from ulnb.models import fit_threshold
from ulnb.ui.jump_models import (
    changing_rates_explorer,
    fit_explorer,
    forecast_explorer,
    plot_rates,
    plot_threshold,
    regimes_explorer,
    returns_explorer,
    threshold_explorer,
)

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_pictures")]

FLAT = {"order_up": (0, 1, 0), "order_down": (0, 1, 0)}


def upload(explorer, prices):
    text = prices.rename("Close").rename_axis("Date").to_csv()
    explorer.controls["prices"].upload("mine.csv", text.encode())
    return explorer.set()


def test_merton_has_the_variance_of_kou_and_thinner_tails():
    explorer = returns_explorer()
    kou, merton = explorer.result["moments"], explorer.set(model="Merton").result["moments"]
    assert merton.sd == pytest.approx(kou.sd)
    assert merton.excess_kurtosis < 0.6 * kou.excess_kurtosis


def test_a_longer_horizon_sums_history_and_thins_the_models_tails():
    explorer = returns_explorer()
    day, month = explorer.result, explorer.set(months=1).result
    assert month["history"].iloc[0] == pytest.approx(log_returns(sample_prices()).iloc[:21].sum())
    assert 21 * month["moments"].excess_kurtosis == pytest.approx(day["moments"].excess_kurtosis)
    assert month["path"].equals(day["path"])


def test_sndejd_nears_ndejd_as_jumps_become_frequent():
    def ratio(intensity):
        models = explorer.set(intensity=intensity).result
        return models["NDEJD"].quantile(0.01, 5) / models["SNDEJD"].quantile(0.01, 5)

    explorer = changing_rates_explorer()
    assert abs(ratio(20) - 1) < abs(ratio(5) - 1) < abs(ratio(1) - 1)
    assert len(set(explorer.set(intensity=2, first=0.25).view.headline.values())) == 1


def test_the_threshold_follows_the_slider_or_the_test():
    explorer = threshold_explorer()
    assert explorer.set(k=2.0).result.k == 2
    fit = explorer.set(search=True).result
    assert fit.k == fit.search["normal_p"].idxmax()
    assert explorer.view.headline["Jumps a year, seen"] == f"{len(fit.jumps) / 19.99:.1f}"


def test_an_upload_is_fitted_and_a_short_one_is_explained():
    prices = sample_prices("nasdaq")["2005":"2012"]
    explorer = upload(threshold_explorer(), prices)
    expected = fit_threshold(prices, k=1.4, **FLAT)
    assert explorer.result.intensity == pytest.approx(expected.intensity)
    assert "too short" in upload(explorer, prices.iloc[:40]).message


def test_an_invalid_forecast_is_explained_and_a_flat_one_mends_it():
    explorer = forecast_explorer().set(burn_in=30)
    assert "up-jump rate turns invalid" in explorer.message
    assert "“Hold the latest rate”" in explorer.message and "_" not in explorer.message
    assert not explorer.set(**FLAT).message
    assert np.ptp(explorer.result.yearly["eta_up"]) == 0


def test_only_regimes_beat_the_likelihood_of_kou():
    explorer = fit_explorer()
    gains = {
        method: int(explorer.set(method=method).view.headline["Log likelihood above GBM's"])
        for method in explorer.controls["method"].extremes()
    }
    table = explorer.result["comparison"].table["log_likelihood"]
    assert gains["gbm"] == 0
    assert gains.pop("regimes") > gains["kou"]
    assert gains["kou"] == max(gains.values()) == round(table["kou"] - table["gbm"])
    assert "Jumps cluster" in explorer.view.remark


def test_the_papers_figures_draw_the_fit():
    prices = sample_prices()
    fit = fit_threshold(prices, years=5, **FLAT)
    normal_test = plot_threshold(prices, fit).axes[1].lines[0]
    np.testing.assert_array_equal(normal_test.get_ydata(), fit.search["normal_p"])
    past, future = plot_rates(fit).axes[1].lines[:2]
    np.testing.assert_array_equal([*past.get_ydata(), *future.get_ydata()], fit.rates_down["rate"])
    steps = plot_rates(fit, yearly=True).axes[0].patches[0].get_data().values
    np.testing.assert_array_equal(steps, fit.yearly["eta_up"])


@pytest.mark.parametrize("make", [returns_explorer, threshold_explorer, fit_explorer])
def test_a_hole_in_an_upload_is_named_and_left_out(make):
    prices = sample_prices()
    explorer = upload(make(), pd.concat([prices["2001":"2002"], prices["2012":"2013"]]))
    assert any("2002-12-31 to 2012-01-03 is left out" in text for text in explorer.warnings)
    volatility = (
        log_returns(prices).loc[lambda x: x.index.year.isin([2001, 2002, 2012, 2013])].std()
    )
    shown = explorer.view.headline["Volatility: model / history"].partition(" / ")[2]
    assert float(shown.rstrip("%")) == pytest.approx(100 * volatility * 251**0.5, abs=0.1)


def test_the_rivals_of_regimes_match_their_month_and_part_ways_elsewhere():
    result = regimes_explorer().result
    months = [model.moments(1 / 12) for model in result["models"].values()]
    assert [month.mean for month in months] == pytest.approx([months[0].mean] * 3)
    assert [month.sd for month in months] == pytest.approx([months[0].sd] * 3, rel=0.005)
    risks = result["risks"]
    assert risks["tail expectation"].idxmax() == "Regimes"
    assert risks["gaps in a century"].idxmax() == "Jumps"
