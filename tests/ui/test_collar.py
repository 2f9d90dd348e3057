import math

import pytest

from ulnb.market import sample_prices
from ulnb.models import GBM
from ulnb.options import hedge_collar, rider_price, zero_cost_cap
from ulnb.ui.collar import (
    budget_explorer,
    collar_explorer,
    delta_hedge_explorer,
    margin_explorer,
    plot_hedge_densities,
    rider_explorer,
    smile_explorer,
)
from ulnb.ui.collar._controls import MODELS, market_model

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_pictures")]


@pytest.mark.parametrize("kind", MODELS.values())
def test_markets_differ_only_in_shape(kind):
    model = market_model(kind, 0.31, 0.07)
    assert (model.moments().sd, model.drift) == pytest.approx((0.31, 0.07))


def test_without_jumps_there_is_no_smile():
    explorer = smile_explorer()
    smile = explorer.result["smile"]
    assert smile[70] > explorer.result["volatility"] > smile[100]
    assert explorer.set(intensity=0).result["smile"].to_numpy() == pytest.approx(0.16, abs=1e-6)


def test_collar_shows_the_cap_on_either_side_of_the_spread():
    explorer = collar_explorer()
    assert explorer.view.headline["Most the saver can earn"] == "12.4%"
    assert explorer.set(favourable=True).view.headline["Most the saver can earn"] == "14.4%"
    explorer.set(market="smooth", favourable=False, floor=-0.07, dividend=0.02, term=2)
    terms = {"rate": 0.058, "floor": -0.07, "spread": 0.05, "dividend": 0.02, "term": 2}
    curve = explorer.view.tables["Cap by floor"]["cap"]
    assert curve[-0.07] == pytest.approx(zero_cost_cap(GBM(0.23), **terms))
    assert curve.is_monotonic_decreasing
    assert "No cap pays" in explorer.set(floor=0.05, rate=0.01).message


def test_rider_reads_an_upload():
    explorer = rider_explorer().set(market="history", years=3)
    prices = sample_prices("nasdaq")["2005":"2012"].rename("Close")
    explorer.controls["prices"].upload("mine.csv", prices.to_csv().encode())
    final = explorer.result["outcome"].final
    assert final["without"].iloc[0] == pytest.approx(prices["2008-01-03"] / prices["2005-01-03"])
    assert "span 8.0 years" in explorer.set(years=10).message


def test_a_daily_volatility_spoils_the_hedge():
    explorer = delta_hedge_explorer()
    sound = explorer.result.table.loc["sd"]
    assert sound["hedged"] < sound["unhedged"] / 20
    assert explorer.set(delta="daily volatility").result.pnl.std() > 10 * sound["hedged"]
    assert len(explorer.set(market="history", delta="model").result.starts) == 229


def test_the_marked_cap_earns_the_margin():
    result = margin_explorer().set(margin=0.01).result
    assert result["by cap"].table.loc[result["cap"].value, "mean"] == pytest.approx(0.01, abs=2e-5)


def test_densities_are_shares_of_all_years():
    hedge = hedge_collar(GBM(0.2), cap=0, rate=0.05, paths=200)
    (axes,) = plot_hedge_densities({"No room": hedge}).axes
    shares, edges, _ = axes.patches[0].get_data()
    assert shares.max() == 1
    assert edges[shares.argmax()] < math.expm1(0.05) < edges[shares.argmax() + 1]


def test_an_upload_is_used_even_if_a_model_was_chosen():
    explorer = rider_explorer()
    assert explorer.controls["market"].value != "history"
    prices = sample_prices("nasdaq").rename("Close").rename_axis("Date")
    explorer.controls["prices"].upload("mine.csv", prices.to_csv().encode())
    assert explorer.controls["market"].value == "history"
    assert "mine.csv" in explorer.code and not explorer.message


def test_who_gets_the_dividends_moves_the_cap():
    explorer = collar_explorer().set(market="smooth", dividend=0.02, spread=0, paid_out=False)
    cap = zero_cost_cap(GBM(0.23), rate=0.058, dividend=0.02, saver_gets_dividends=False)
    assert explorer.view.tables["Cap by floor"]["cap"][0] == pytest.approx(cap)
    assert "insurer keeps" in explorer.view.remark
    assert explorer.set(paid_out=True).result["cap"] < cap - 0.04


def test_the_three_riders_cost_the_same():
    explorer = budget_explorer().set(market="crashes")
    market = {"rate": 0.04, "dividend": 0.015, "saver_gets_dividends": False}
    for design in explorer.result["designs"].values():
        assert rider_price(market_model("crashes", 0.18), **design, **market) == pytest.approx(1)
    assert explorer.set(dividend=0.04, buffer=0.05).view.headline["Cap with the buffer"] == "none"


def test_a_hedged_buffer_affords_a_higher_cap_than_a_floor():
    explorer = margin_explorer()
    floor = explorer.result["cap"].value
    assert explorer.set(protection="buffer").result["cap"].value > floor + 0.05
