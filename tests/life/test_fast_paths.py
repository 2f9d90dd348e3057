"""On random policies, the fund rolls forward, and each fast path agrees with the projection."""

from dataclasses import replace

import numpy as np
import pytest

from ulnb._machine import roots
from ulnb.life import STANDARD_ULTIMATE, Expenses, UnitLinked, value
from ulnb.life._policy.contract import DEFAULTS, has_two_ratchets
from ulnb.life._policy.flows import (
    BENEFITS,
    COSTS,
    FEES,
    OTHER_INCOME,
    cash_flows,
    with_benefits,
)
from ulnb.life._policy.projection import roll_forward
from ulnb.life._policy.timeline import lay_out, side_by_side
from ulnb.life._profit.account import assumptions, keep_account
from ulnb.life._profit.book_kernel import compiled_account
from ulnb.life._profit.rates import step_growth
from ulnb.life._valuation import full_kernel, linear_kernel
from ulnb.life._valuation.basis import Basis
from ulnb.life._valuation.controls import pair_means
from ulnb.life._valuation.managed import investments
from ulnb.life._valuation.prices import mean_ledger, present_values, summary
from ulnb.life._valuation.simulation import _block
from ulnb.life._valuation.simulation_in_full import (
    compiled_block,
    plain_block,
    rough_hedge,
    simulate_plain,
)
from ulnb.market import YieldCurve
from ulnb.models import GBM, HullWhite
from ulnb.montecarlo import generator
from ulnb.protection import CPPI, ConstantMix

pytestmark = pytest.mark.filterwarnings("ignore::ulnb.InputWarning")

CURVE = YieldCurve([1, 5, 10], [0.01, 0.025, 0.04])
RATES = pytest.mark.parametrize("rate", [CURVE, HullWhite(CURVE, 0.1, 0.015, 0.3)], ids=type)
PER_YEAR = 4


