import math
import re

import numpy as np
import pytest

from ulnb import InputError
from ulnb.models import GBM
from ulnb.protection import CPPI, BuyAndHold, ReserveFund, StopLoss
from ulnb.savings import Fees, Riester, SavingsPlan, Subsidy, fee_cost, weigh_subsidy

PLAN = SavingsPlan(100, 20)
MARKET = {"model": GBM(0.15, 0.06), "rate": 0.035, "rebalance": "monthly"}
TYPICAL = Fees(alpha=0.03, beta=0.04, accumulated=0.004, fund_charge=0.005, policy_fee=12)


def test_the_split_of_one_fee_without_volatility_equals_a_hand_calculation():
    # A fee of 50 comes wholly out of the cushion, which CPPI(1) would have held in equity.
    plan = SavingsPlan(0, 10, single_payment=1_000)
    row = fee_cost(plan, CPPI(1), Fees(beta=0.05), model=GBM(0, 0.08), rate=0.03, paths=4).table
    cushion = 1_000 * (1 - math.exp(-0.3))
    free, final = (1_000 + (cushion - fee) * math.exp(0.8) for fee in (0, 50))
    expected = {
        "loss": 50 * math.exp(0.8),
        "fees_paid": 50,
        "growth_forgone": 50 * (final / 950 - 1),
        "equity_effect": 50 * (math.exp(0.8) - final / 950),
        "reduction_in_yield": (free / 1_000) ** 0.1 - (final / 1_000) ** 0.1,
        "present_value": 50,
        "extra_top_ups": 0,
    }
    assert row.loc["fees", list(expected)].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize("weight", [0, 1])
def test_a_fund_that_cannot_change_its_mix_has_no_equity_effect(weight):
    cost = fee_cost(PLAN, BuyAndHold(weight), TYPICAL, paths=200, **MARKET)
    assert cost.table.loss.item() > 4_000
    assert abs(cost.table.equity_effect.item()) < 1e-6 and cost.stderr.equity_effect.item() < 1e-6


@pytest.mark.parametrize("rule", [ReserveFund(), CPPI(3), StopLoss()])
def test_fees_push_a_guaranteed_fund_out_of_equity_and_the_parts_add_up(rule):
    cost = fee_cost(
        PLAN, rule, {"half": TYPICAL.scaled(0.5), "all": TYPICAL}, paths=2_000, **MARKET
    )
    table = cost.table
    assert (table.equity_effect > 4 * cost.stderr.equity_effect).all()
    assert table.exposure["all"] < table.exposure["half"]
    parts = table.fees_paid + table.growth_forgone + table.equity_effect
    np.testing.assert_allclose(parts, cost.without_fees.value - table.final)


def test_a_fund_charge_lowers_the_yield_of_pure_equity_by_itself():
    fees = Fees(fund_charge=0.01)
    cost = fee_cost(PLAN, BuyAndHold(1), fees, model=GBM(0, 0.06), rate=0.03, paths=4)
    assert cost.table.reduction_in_yield.item() == pytest.approx(math.exp(0.06) - math.exp(0.05))


def test_an_unfundable_guarantee_is_shown_with_the_cost():
    cost = fee_cost(PLAN, CPPI(3), TYPICAL, model=GBM(0.15, 0.06), rate=0.005, paths=4)
    assert "cannot be funded" in cost._repr_html_()
    assert cost.table.extra_top_ups.item() == pytest.approx(cost.funding["fees"].shortfall)


@pytest.mark.parametrize("fees", [Fees(beta=0.04), Fees()])
def test_in_pure_equity_beta_breaks_even_at_the_states_share(fees):
    subsidy = Riester().subsidy(30_000, young_children=1)
    answer = weigh_subsidy(
        subsidy, BuyAndHold(1), fees, years=20, cheap_fees=Fees(), paths=100, **MARKET
    )
    assert answer.break_even.value == pytest.approx(454 / 1_200)
    assert answer.break_even_fees.beta == pytest.approx(454 / 1_200)
    assert answer.fee_level == pytest.approx(fees.beta)
    assert answer.chance_ahead.value == 1
    assert "outweighs" in answer.verdict and "Tax is left out" in answer.verdict


@pytest.mark.parametrize(("income", "children"), [(30_000, 1), (40_000, 0)])
def test_the_break_even_fees_do_break_even(income, children):
    subsidy = Riester().subsidy(income, young_children=children)
    terms = {"years": 20, "paths": 2_000} | MARKET
    found = weigh_subsidy(subsidy, CPPI(3), TYPICAL, **terms)
    again = weigh_subsidy(subsidy, CPPI(3), found.break_even_fees, **terms)
    assert abs(again.advantage.value) < 0.2 * again.advantage.stderr
    assert "too close" in again.verdict
    assert (found.advantage.value > 0) == (found.fee_level < found.break_even.value)
    assert (found.advantage.value > 0) == bool(children)


@pytest.mark.slow
def test_the_errors_of_break_even_and_yield_match_the_scatter_between_seeds():
    subsidy, plan, found = Subsidy(own=900, allowance=100), SavingsPlan(100, 5), []
    for seed in range(40):
        terms = {"paths": 400, "seed": seed} | MARKET
        level = weigh_subsidy(subsidy, CPPI(3), Fees(beta=0.04), years=5, **terms).break_even
        cost = fee_cost(plan, CPPI(3), Fees(beta=0.04), **terms)
        yields = [table.reduction_in_yield.item() for table in (cost.table, cost.stderr)]
        found.append([[level.value, level.stderr], yields])
    values, errors = np.transpose(found)
    # 0.45 is four errors of a standard deviation from 40 draws.
    np.testing.assert_allclose(values.std(axis=1, ddof=1) / errors.mean(axis=1), 1, atol=0.45)


@pytest.mark.parametrize(
    ("subsidy", "words"),
    [
        (Subsidy(1_000, 0), "behind even without"),
        (Subsidy(60, 754), "ahead at every level.*no longer be funded"),
    ],
)
def test_there_may_be_no_break_even(subsidy, words):
    answer = weigh_subsidy(subsidy, ReserveFund(), TYPICAL, years=20, paths=400, **MARKET)
    assert answer.break_even is None and answer.break_even_fees is None
    assert re.search(words, answer.verdict)


def test_the_highest_fundable_beta_is_the_interest_left_over():
    answer = weigh_subsidy(Subsidy(900, 300), CPPI(3), Fees(), years=20, paths=4, **MARKET)
    in_bonds = np.exp(0.035 * np.arange(1, 241) / 12).mean()
    edge = answer.by_level.index[answer.by_level.fundable].max()
    assert edge == pytest.approx(1 - 1 / in_bonds, abs=1e-4)


def test_bad_input_is_named():
    with pytest.raises(InputError, match="empty"):
        fee_cost(PLAN, CPPI(), {}, **MARKET)
    with pytest.raises(InputError, match="fees must be"):
        fee_cost(PLAN, CPPI(), {"beta": 0.04}, **MARKET)
    with pytest.raises(InputError, match="subsidy must be"):
        weigh_subsidy(454, CPPI(), TYPICAL, years=20, **MARKET)
