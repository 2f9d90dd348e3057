import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from ulnb import InputError
from ulnb.life import STANDARD_ULTIMATE, UnitLinked, fair_fee, sensitivities, value
from ulnb.market import sample_prices
from ulnb.models import GBM, Bootstrap, Kou
from ulnb.options import black_scholes

POLICY = UnitLinked(60, 10, single_premium=100, maturity_guarantee=100)
BASIS = {"mortality": None, "model": GBM(0.2), "rate": 0.03}


def put(fee=0.0):
    return black_scholes(
        "put", spot=100, strike=100, maturity=10, rate=0.03, sigma=0.2, dividend=fee
    )


def test_the_fair_fee_solves_the_black_scholes_equation():
    expected = brentq(lambda fee: put(fee).price - 100 * (1 - math.exp(-10 * fee)), 0, 0.2)
    found = fair_fee(replace(POLICY, guarantee_fee=0.1), **BASIS)
    assert (found.value, found.stderr) == (pytest.approx(expected, rel=1e-9), 0)


def test_a_simulated_fair_fee_has_an_honest_error():
    exact = fair_fee(POLICY, **BASIS).value
    options = {"method": "monte carlo", "paths": 1000, "steps_per_year": 2}
    fees = [fair_fee(POLICY, **BASIS, **options, seed=seed) for seed in range(40)]
    scores = np.array([(fee.value - exact) / fee.stderr for fee in fees])
    assert abs(scores.mean()) < 0.65
    assert 0.6 < scores.std() < 1.4


@pytest.mark.parametrize("model", [Kou(0.16, 1, 0.4, 10, 5), Bootstrap(sample_prices())])
def test_at_the_fair_fee_nothing_is_left(model):
    policy = replace(POLICY, regular_premium=5, death_guarantee="ratchet", fund_charge=0.01)
    basis = BASIS | {"model": model, "mortality": STANDARD_ULTIMATE, "paths": 2000}
    found = value(replace(policy, guarantee_fee=fair_fee(policy, **basis).value), **basis)
    assert abs(found.net_cost) < 1e-4 * found.guarantee_cost


def test_no_guarantee_needs_no_fee():
    assert fair_fee(replace(POLICY, maturity_guarantee=0), **BASIS).value == 0


@pytest.mark.parametrize("method", ["exact", "monte carlo"])
@pytest.mark.parametrize("roll_up", [0.03, 0.05])
def test_a_guarantee_that_earns_the_riskless_rate_has_no_fee(method, roll_up):
    with pytest.raises(InputError, match=r"No fee can pay.* safely earn.* its roll-up"):
        fair_fee(replace(POLICY, roll_up=roll_up), **BASIS, method=method, paths=1000)


@pytest.mark.parametrize(
    ("terms", "advice"),
    [
        ({"maturity_guarantee": 200}, "Lower the guarantee or the charges"),
        ({"withdrawal": 20, "withdrawal_guaranteed": True}, "Lower the withdrawals"),
    ],
)
def test_the_advice_on_a_guarantee_without_a_fee_names_the_policys_own_terms(terms, advice):
    with pytest.raises(InputError, match=advice):
        fair_fee(UnitLinked(60, 10, single_premium=100, **terms), **BASIS, paths=1000)


def test_sensitivities_are_the_greeks_of_the_put():
    greeks, alive = put(), STANDARD_ULTIMATE.survival(60, 10)
    changes = [
        greeks.delta,
        greeks.vega / 100,
        greeks.rho / 100,
        0.1 * math.log(alive) * greeks.price,
    ]
    basis = BASIS | {"mortality": STANDARD_ULTIMATE}
    exact = sensitivities(POLICY, **basis)
    assert exact["guarantee_cost"].tolist() == pytest.approx(alive * np.array(changes), rel=2e-4)
    simulated = sensitivities(POLICY, **basis, method="monte carlo", paths=4000)
    assert (abs(simulated - exact)["guarantee_cost"] < 4 * simulated["stderr"]).all()


def test_fee_income_moves_with_the_fund_alone():
    policy = replace(POLICY, guarantee_fee=0.01, elapsed=4, fund_value=80)
    income = value(policy, **BASIS).fee_income
    moves = sensitivities(policy, **BASIS | {"model": GBM(0)})["fee_income"]
    assert moves.tolist() == pytest.approx([income / 100, 0, 0, 0], abs=1e-10)


def test_history_has_no_volatility_to_move():
    moves = sensitivities(POLICY, **BASIS | {"model": Bootstrap(sample_prices())}, paths=200)
    assert list(moves.index) == ["fund +1%", "interest +1 point", "mortality +10%"]