def random_policy(seed, linear=False):
    """Draw each term on about half of the policies, as one number or as a list by year."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    def by_year(low, high):
        return pick(rng.uniform(low, high), rng.uniform(low, high, rng.integers(1, 6)))

    term = pick(1, 2, 5, 8)
    drawn = {
        "regular_premium": by_year(5, 30),
        "premiums_per_year": pick(1, 2, 4),
        "premium_term": rng.integers(1, term + 1),
        "premium_growth": rng.uniform(-0.05, 0.1),
        "allocation": by_year(0.5, 1.05),
        "bid_offer": by_year(0, 0.05),
        "fund_charge": by_year(0, 0.05),
        "guarantee_fee": by_year(0, 0.05),
        "charge_timing": pick("start", "end"),
        "maturity_guarantee": pick(120, "premiums", "ratchet"),
        "death_guarantee": pick(by_year(50, 400), "premiums", "ratchet"),
        "guarantee_level": rng.uniform(0.8, 1.1),
        "roll_up": rng.uniform(-0.02, 0.04),
        "death_roll_up": rng.uniform(0, 0.05),
        "maturity_roll_up": rng.uniform(0, 0.05),
        "death_multiple": by_year(1, 1.5),
        "extra_cover": by_year(0, 300),
        "lapse_rate": by_year(0, 0.6),
        "surrender_penalty": rng.uniform(0, 0.2),
        "penalty_years": rng.uniform(1, 5),
        "withdrawals_per_year": pick(1, 2, 4),
        "withdrawal_guaranteed": True,
    }
    if not linear:
        drawn |= {"policy_fee": by_year(0, 20), "mortality_charge": by_year(0.5, 3)}
        drawn |= {"withdrawal": by_year(0, 40)}
    terms = {name: drawn[name] for name in drawn if rng.random() < 0.6}
    policy = UnitLinked(rng.uniform(40, 95), term, single_premium=100, **terms)
    if has_two_ratchets(policy) and (linear or rng.random() < 0.3):
        policy = replace(policy, death_roll_up=None, maturity_roll_up=None)
    if not linear and (policy.maturity_guarantee or policy.death_guarantee):
        policy = replace(policy, dynamic_lapse=pick(None, "proportional", "vm21"))
    if term > 1 and not has_two_ratchets(policy) and rng.random() < 0.4:
        state = {"fund_value": rng.uniform(0, 200), "locked_in": 150 * policy.has_ratchet}
        policy = replace(policy, elapsed=pick(0.25, 1, 1.02, 1.5), **state)
    return policy


def a_book(rate, count=60, linear=False):
    policies = [random_policy(seed, linear) for seed in range(count)]
    line = side_by_side(policies, [STANDARD_ULTIMATE] * count, PER_YEAR)
    basis = Basis(GBM(0.3), rate, line.times)
    return line, basis, lambda: basis.market.draw(generator(0), 20)


def by_the_wording(policy, growth):
    """Follow one new policy along one path with plain numbers: the fund and the death benefit."""

    def term(name):
        return np.take(getattr(policy, name), year, mode="clip")

    def promised(benefit):
        kind = getattr(policy, f"{benefit}_guarantee")
        base = (
            bases[benefit]
            if isinstance(kind, str)
            else term(f"{benefit}_guarantee") * rolls[benefit] ** (k + 1)
        )
        return policy.guarantee_level * base

    def death_benefit():
        return max(term("death_multiple") * fund, promised("death")) + term("extra_cover")

    n, fund, rows, bases = PER_YEAR, 0.0, [], {"death": 0.0, "maturity": 0.0}
    rates = {"death": policy.death_roll_up, "maturity": policy.maturity_roll_up}
    rolls = {name: np.exp((rate or policy.roll_up) / n) for name, rate in rates.items()}
    for k, grows in enumerate(growth):
        year, premium = k // n, policy.single_premium * (k == 0)
        if k % (n // policy.premiums_per_year) == 0 and year < (policy.premium_term or policy.term):
            premium += term("regular_premium") * (1 + policy.premium_growth) ** year
        bases = {name: (base + premium) * rolls[name] for name, base in bases.items()}
        fund += premium * term("allocation") * (1 - term("bid_offer")) - term("policy_fee") / n
        dying = 1 - STANDARD_ULTIMATE.survival(policy.age + k / n, 1 / n)
        fund -= term("mortality_charge") * dying * (death_benefit() - fund)
        income = policy.withdrawal_guaranteed and policy.withdrawal
        if fund < 0 and not (policy.maturity_guarantee or income):
            return rows + [(0, 0)] * (len(growth) - k)
        charges = (term("fund_charge") + term("guarantee_fee")) / n
        kept = np.exp(-charges) if policy.charge_timing == "continuous" else 1 - charges
        fund = max(fund, 0) * grows * kept
        rows.append((fund, death_benefit()))
        if (k + 1) % (n // policy.withdrawals_per_year) == 0:
            fund = max(fund - term("withdrawal") / policy.withdrawals_per_year, 0)
        for name in bases:
            if (k + 1) % n == 0 and getattr(policy, f"{name}_guarantee") == "ratchet":
                bases[name] = max(bases[name], fund)
    return rows


def test_the_random_policies_use_every_term():
    policies = [random_policy(seed) for seed in range(60)]
    assert all(any(getattr(p, name) != DEFAULTS[name] for p in policies) for name in DEFAULTS)


def test_the_projection_is_the_contract_as_its_wording_reads():
    ran_dry = 0
    for seed in range(100):
        policy = replace(random_policy(seed), elapsed=0, fund_value=None, locked_in=None)
        growth = generator(seed).lognormal(0, 0.2, (policy.term * PER_YEAR, 2))
        ledger = roll_forward(lay_out(policy, STANDARD_ULTIMATE, PER_YEAR), growth)
        ours = np.array([ledger.fund[:, 1], ledger.death_benefit[:, 1]]).T
        np.testing.assert_allclose(ours, by_the_wording(policy, growth[:, 1]), rtol=1e-9, atol=1e-9)
        ran_dry += not ledger.running.all()
    assert ran_dry > 3


@pytest.mark.parametrize("lowest", [0, -0.5], ids=["solvent", "borrowing"])
def test_on_each_path_the_fund_rolls_forward_and_every_sum_is_accounted_for(lowest):
    for seed in range(100):
        # A fund that may borrow is refused deductions.
        line = lay_out(random_policy(seed, linear=lowest < 0), STANDARD_ULTIMATE, PER_YEAR)
        growth = generator(seed).uniform(lowest, 2, (len(line.premium), 6))
        ledger = roll_forward(line, growth)
        flows, chance = cash_flows(ledger), ledger.chances
        charges = flows["fund charges"].amount + flows["guarantee fees"].amount
        earned = (ledger.opening - charges * line.charged_first) * (growth - 1)
        np.testing.assert_allclose(ledger.opening + earned - charges, ledger.fund, atol=1e-9)

        expected = with_benefits({name: flow.expected for name, flow in flows.items()})
        held = (chance.living - chance.lapses - chance.maturities) * ledger.closing
        came = chance.covered * earned + sum(expected[name] for name in ("premiums", *COSTS))
        went = sum(expected[name] for name in (*BENEFITS, *FEES, *OTHER_INCOME))
        np.testing.assert_allclose(line.fund + (came - went).cumsum(axis=0), held, atol=1e-8)
        assert min(expected[name].min() for name in (*BENEFITS, *COSTS, *FEES)) >= -1e-12


def test_policies_side_by_side_are_each_as_they_are_alone():
    line, _, _ = a_book(CURVE)
    growth = generator(0).lognormal(0, 0.2, line.premium.shape)
    together = cash_flows(roll_forward(line, growth))
    for j, (policy, n) in enumerate(zip(line.policies, line.steps, strict=True)):
        ledger = roll_forward(lay_out(policy, STANDARD_ULTIMATE, PER_YEAR), growth[:n, j : j + 1])
        for name, flow in cash_flows(ledger).items():
            ours = together[name].expected[:, j]
            np.testing.assert_allclose(ours[:n], flow.expected[:, 0], atol=1e-10, err_msg=name)
            assert not ours[n:].any()


@RATES
def test_the_full_kernel_is_the_projection_path_by_path(rate):
    line, basis, draw = a_book(rate)
    hedge = rough_hedge(line, basis.discount, np.array([0.3]))
    plain = plain_block(investments(line, None, basis.market, 20), hedge, draw())
    compiled = compiled_block(full_kernel.prepare(line, hedge), draw())
    for ours, theirs in zip(compiled, plain, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-8, atol=1e-8)


@RATES
def test_the_linear_kernel_is_the_projection_path_by_path(rate):
    line, basis, draw = a_book(rate, linear=True)
    mean = mean_ledger(line, basis.discount)
    means, _, _ = _block(linear_kernel.prepare(mean, basis.discount, 0.3, 1), True, draw())
    drawn = draw()
    for j, n in enumerate(line.steps):
        one, discount = line.one(j), drawn.interest.discount[: n + 1]
        ledger = roll_forward(one, np.exp(drawn.log_returns[:n]))
        dying = ledger.chances.deaths * discount[1:]
        surviving = ledger.chances.maturities[-1] * discount[-1]
        put = ledger.death_benefit - one.death_multiple * ledger.fund - one.extra_cover
        plain = [
            (dying * put).sum(axis=0),
            surviving * ledger.maturity_top_up,
            (dying * ledger.death_guarantee).sum(axis=0),
            surviving * ledger.maturity_guarantee[-1],
        ]
        plain = pair_means(np.array(np.broadcast_arrays(*plain)))
        np.testing.assert_allclose(means[j, 5:9], plain, atol=1e-9)


def test_the_mean_fund_is_the_projection_at_the_forward_rates():
    line, basis, _ = a_book(CURVE, linear=True)
    forward = roll_forward(line, basis.discount[:-1] / basis.discount[1:])
    np.testing.assert_allclose(mean_ledger(line, basis.discount).fund, forward.fund)


@RATES
def test_whichever_method_is_chosen_agrees_with_the_plain_one(rate):
    methods = set()
    for seed in range(24):
        policy = random_policy(seed, linear=True)
        basis = {"mortality": STANDARD_ULTIMATE, "model": GBM(0.2), "rate": rate}
        found = value(policy, **basis, steps_per_year=PER_YEAR, paths=4000)
        line = lay_out(policy, STANDARD_ULTIMATE, PER_YEAR)
        plainly = Basis(GBM(0.2), rate, line.times, paths=4000, seed=1)
        prices = simulate_plain(line, plainly, False)
        figures = summary(present_values(line, prices.flows, plainly.discount))
        error = np.hypot(found.stderr, prices.stderr)
        assert abs(found.guarantee_cost - figures["guarantee_cost"]) < 4 * error + 1e-9
        assert found.other_income == pytest.approx(figures["other_income"], rel=0.01)
        methods.add(found.method)
    assert methods == {"closed form", "Monte Carlo"}


@RATES
def test_the_books_balance_with_any_terms(rate):
    for seed in range(36):
        rule = (None, ConstantMix(0.5), CPPI(20, max_risky=None))[seed % 3]
        policy = random_policy(seed, linear=isinstance(rule, CPPI))
        basis = {"mortality": STANDARD_ULTIMATE, "model": GBM(0.3), "rate": rate}
        found = value(policy, **basis, rule=rule, steps_per_year=PER_YEAR, paths=200)
        came = (policy.fund_value or 0) + found.premiums + found.guarantee_cost
        assert came == pytest.approx(found.benefits + found.fee_income + found.other_income, 1e-9)
        assert found.views.loc["total", "fund + put"] == pytest.approx(found.benefits)


@pytest.mark.parametrize("power", [1, 1 / 2, 1 / 12, 1 / 365])
def test_the_quick_roots_are_numpys(power):
    x = np.concatenate([np.linspace(0, 1, 1001), np.geomspace(1e-16, 1, 1001)])
    quick = x.copy()
    roots(quick, power)
    np.testing.assert_allclose(quick, x**power, rtol=0, atol=1e-9)


@pytest.mark.parametrize("returns", [[0.05], [0.3, -0.4, 0.2, -0.1]], ids=["steady", "wild"])
def test_a_books_compiled_account_is_the_plain_one(returns):
    policies = [replace(random_policy(seed), dynamic_lapse=None) for seed in range(200)]
    line = side_by_side(policies, [STANDARD_ULTIMATE] * 200, PER_YEAR)
    expenses = Expenses(
        per_policy=[4, 2], of_premium=[0.1, 0.02], of_fund=0.003, per_death=5,
        per_surrender=[3, 1], per_maturity=2,
    )  # fmt: skip
    assert all(list(vars(expenses).values())[1:]), "give each kind of expense an amount"
    basis, counts = assumptions([0.02, 0.05], 0.1, expenses, 0), np.arange(200.0)
    growth = step_growth(returns, line)
    ledger = roll_forward(line, growth)
    plain, fast = keep_account(ledger, basis, counts), compiled_account(line, growth, basis, counts)
    assert not ledger.running.all()  # some run dry
    assert list(fast.lines) == list(plain.lines)
    for name, amounts in plain.lines.items():
        assert amounts.any(), name
        np.testing.assert_allclose(fast.lines[name], amounts, rtol=1e-10, atol=1e-9, err_msg=name)
    np.testing.assert_allclose(fast.cash_flow, plain.cash_flow, atol=1e-10)
    np.testing.assert_allclose(fast.in_force, plain.in_force, atol=1e-14)
