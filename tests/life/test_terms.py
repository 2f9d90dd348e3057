"""The terms of a real policy, against published and separately computed cases."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ulnb import InputError, InputWarning
from ulnb.life import (
    STANDARD_SELECT,
    STANDARD_ULTIMATE,
    LifeTable,
    UnitLinked,
    check_book,
    compare_guarantees,
    fair_fee,
    fund_moments,
    project,
    sensitivities,
    surrender_option,
    value,
    value_book,
)
from ulnb.life._policy.projection import roll_forward
from ulnb.life._policy.timeline import lay_out
from ulnb.models import GBM
from ulnb.options import black_scholes
from ulnb.protection import CPPI, ConstantMix

BASIS = {"mortality": STANDARD_ULTIMATE, "model": GBM(0.2, drift=0.06), "rate": 0.03}
BOND = UnitLinked(60, 10, single_premium=100, maturity_guarantee=100)


def at_return(policy, yearly, mortality=STANDARD_ULTIMATE, steps_per_year=12):
    growth = np.repeat(1 + np.resize(yearly, policy.term), steps_per_year) ** (1 / steps_per_year)
    return roll_forward(lay_out(policy, mortality, steps_per_year), growth[:, None])


def test_a_sum_assured_as_the_higher_of_it_and_the_fund():
    policy = UnitLinked(
        35,
        20,
        regular_premium=100_000,
        premium_term=10,
        allocation=[0.94, 0.96, 0.96, 0.96, 0.96, 1],
        policy_fee=1_200,
        mortality_charge=1.5,
        fund_charge=0.0135,
        charge_timing="end",
        death_guarantee=1_000_000,
    )
    funds = at_return(policy, 0.08).fund[[11, 59, 119, 239], 0]
    assert funds.round(2).tolist() == [98_366.56, 570_521.54, 1_383_224.34, 2_592_157.32]


def test_cover_on_top_of_the_fund_runs_a_policy_dry():
    policy = UnitLinked(
        45,
        40,
        regular_premium=12_000,
        premium_term=10,
        allocation=[0.6, 0.6, 0.6, 0.8, 0.8, 0.8, 0.95],
        policy_fee=360,
        mortality_charge=2,
        fund_charge=0.02,
        charge_timing="end",
        extra_cover=500_000,
    )
    ledger = at_return(policy, 0.04)
    funds = ledger.fund[[11, 59, 119, 239], 0]
    assert funds.round(2).tolist() == [6_196.47, 36_351.65, 88_767.40, 66_769.96]
    assert ledger.running.sum() == 333
    assert not ledger.death_benefit[333:].any() and not ledger.chances.deaths[333:].any()
    kept_going = at_return(replace(policy, maturity_guarantee="premiums"), 0.04)
    assert kept_going.death_benefit[-1] == 500_000 and kept_going.maturity_top_up == 120_000


def test_the_fund_of_the_ifoa_exam_of_september_2025():
    policy = UnitLinked(
        40,
        20,
        regular_premium=1_100,
        premium_growth=0.03,
        allocation=[0.75, *[1.03] * 6, 0.95],
        bid_offer=0.05,
        fund_charge=0.005,
        charge_timing="end",
        death_multiple=2,
    )
    returns = [6, 6.5, 5, 5.25, 5.75, 6, 7, 7.5, 7, 7.25, *np.arange(7.3, 7.76, 0.05)]
    ledger = at_return(policy, np.array(returns) / 100, None, 1)
    assert ledger.fund[[0, -1], 0].round(2).tolist() == [826.62, 54_108.82]
    assert ledger.death_benefit == pytest.approx(2 * ledger.fund)


@pytest.mark.parametrize(
    ("rule", "published", "recomputed"),
    [
        (None, (600_184, 648_884, 2_668_424), (651_747, 2_667_198)),
        ("proportional", (620_591, 690_709, 2_737_674), (693_977, 2_736_668)),
    ],
)
def test_lifelibs_lapses(rule, published, recomputed):
    qx = np.array([22364, 24169, 26249, 28642, 31380, 34593, 38235, 42159, 46336, 50917]) / 1e6
    policy = UnitLinked(
        70,
        10,
        single_premium=45_000_000,
        maturity_guarantee=50_000_000,
        death_guarantee=50_000_000,
        guarantee_fee=0.01,
        charge_timing="start",
        lapse_rate=np.arange(10, 1, -1) / 100,
        dynamic_lapse=rule,
    )
    found = value(policy, mortality=LifeTable(range(70, 80), qx), model=GBM(0.03), rate=0.02)
    ours = (found.death_cost, found.maturity_cost, found.fee_income)
    assert ours == pytest.approx(published, rel=0.01)  # lifelib pays deaths in mid-month
    assert ours[1:] == pytest.approx(recomputed, rel=0.005)  # on 400,000 paths


@pytest.mark.parametrize(
    ("term", "per_year", "points"), [(10, 4, 95.82), (20, 4, 28.33), (10, 1, 92.41)]
)
def test_the_fair_fee_of_a_withdrawal_guarantee_agrees_with_quadrature(term, per_year, points):
    income = {"withdrawals_per_year": per_year, "withdrawal_guaranteed": True}
    policy = UnitLinked(60, term, single_premium=1, withdrawal=1 / term, **income)
    fee = fair_fee(policy, mortality=None, model=GBM(0.2), rate=0.05, steps_per_year=4)
    assert abs(fee.value - points / 1e4) < 4 * fee.stderr < 4 * 0.5e-4


def test_the_fair_fee_of_an_income_for_life():
    policy = UnitLinked(65, 50, single_premium=1, withdrawal=0.05, withdrawal_guaranteed=True)
    fee = fair_fee(
        policy, mortality=STANDARD_ULTIMATE, model=GBM(0.15), rate=0.04, steps_per_year=1
    )
    assert abs(fee.value - 48.0e-4) < 0.3e-4 + 3 * fee.stderr < 2e-4


def test_a_high_fee_is_taken_for_a_slip_only_if_it_was_typed():
    policy = replace(BOND, term=2)
    fee = fair_fee(policy, **BASIS | {"model": GBM(0.3)}).value
    assert replace(policy, guarantee_fee=fee).guarantee_fee > 0.12
    with pytest.warns(InputWarning, match="If you meant"):
        replace(policy, guarantee_fee=round(fee, 2))


def test_withdrawals_worked_by_steps():
    policy = UnitLinked(60, 3, single_premium=100, withdrawal=[30, 60], withdrawal_guaranteed=True)
    basis = {"mortality": LifeTable(range(60, 63), [0.5] * 3), "model": GBM(0), "rate": 0}
    found = value(policy, **basis, steps_per_year=1)
    # The fund is 100, 70 and 10 before each withdrawal, and half of the living die each year.
    assert found.cash_flows["death benefits"].tolist() == pytest.approx([50, 17.5, 1.25])
    assert found.cash_flows["withdrawals"].tolist() == pytest.approx([15, 15, 7.5])
    assert found.withdrawal_cost == found.guarantee_cost == pytest.approx(50 / 8)
    unguaranteed = value(replace(policy, withdrawal_guaranteed=False), **basis, steps_per_year=1)
    assert (unguaranteed.guarantee_cost, unguaranteed.benefits) == pytest.approx((0, 100))


@pytest.mark.parametrize("method", ["exact", "monte carlo"])
def test_a_multiple_of_the_fund_and_separate_roll_ups_are_puts(method):
    terms = {"death_multiple": 1.1, "extra_cover": 7, "death_guarantee": 120, "roll_up": 0.01}
    policy = replace(BOND, term=1, death_roll_up=0.05, **terms)
    basis = BASIS | {"mortality": LifeTable([60], [0.25])}
    found = value(policy, **basis, method=method, steps_per_year=1)

    def put(spot, strike):
        return black_scholes(
            "put", spot=spot, strike=strike, maturity=1, rate=0.03, sigma=0.2
        ).price

    death = 0.25 * (put(110, 120 * math.exp(0.05)) + 10 + 7 * math.exp(-0.03))
    maturity = 0.75 * put(100, 100 * math.exp(0.01))
    assert found.death_cost == pytest.approx(death, abs=4 * found.stderr + 1e-9)
    assert found.maturity_cost == pytest.approx(maturity, abs=4 * found.stderr + 1e-9)
    assert found.views["guarantee + call"].tolist() == pytest.approx(found.views["fund + put"])


def test_cover_at_cost_needs_no_fee_and_dearer_deaths_do_not_raise_its_price():
    policy = UnitLinked(70, 10, single_premium=100, extra_cover=100, mortality_charge=1)
    found = value(policy, **BASIS | {"rate": 0, "model": GBM(0.05)})
    assert found.fee_income == pytest.approx(found.guarantee_cost)
    assert fair_fee(policy, **BASIS, paths=1000).value == 0
    moves = sensitivities(policy, **BASIS, paths=1000).loc["mortality +10%"]
    assert moves["fee_income"] < 0 < moves["guarantee_cost"]


def test_select_lives_are_taken_at_their_age_at_issue():
    policy = replace(BOND, death_guarantee=100, elapsed=1, fund_value=90)
    select, own, ultimate = (
        value(policy, **BASIS | {"mortality": table}).death_cost
        for table in (STANDARD_SELECT, STANDARD_SELECT.at_issue(60), STANDARD_ULTIMATE)
    )
    assert select == own < ultimate


def test_a_lapse_function_is_the_python_that_it_looks_like():
    def one_at_a_time(ratio):
        if ratio < 1 / 1.5:
            return 0.5
        return min(1, 1 - 1.25 * (1 / ratio - 1.1))

    def cost(rule):
        policy = replace(BOND, term=4, lapse_rate=0.2, dynamic_lapse=rule)
        return value(policy, **BASIS, paths=1000, steps_per_year=2).guarantee_cost

    assert cost(one_at_a_time) == pytest.approx(cost("vm21"))
    assert cost(lambda ratio: ratio) == pytest.approx(cost("proportional"))
    assert cost("vm21") > cost(lambda ratio: 1) == pytest.approx(cost(None), rel=0.02)
    for rule, message in ((lambda ratio: None, "every branch"), (lambda x: 1 - x, "at least 0")):
        with pytest.raises(InputError, match=f"dynamic_lapse must .*{message}"):
            cost(rule)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"allocation": [0.9, 95]}, "allocation in policy year 2 must be .* Write 95% as 0.95"),
        ({"lapse_rate": [0.1, 0.1, None]}, "lapse_rate in policy year 3 must be"),
        ({"policy_fee": [5, math.nan]}, "policy_fee in policy year 2 must be at least 0"),
        ({"withdrawal": [[1, 2]]}, "withdrawal in policy year 1 must be"),
        ({"fund_charge": []}, "fund_charge is an empty list"),
        ({"maturity_guarantee": [90, 100]}, "maturity_guarantee .* cannot change by policy year"),
        ({"death_multiple": 110}, "Write 110% of the fund as 1.1"),
        ({"mortality_charge": 150}, "Write 150% of the table as 1.5"),
        ({"premium_term": 11}, "premium_term must be at most the term of 10"),
        ({"charge_timing": "monthly"}, "charge_timing must be one of"),
        ({"withdrawals_per_year": 3}, "withdrawals_per_year must be one of"),
        ({"withdrawal_guaranteed": "no"}, "withdrawal_guaranteed must be one of True, False"),
        ({"dynamic_lapse": "smart"}, "dynamic_lapse must be 'proportional', 'vm21' or a function"),
        ({"dynamic_lapse": "vm21", "maturity_guarantee": 0}, "dynamic_lapse .* there is none"),
        ({"surrender_penalty": [0.1, 0], "penalty_years": 3}, "penalty_years cannot go with"),
        (
            {"charge_timing": "end", "fund_charge": [0, 0.6], "guarantee_fee": 0.5},
            "fund_charge in policy year 2 must be below 1",
        ),
    ],
)
def test_bad_terms_are_named_with_their_policy_year(terms, message):
    with pytest.raises(InputError, match=message):
        replace(BOND, **terms)


@pytest.mark.parametrize(
    "terms", [{"policy_fee": 1}, {"mortality_charge": 1}, {"withdrawal": [0, 5]}], ids=str
)
def test_what_a_function_cannot_honour_is_refused_by_name(terms):
    policy, (name,) = replace(BOND, **terms), terms
    for call in (
        lambda: value(policy, **BASIS, method="exact"),
        lambda: value(policy, **BASIS, rule=CPPI(3)),
        lambda: project(policy, **BASIS, rule=CPPI(3)),
        lambda: surrender_option(policy, **BASIS),
        lambda: compare_guarantees(policy, **BASIS),
        lambda: fund_moments(policy, model=BASIS["model"]),
    ):
        with pytest.raises(InputError, match=name):
            call()


def test_a_mixed_fund_can_pay_for_cover():
    policy = replace(BOND, policy_fee=1, mortality_charge=1, death_guarantee=300, withdrawal=2)
    mixed = value(policy, **BASIS, rule=ConstantMix(0.5), paths=2000)
    calmer = value(policy, **BASIS | {"model": GBM(0.1)}, paths=2000)
    assert abs(mixed.guarantee_cost - calmer.guarantee_cost) < 4 * mixed.stderr + 4 * calmer.stderr


def test_a_book_holds_every_term_and_a_table_for_each_sex():
    tables = {"male": STANDARD_SELECT.scaled(1.5), "female": STANDARD_SELECT}
    terms = [
        {"withdrawal": 8, "withdrawal_guaranteed": True, "withdrawals_per_year": 4},
        {"allocation": [0.9, 1], "regular_premium": 9, "premium_term": 4, "death_multiple": 1.5},
        {
            "lapse_rate": 0.1,
            "dynamic_lapse": np.sqrt,
            "charge_timing": "start",
            "fund_charge": 0.01,
        },
        {"policy_fee": [2, 1], "mortality_charge": 1.2, "extra_cover": 90, "term": 7},
    ]
    base = {"age": 60, "term": 10, "single_premium": 100, "maturity_guarantee": 100}
    book = pd.DataFrame([base | row for row in terms]).assign(sex=["M", "female", " Male", "f"])
    found = value_book(check_book(book), **BASIS | {"mortality": tables}, paths=1000)
    for row, sex, ours in zip(terms, [*tables] * 2, found.policies.itertuples(), strict=True):
        alone = value(UnitLinked(**base | row), **BASIS | {"mortality": tables[sex]}, paths=1000)
        assert abs(ours.guarantee_cost - alone.guarantee_cost) < 4 * (ours.stderr + alone.stderr)
        assert ours.premiums == pytest.approx(alone.premiums)
    with pytest.raises(InputError, match="Row 1, column sex: sex is 'female'"):
        value_book(book, **BASIS | {"mortality": {"male": STANDARD_ULTIMATE}})
    with pytest.warns(InputWarning, match="one table for all"):
        value_book(book[:2], **BASIS, paths=1000)


def test_a_books_text_cells_hold_lists_and_answers():
    terms = {"age": 60, "term": 10, "single_premium": 100, "charge_timing": "End"}
    cells = {"allocation": ["0.9; 1", "(0.9, 1.0)"], "withdrawal_guaranteed": ["Yes", "0"]}
    book = check_book(pd.DataFrame(terms | cells))
    assert book["allocation"].tolist() == [(0.9, 1), (0.9, 1)]
    assert book["withdrawal_guaranteed"].tolist() == [True, False]
    with pytest.raises(InputError, match="Row 1, column allocation: allocation in policy year 2"):
        check_book(pd.DataFrame(terms | {"allocation": ["1", "0.9; 95"]}))
    with pytest.raises(InputError, match="Row 0, column allocation"):
        check_book(pd.DataFrame(terms | {"allocation": ["0,95"]}))
