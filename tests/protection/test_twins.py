"""The compiled loop agrees with the plain one, path by path and in every measure."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ulnb._engine.engine import Engine, Fund
from ulnb._engine.run import _draw
from ulnb._machine import exponentials
from ulnb.models import GBM, HullWhite, Kou, Market
from ulnb.montecarlo import generator
from ulnb.papers.dynamic_cppi import _Capped, _Uncapped
from ulnb.protection import (
    CPPI,
    OBPI,
    TIPP,
    BuyAndHold,
    ConstantFloor,
    ConstantMix,
    GlidePath,
    PutHedge,
    ReserveFund,
    StopLoss,
    VolatilityTarget,
)
from ulnb.protection._floors import single_premium
from ulnb.protection._hedges import hedged_fund
from ulnb.savings import Fees, SavingsPlan, plan_fund, plan_schedule

MODEL = Kou(0.2, 3, 0.4, 10, 6, drift=0.07)
RULES = [
    *(CPPI(5, 2, 0.8), CPPI(6, max_risky=None), TIPP(4, lock_in=0.8), StopLoss(), ReserveFund()),
    *(BuyAndHold(0.7), ConstantMix(0.4), GlidePath(0.9, 0.1, 1), VolatilityTarget(0.15)),
    *(OBPI(0.25), OBPI(0.25, bought=False), _Uncapped(3, 1), _Capped(3, 1, 0.5)),
]
rates = st.sampled_from([0.03, -0.01, HullWhite(0.02, 0.1, 0.02, -0.3)])
safe_assets = st.sampled_from(["bond", "cash"])


def assert_twins_agree(fund, rate, seed):
    times = fund.schedule.times
    paths = _draw(Market(MODEL, rate, times), generator(seed), 4)
    engine = Engine([fund])
    (quick,), (compiled,) = engine.run(*paths), engine.run(*paths, detail=True, record=[1, 7])
    engine.programs = [None]
    (plain,) = engine.run(*paths, detail=True, record=[1, 7])
    for outcome in (quick, compiled):
        for name, found in outcome.items():
            np.testing.assert_allclose(found, plain[name], rtol=1e-7, atol=1e-7, err_msg=name)


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES, ids=repr)
@given(rates, safe_assets, st.booleans(), st.sampled_from([0, 0.01]), st.sampled_from([0, 0.1]))
def test_a_single_premium(rule, rate, safe, is_constant, cost, band):
    times = np.linspace(0, 3, 81)
    discount = Market(MODEL, rate, times).today.discount[:, 0]
    floor = ConstantFloor(0.8) if is_constant else 0.8
    schedule = single_premium(times, rule, floor, discount, cost, band, safe)
    assert_twins_agree(Fund(rule, schedule), rate, 1)
    if isinstance(rule, CPPI):
        assert_twins_agree(hedged_fund(rule, schedule, PutHedge(GBM(0.3))), rate, 2)


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES[:-2], ids=repr)
@given(rates, safe_assets, st.sampled_from(["four a month", "quarterly"]), st.booleans())
def test_a_plan_with_fees(rule, rate, safe, rebalance, top_up):
    fees = Fees(alpha=0.02, fund_charge=0.01, policy_fee=6)
    schedule = plan_schedule(SavingsPlan(100, 2, guarantee=0.9), fees, rate, rebalance, safe)
    assert_twins_agree(plan_fund(rule, replace(schedule, top_up=top_up)), rate, 3)


def test_the_engines_exponential_is_exact_to_rounding():
    x, found = np.linspace(-0.3, 0.3, 6400), np.empty(6400)
    exponentials(x, found, len(x))
    assert np.allclose(found, np.exp(x), rtol=5e-16, atol=0)
