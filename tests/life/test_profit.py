"""Illustrations and profit tests, against exams, a spreadsheet's arithmetic and the valuation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ulnb import InputError, InputWarning
from ulnb.life import (
    STANDARD_SELECT,
    STANDARD_ULTIMATE,
    Expenses,
    LifeTable,
    UnitLinked,
    charge_for_profit,
    illustrate,
    profit_test,
    simulate_profit,
    value,
)
from ulnb.models import GBM

CHARGES = ["allocation charges", "policy fees", "cover charges", "fund charges", "guarantee fees"]
RATES = {"fund_return": 0.06, "interest": 0.03, "risk_discount": 0.1}
COSTS = Expenses(initial=150, per_policy=[40, 20], of_premium=0.02, of_fund=0.001, per_death=50)

# Society of Actuaries, exam ALTAM, Fall 2023, question 3.
ALTAM = UnitLinked(
    60, 3, single_premium=10_000, allocation=0.98, fund_charge=[0, 0.01], charge_timing="start",
    death_multiple=1.1, maturity_guarantee=10_000, lapse_rate=0.1, surrender_penalty=[0.15, 0],
)  # fmt: skip
ALTAM_BASIS = {
    "mortality": LifeTable(range(60, 70), [0.05] * 10),
    "fund_return": [0, 0, 0.05],
    "interest": 0.03,
    "risk_discount": 0.1,
    "expenses": Expenses(initial=200, of_fund=[0, 0.006]),
    "reserves": [300, 200, 100],
    "steps_per_year": 1,
}

# Institute and Faculty of Actuaries, exam CM1B, September 2025, question 3.
CM1 = UnitLinked(
    40, 20, regular_premium=1_100, premium_growth=0.03, allocation=[0.75, *[1.03] * 6, 0.95],
    bid_offer=0.05, fund_charge=0.005, charge_timing="end", death_multiple=2,
)  # fmt: skip
CM1_Q = "400 537 878 946 1022 1109 1208 1320 1447 1592 1755 1940 2151 2389 2660 2967 3314 3708 4156 4662"  # noqa: E501
CM1_RETURNS = "6 6.5 5 5.25 5.75 6 7 7.5 7 7.25 7.3 7.35 7.4 7.45 7.5 7.55 7.6 7.65 7.7 7.75"
CM1_BASIS = {
    "mortality": LifeTable(range(40, 60), np.array(CM1_Q.split(), float) / 1e6),
    "fund_return": np.array(CM1_RETURNS.split(), float) / 100,
    "interest": 0.03,
    "risk_discount": 0.08,
    "expenses": Expenses(per_policy=[250, 50], of_premium=0.015),
    "steps_per_year": 1,
}


def to_the_cent(figures):
    return pytest.approx(figures, abs=0.0051)


def random_policy(seed):
    rng = np.random.default_rng(seed)

    def maybe(**terms):
        return terms if rng.random() < 0.5 else {}

    return UnitLinked(
        int(rng.integers(30, 70)),
        int(rng.integers(6, 20)),
        single_premium=5_000,
        fund_charge=list(rng.uniform(0, 0.02, 3)),
        charge_timing=str(rng.choice(["continuous", "start", "end"])),
        **maybe(regular_premium=300, premiums_per_year=4, premium_term=5, premium_growth=0.03),
        **maybe(allocation=[0.7, 1.02], bid_offer=0.05),
        **maybe(policy_fee=float(rng.uniform(10, 900))),
        **maybe(mortality_charge=1.5, extra_cover=50_000),
        **maybe(death_guarantee="premiums", guarantee_fee=0.004),
        **maybe(maturity_guarantee=9_000),
        **maybe(withdrawal=700, withdrawal_guaranteed=bool(rng.integers(2))),
        **maybe(lapse_rate=[0.1, 0.04], surrender_penalty=[0.3, 0.1, 0]),
        **maybe(elapsed=2.25, fund_value=4_000),
    )


def test_altam():
    test = profit_test(ALTAM, **ALTAM_BASIS)
    assert test.unit_fund["fund"].loc[3] == pytest.approx(10_085.2, abs=0.05)
    assert list(test.vector) == to_the_cent([-500, 434.65, 112.37, 92.55])
    assert list(test.signature) == to_the_cent([-500, 434.65, 96.07, 67.65])
    assert (test.npv, test.payback) == to_the_cent((25.36, 3))
    assert test.margin == pytest.approx(test.npv / 10_000)
    (root,) = (x.real for x in np.roots(test.signature) if abs(x.imag) < 1e-9)
    assert test.irr == pytest.approx(root - 1)


def test_cm1():
    test = profit_test(CM1, **CM1_BASIS)
    assert list(test.unit_fund["fund"].loc[[1, 20]]) == to_the_cent([826.62, 54_108.82])
    first = [55.07, -34.71, -29.85, -24.18, -18.21, -12.01, -5.36, 107.07]
    assert list(test.vector.loc[1:8]) == to_the_cent(first)
    assert test.npv == to_the_cent(594.19)


def test_cm1_zeroised():
    test = profit_test(CM1, **CM1_BASIS, reserves="zeroise")
    reserves = [0, 114.86, 83.64, 56.34, 33.88, 16.71, 5.21, 0]
    assert list(test.reserves.loc[:7]) == to_the_cent(reserves)
    assert (test.vector.loc[1], test.npv) == to_the_cent((-59.74, 582.06))
    assert list(test.vector.loc[2:7]) == [0] * 6
    again = profit_test(CM1, **CM1_BASIS, reserves=test.reserves)
    assert list(again.vector) == pytest.approx(list(test.vector))


def test_claim_expenses_by_hand():
    policy = UnitLinked(60, 2, single_premium=1, lapse_rate=0.2)
    expenses = Expenses(per_death=100, per_surrender=10, per_maturity=[7, 1])
    test = profit_test(policy, **ALTAM_BASIS | {"expenses": expenses, "reserves": 0})
    assert list(test.vector) == pytest.approx([0, -5 - 0.95 * 0.2 * 10, -5 - 0.95])
    assert np.isnan(test.irr) and np.isnan(test.payback)


def test_an_indian_style_illustration():
    policy = UnitLinked(
        35, 20, regular_premium=100_000, premium_term=10, allocation=[0.94, *[0.96] * 4, 1],
        policy_fee=1_200, mortality_charge=1.5, fund_charge=0.0135, death_guarantee=1e6,
        charge_timing="end",
    )  # fmt: skip
    shown = illustrate(policy, mortality=STANDARD_ULTIMATE, fund_return=0.08)
    funds = [98_366.56, 570_521.54, 1_383_224.34, 2_592_157.32]
    assert list(shown.table["fund"].loc[[1, 5, 10, 20]]) == to_the_cent(funds)
    assert list(shown.table["death benefit"].loc[[5, 10]]) == to_the_cent([1e6, funds[2]])
    assert (shown.break_even_year, shown.runs_dry_after) == (2, None)
    net = shown.table.loc[20, "net yield"]
    assert sum(100_000 * (1 + net) ** (20 - t) for t in range(10)) == pytest.approx(funds[3])
    assert shown.table.loc[20, "reduction in yield"] == pytest.approx(0.08 - net)


def test_an_indonesian_style_policy_runs_dry():
    policy = UnitLinked(
        45, 40, regular_premium=12_000, premium_term=10, allocation=[*[0.6] * 3, *[0.8] * 3, 0.95],
        policy_fee=360, mortality_charge=2, fund_charge=0.02, extra_cover=500_000,
        charge_timing="end",
    )  # fmt: skip
    shown = illustrate(policy, mortality=STANDARD_ULTIMATE, fund_return=0.04)
    funds = [6_196.47, 36_351.65, 88_767.40, 66_769.96]
    assert list(shown.table["fund"].loc[[1, 5, 10, 20]]) == to_the_cent(funds)
    assert (shown.break_even_year, shown.runs_dry_after) == (None, 333 / 12)
    after = shown.table.loc[29:]
    assert not after[[*CHARGES, "fund", "death benefit"]].to_numpy().any()
    assert after["net yield"].isna().all()


def test_no_charges_reduce_no_yield_whatever_the_returns():
    policy = UnitLinked(40, 6, regular_premium=100, premiums_per_year=12)
    table = illustrate(policy, mortality=None, fund_return=[0.3, -0.4, 0, 0.1]).table
    assert list(table["reduction in yield"]) == pytest.approx([0] * 6, abs=1e-10)


def test_yields_count_withdrawals_penalties_and_the_guarantee():
    terms = {"single_premium": 100, "surrender_penalty": [1, 0.1], "maturity_guarantee": 100}
    table = illustrate(
        UnitLinked(40, 3, withdrawal=5, **terms), mortality=None, fund_return=0
    ).table
    assert list(table["surrender value"]) == pytest.approx([0, 81, 100])
    assert list(table["net yield"].loc[[1, 3]]) == pytest.approx([-0.95, 0.05])


@pytest.mark.parametrize("seed", range(25))
def test_the_books_balance(seed):
    policy = random_policy(seed)
    table = illustrate(policy, mortality=STANDARD_SELECT, fund_return=[0.1, -0.2, 0.04]).table
    change = table["premiums"] + table["growth"] - table[[*CHARGES, "withdrawals"]].sum(axis=1)
    funds = (policy.fund_value or 0) + change.cumsum()
    assert list(funds) == pytest.approx(list(table["fund"]), abs=1e-6)

    # At a discount rate equal to the interest, reserves only move profit from year to year.
    basis = {"mortality": STANDARD_SELECT, **RATES, "risk_discount": 0.03, "expenses": COSTS}
    plain, zeroised = (profit_test(policy, **basis, reserves=x) for x in (0, "zeroise"))
    assert zeroised.npv == pytest.approx(plain.npv)
    assert (zeroised.vector.iloc[2:] >= 0).all()
    again = profit_test(policy, **basis, reserves=zeroised.reserves)
    assert list(again.vector) == pytest.approx(list(zeroised.vector), abs=1e-6)
    parts = zeroised.table.drop(columns=["profit", "in force", "signature"]).sum(axis=1)
    assert list(parts) == pytest.approx(list(zeroised.vector), abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_with_one_rate_for_all_the_profit_is_what_the_saver_does_not_get(seed):
    policy, rates = random_policy(seed), dict.fromkeys(RATES, 0.04)
    test = profit_test(policy, mortality=STANDARD_ULTIMATE, **rates)
    worth = value(policy, mortality=STANDARD_ULTIMATE, model=GBM(0), rate=np.log(1.04), paths=100)
    assert test.npv == pytest.approx(worth.other_income - worth.net_cost, abs=1e-6)


@pytest.mark.parametrize("dynamic_lapse", [None, "proportional"])
def test_a_book_is_the_sum_of_its_policies(dynamic_lapse):
    policies, counts = [random_policy(seed) for seed in range(12)], np.arange(12) + 1
    reacts = {"maturity_guarantee": 9_000, "lapse_rate": 0.1, "dynamic_lapse": dynamic_lapse}
    policies[0] = replace(policies[0], **reacts)
    book = pd.DataFrame(map(vars, policies)).assign(count=counts, sex=["male", "female"] * 6)
    tables = {"male": STANDARD_ULTIMATE.scaled(1.5), "female": STANDARD_SELECT}
    basis = {**RATES, "interest": [0.02, 0.04], "expenses": COSTS, "reserves": "zeroise"}
    whole = profit_test(book, mortality=tables, **basis)
    each = [
        profit_test(p, mortality=tables[s], **basis)
        for p, s in zip(policies, book.sex, strict=True)
    ]
    assert list(whole.by_policy["npv"]) == pytest.approx([test.npv for test in each])
    total = pd.concat([test.signature for test in each], axis=1).fillna(0).sort_index() @ counts
    assert list(whole.signature) == pytest.approx(list(total))
    assert whole.npv == pytest.approx(whole.by_policy["npv"] @ counts)
    parts = whole.table.drop(columns=["profit", "in force", "signature"]).sum(axis=1)
    assert list(parts) == pytest.approx(list(whole.vector), abs=1e-6)

    del basis["fund_return"]
    basis |= {"mortality": tables, "reserves": [100, 50]}
    calm = simulate_profit(book, model=GBM(0, drift=np.log(1.06)), paths=100, **basis)
    assumed = profit_test(book, fund_return=0.06, **basis)
    assert list(calm.signature) == pytest.approx(list(assumed.signature), abs=1e-6)


def test_simulated_markets_add_the_cost_of_the_guarantee():
    policy = UnitLinked(55, 10, single_premium=100, fund_charge=0.02, maturity_guarantee=100)
    rate, basis = np.log(1.04), {"mortality": STANDARD_ULTIMATE, "steps_per_year": 1}
    model = GBM(0.2, drift=rate)
    found = simulate_profit(policy, model=model, interest=0.04, risk_discount=0.04, **basis).npv
    exact = value(policy, model=model, rate=rate, **basis)
    assert abs(found.value - (exact.other_income - exact.net_cost)) < 4 * found.stderr


@pytest.mark.parametrize("charge", ["fund_charge", "allocation", "policy_fee", "bid_offer"])
def test_the_charge_found_meets_the_target(charge):
    found = charge_for_profit(ALTAM, charge, margin=0.01, **ALTAM_BASIS)
    assert isinstance(found, tuple) == (charge == "fund_charge")
    test = profit_test(replace(ALTAM, **{charge: found}), **ALTAM_BASIS)
    assert test.margin == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("target", "message"),
    [({"npv": 1e6}, "No fund_charge"), ({"npv": -1e6}, "already"), ({}, "exactly one")],
)
def test_a_target_out_of_reach_says_so(target, message):
    with pytest.raises(InputError, match=message):
        charge_for_profit(ALTAM, "fund_charge", **target, **ALTAM_BASIS)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"fund_return": [0.05, 8]}, "fund_return in policy year 2 .* Write 5% as 0.05"),
        ({"interest": []}, "interest is an empty list"),
        ({"reserves": [1, 1, -1]}, "reserves in policy year 3"),
        ({"reserves": "zero"}, "or 'zeroise'"),
        ({"expenses": 200}, "expenses must be something like"),
        ({"risk_discount": [0.1]}, "risk_discount must be"),
    ],
)
def test_bad_assumptions_are_named(wrong, message):
    with pytest.raises(InputError, match=message):
        profit_test(ALTAM, **ALTAM_BASIS | wrong)


def test_slips_and_foresight():
    with pytest.warns(InputWarning, match="of_fund in policy year 2 is 0.6"):
        Expenses(of_fund=[0, 0.6])
    with pytest.warns(InputWarning, match="fund_return is 1"):
        illustrate(ALTAM, mortality=None, fund_return=1)
    basis = {"mortality": None, "model": GBM(0.2, drift=0.05), "interest": 0, "risk_discount": 0}
    with pytest.raises(InputError, match="know each one's future"):
        simulate_profit(ALTAM, reserves="zeroise", **basis)


@pytest.mark.parametrize("pattern", [0.01, [0, 0.01]])
def test_a_high_charge_that_was_solved_for_is_not_taken_for_a_slip(pattern):
    policy = UnitLinked(40, 2, single_premium=100, fund_charge=pattern)
    charge = charge_for_profit(policy, "fund_charge", margin=0.25, mortality=None, **RATES)
    assert np.max(replace(policy, fund_charge=charge).fund_charge) > 0.12


def test_a_book_gives_the_same_in_groups_on_threads(monkeypatch):
    book = pd.DataFrame(map(vars, map(random_policy, range(250))))
    basis = {"mortality": STANDARD_SELECT, **RATES, "expenses": COSTS, "reserves": "zeroise"}
    whole = profit_test(book, **basis)
    monkeypatch.setattr("ulnb.life._profit.policies._CELLS", 1)  # so, 100 rows at a time
    in_groups = profit_test(book, **basis)
    pd.testing.assert_frame_equal(in_groups.table, whole.table)
    pd.testing.assert_frame_equal(in_groups.by_policy, whole.by_policy)


def test_a_book_that_outlives_its_table_warns_once_and_names_the_row():
    book = pd.DataFrame({"age": [60, 65], "term": 5, "single_premium": 100})
    table = LifeTable(range(60, 70), [0.05] * 9 + [1], closing_assumed=True)
    with pytest.warns(InputWarning) as given:
        profit_test(book, mortality=table, **RATES)
    assert [str(each.message)[:5] for each in given] == ["Row 1"]
