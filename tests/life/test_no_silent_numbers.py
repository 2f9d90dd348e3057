"""Inputs that could give a plausible wrong number: each gives the right one, or says so."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

from ulnb import InputError, InputWarning
from ulnb.life import (
    STANDARD_ULTIMATE,
    LifeTable,
    Manager,
    UnitLinked,
    american_put,
    check_book,
    compare_guarantees,
    fair_fee,
    fund_moments,
    project,
    sensitivities,
    simulate_manager,
    surrender_option,
    value,
    value_book,
)
from ulnb.life._unseen import mean_and_tail
from ulnb.models import GBM, Kou, Model
from ulnb.montecarlo import estimate
from ulnb.protection import CPPI, OBPI, ReserveFund

PRICING = {"mortality": STANDARD_ULTIMATE, "model": GBM(0.2), "rate": 0.03}
REAL = PRICING | {"model": GBM(0.2, drift=0.07)}
BOND = UnitLinked(55, 10, single_premium=10_000, maturity_guarantee="premiums")
SAVER = replace(BOND, single_premium=0, regular_premium=3_000)
QUICK = {"paths": 200, "steps_per_year": 1}


def as_book(*policies):
    return pd.DataFrame([vars(policy) for policy in policies])


def paid_up_value(policy):
    """With no interest, deaths or volatility: the premiums to come, and the final payout."""
    found = value(policy, mortality=None, model=GBM(0), rate=0, paths=100)
    book = value_book(as_book(policy), mortality=None, model=GBM(0), rate=0, paths=100)
    assert book.benefits == pytest.approx(found.benefits)
    return found.premiums, found.benefits


@pytest.mark.parametrize(
    ("per_year", "elapsed", "left"),
    [
        *[(1, 0.97, 9), (1, 1, 9), (1, 1.001, 8), (1, 1.03, 8), (1, 1.05, 8)],
        *[(4, 0.24, 39), (4, 0.27, 38), (12, 1.09, 106), (12, 1.167, 106), (12, 7 / 12, 113)],
    ],
)
def test_a_premium_is_counted_once_however_elapsed_is_rounded(per_year, elapsed, left):
    policy = replace(SAVER, premiums_per_year=per_year, elapsed=elapsed, fund_value=2_000)
    assert paid_up_value(policy) == pytest.approx((3_000 * left, 30_000 * per_year))


def test_a_guarantee_just_after_a_premium_costs_what_it_does_a_week_later():
    early, late = (
        value(replace(SAVER, elapsed=t, fund_value=6_000), **PRICING) for t in (1.03, 1.05)
    )
    assert late.guarantee_cost == pytest.approx(2_144, abs=4 * late.stderr + 1)
    assert early.guarantee_cost == pytest.approx(late.guarantee_cost, rel=0.01)


@pytest.mark.parametrize(("elapsed", "locked"), [(8.95, 1), (8.97, 1), (9, 1), (9.03, 0)])
@pytest.mark.parametrize("steps_per_year", [12, 1])
def test_a_ratchet_keeps_a_step_up_that_is_to_come_and_gets_no_other(
    elapsed, locked, steps_per_year
):
    policy = replace(BOND, maturity_guarantee="ratchet")
    policy = replace(policy, elapsed=elapsed, fund_value=20_000, locked_in=10_000)
    if steps_per_year == 1 and elapsed == 8.95:
        with pytest.raises(InputError, match="elapsed time falls between steps"):
            value(policy, **PRICING, steps_per_year=1)
        return
    found = value(policy, mortality=None, model=GBM(0), rate=0, steps_per_year=steps_per_year)
    assert found.views.loc["maturity", "guarantee"] == pytest.approx(10_000 * (1 + locked))


@pytest.mark.parametrize(("elapsed", "left"), [(0.24, 40), (0.25, 39), (0.26, 39), (0.06, 40)])
def test_a_withdrawal_is_counted_once(elapsed, left):
    income = {"withdrawal": 400, "withdrawals_per_year": 4, "withdrawal_guaranteed": True}
    policy = replace(BOND, maturity_guarantee=0, elapsed=elapsed, fund_value=0, **income)
    assert paid_up_value(policy) == pytest.approx((0, 100 * left))


def test_the_comparison_counts_a_reserve_funds_credited_interest():
    rule, basis = ReserveFund(0.0225), REAL | {"rate": 0.01}
    found = compare_guarantees(BOND, **basis, extra_rules={"Reserve fund": rule}, paths=100)
    assert value(BOND, **basis, rule=rule).guarantee_cost == pytest.approx(1_028.66, abs=0.01)
    assert found.table.loc["Reserve fund", "mean_loss"] == pytest.approx(1_028.66, rel=1e-3)


@pytest.mark.parametrize("name", ["guarantee_fee", "surrender_penalty"])
def test_the_comparison_says_what_it_sets_aside(name):
    with pytest.warns(InputWarning, match=f"does not use the policy's {name}"):
        found = compare_guarantees(replace(BOND, **{name: 0.01}), **REAL, paths=100, rebalance=4)
    assert found.table.equals(compare_guarantees(BOND, **REAL, paths=100, rebalance=4).table)


def test_a_policy_that_runs_into_the_end_of_an_excerpt_is_warned_of():
    excerpt = LifeTable.from_lx(range(55, 65), STANDARD_ULTIMATE.survival(55, np.arange(10)))
    basis = REAL | {"mortality": excerpt, "paths": 100}
    for function in (value, project, fair_fee, sensitivities, compare_guarantees):
        with pytest.warns(InputWarning, match="data end at age 64"):
            function(BOND, **basis)
    with pytest.warns(InputWarning, match="Row 1, column term: .* data end at age 64"):
        value_book(as_book(replace(BOND, term=9), BOND), **basis)


def test_a_debt_falls_to_the_insurer_and_not_to_those_who_leave():
    policy = replace(BOND, age=80, lapse_rate=0.1, surrender_penalty=0.05, guarantee_fee=0.01)
    crashes = Kou(0.1, 1, p_up=0, eta_up=50, eta_down=2, drift=0.03)
    basis = PRICING | {"model": crashes, "rule": CPPI(12, max_risky=None), "paths": 1000}
    price, forecast = value(policy, **basis), project(policy, **basis)
    assert forecast.funds.min() < 0 <= forecast.payouts.min()
    assert price.death_cost > 0 and forecast.cash_flows["surrender top-ups"].sum() > 0
    assert (forecast.cash_flows >= 0).all(axis=None)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"fund_charge": 0.75}, "fund_charge is 0.75, .* write 0.0075"),
        ({"guarantee_fee": [0.01, 0.5]}, "guarantee_fee in policy year 2 is 0.5"),
        ({"roll_up": 0.5}, "roll_up is 0.5"),
        ({"lapse_rate": 0.75}, "lapse_rate is 0.75"),
        ({"bid_offer": 0.5}, "bid_offer is 0.5"),
        ({"allocation": 0.05}, "allocation is 0.05. It is the share of a premium that is invested"),
        ({"mortality_charge": 0.002}, "mortality_charge is 0.002. It is a multiple"),
        ({"maturity_guarantee": 0.9}, "maturity_guarantee is 0.9, .* guarantee_level=0.9"),
        ({"death_guarantee": 101}, "death_guarantee is 101, which is a sum"),
        ({"maturity_guarantee": 1e7}, "maturity_guarantee is 10,000,000, on premiums of only"),
        ({"withdrawal": 0.05}, "withdrawal is 0.05, which is a sum .* such as 500"),
        ({"elapsed": 2, "fund_value": 1.1}, "fund_value is 1.1, which is a sum"),
        ({"dynamic_lapse": "vm21"}, "dynamic_lapse multiplies lapse_rate, which is 0"),
    ],
)
def test_a_slip_is_warned_of_in_a_policy_and_once_in_a_book(terms, message):
    with pytest.warns(InputWarning, match=message):
        policy = replace(BOND, **terms)
    with pytest.warns(InputWarning, match=f"Row 1, column .*{message}.* 2 more") as caught:
        check_book(as_book(BOND, policy, policy, policy))
    assert len(caught) == 1


def test_a_forecast_without_a_drift_is_warned_of():
    for forecast in (
        lambda: project(BOND, **PRICING, **QUICK),
        lambda: compare_guarantees(BOND, **PRICING, paths=100, rebalance="yearly"),
        lambda: fund_moments(BOND, model=GBM(0.2)),
        lambda: simulate_manager(Manager(0.1), model=GBM(0.2), rate=0.03, years=1, paths=100),
        lambda: Manager(0.1).break_even_skill(model=GBM(0.2), rate=0.03),
    ):
        with pytest.warns(InputWarning, match="drift is 0"):
            forecast()


@dataclass(frozen=True)
class Careless(Model):
    """Forgets to take sigma²/2 off."""

    drift: float = 0.0

    def log_returns(self, rng, times, paths):
        dt = np.diff(times)[:, None]
        return self.drift * dt + 0.2 * np.sqrt(dt) * rng.standard_normal((len(dt), paths))

    def characteristic(self, u, t):
        return np.exp((1j * np.asarray(u) * self.drift - 0.02 * np.asarray(u) ** 2) * t)


@pytest.mark.parametrize(
    "pricer",
    [
        lambda basis: value(SAVER, **basis),
        lambda basis: fair_fee(SAVER, **basis),
        lambda basis: sensitivities(SAVER, **basis),
        lambda basis: value_book(as_book(BOND), **basis),
        lambda basis: surrender_option(SAVER, **basis, training_paths=1000),
        lambda basis: american_put(
            Careless(), spot=1, strike=1, maturity=0.1, rate=0.03, paths=200
        ),
    ],
)
def test_every_pricer_notices_a_model_that_is_no_martingale(pricer):
    with pytest.warns(InputWarning, match="Careless is not a martingale"):
        pricer(PRICING | QUICK | {"model": Careless()})


def test_a_formula_refuses_a_model_that_is_no_martingale():
    for pricer in (value, fair_fee, compare_guarantees):
        with pytest.raises(InputError, match="Careless must be 1 at u = −i"):
            pricer(BOND, **PRICING | {"model": Careless(0.05)})


def test_puts_bought_off_the_market_are_refused_in_a_price():
    assert value(BOND, **PRICING, **QUICK, rule=OBPI(0.2)).guarantee_cost < 1e-6
    with pytest.raises(InputError, match="OBPI buys puts at"):
        value(BOND, **PRICING, **QUICK, rule=OBPI(0.1))


def test_a_claim_that_no_path_reached_has_an_upper_bound():
    remote, basis = replace(BOND, maturity_guarantee=1_200), REAL | QUICK
    exact = value(remote, **basis).guarantee_cost
    for found in (
        value(remote, **basis, method="monte carlo"),
        value_book(as_book(remote), **basis),
    ):
        assert found.guarantee_cost == 0 < exact < 2 * found.stderr < 0.03 * 1_200
    fee = fair_fee(remote, **basis, method="monte carlo")
    assert fee.value == 0 < fair_fee(remote, **basis).value < fee.bound
    forecast = project(remote, **basis)
    for figure in (forecast.claim_probability, forecast.expected_loss, forecast.tail_expectation):
        assert figure.value == 0 < figure.bound < math.inf
    income = replace(BOND, maturity_guarantee=0, withdrawal=20, withdrawal_guaranteed=True)
    assert value(income, **basis).stderr > 0
    put = american_put(GBM(0.1), spot=100, strike=20, maturity=0.1, rate=0.03, paths=200)
    assert put.price.value == 0 < put.price.bound
    # Where nothing is promised or nothing is uncertain, 0 is exact.
    assert value(replace(SAVER, maturity_guarantee=0), **basis, method="monte carlo").stderr == 0
    assert value(SAVER, **basis | {"model": GBM(0)}).stderr == 0


@pytest.mark.slow
@pytest.mark.parametrize("model", [GBM(0.2), Kou(0.16, 1, 0.4, 10, 5)], ids=type)
def test_the_95_per_cent_interval_holds_with_100_paths(model):
    basis = PRICING | {"model": model, "steps_per_year": 4}
    exact = value(BOND, **basis).guarantee_cost
    runs = [value(BOND, **basis, method="monte carlo", paths=100, seed=s) for s in range(200)]
    covered = estimate([abs(run.guarantee_cost - exact) < 1.96 * run.stderr for run in runs])
    assert abs(covered.value - 0.95) < 3 * math.sqrt(0.95 * 0.05 / 200)


def test_one_tiny_loss_does_not_make_a_rare_one_look_impossible():
    none, one = np.zeros(1000), np.append(np.zeros(999), 1e-3)
    errors = [[found.stderr for found in mean_and_tail(x, 0.95, 100.0)] for x in (none, one)]
    assert errors[0] == errors[1] and min(errors[1]) > 0.1
