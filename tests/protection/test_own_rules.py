"""A user's rule behaves as the Python that it looks like, in a backtest and in a simulation."""

import math
import pickle
import random
import sys
import traceback
from dataclasses import dataclass, field
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from ulnb import InputError, InputWarning
from ulnb._engine import engine
from ulnb._engine.program import _jitable, program_of
from ulnb.market import sample_prices
from ulnb.models import GBM, Model
from ulnb.protection import CPPI, Now, Rule, backtest, rolling_backtests, simulate
from ulnb.protection._floors import single_premium
from ulnb.savings import SavingsPlan, simulate_plan

PRICES = sample_prices("sp500")
MODEL = GBM(0.25, drift=0.07)
TERMS = {"years": 3, "rate": 0.03, "rebalance": "monthly", "paths": 300}
THIS = sys.modules[__name__]

m = 2
options = SimpleNamespace(m=2)
listed = [2]
array = np.array([2.0])
peak = 0.0


def rule_of(allocate, remember=Rule.remember):
    """Make a rule of a function of ``now``."""
    methods = {"allocate": lambda self, now: allocate(now), "remember": remember}
    return type("Own", (Rule,), methods)()


def paths(rule, **changes):
    return simulate(MODEL, rule, **TERMS | changes).paths


def is_compiled(rule):
    times = np.linspace(0, 3, 37)
    ready = engine.Engine([engine.Fund(rule, single_premium(times, rule, 0.85, 1 + 0 * times))])
    ready.try_compiling(np.random.default_rng(0).normal(0, 0.05, (36, 2)), None, 2)
    return ready.programs != [None]


def helper(cushion):
    return m * cushion


def test_a_global_is_not_frozen_in_a_backtest(monkeypatch):
    rule, finals = rule_of(lambda now: m * max(now.cushion, 0.0)), []
    for value in (2, 4, 6):
        monkeypatch.setattr(THIS, "m", value)
        finals.append(backtest(PRICES, rule, rate=0.03).summary.final_value)
    assert finals == pytest.approx([1.7133, 1.5534, 1.5483], abs=5e-5)


def test_nothing_that_a_rule_reads_is_frozen(monkeypatch):
    closed = 2

    @dataclass
    class Changing(Rule):
        own: float = 2
        held: list = field(default_factory=lambda: [2])
        shared = 2

        @property
        def through_a_property(self):
            return m

        def method(self):
            return self.own

        def allocate(self, now):
            sources = m, options.m, listed[0], array[0], closed, helper(1), self.own, self.held[0]
            more = self.shared, self.through_a_property, self.method()
            return sum(sources + more) / 11 * now.cushion

    rule = Changing()
    assert np.allclose(paths(rule), paths(CPPI(2)))
    monkeypatch.setattr(THIS, "m", 5)
    monkeypatch.setattr(options, "m", 5)
    closed = rule.own = rule.held[0] = Changing.shared = listed[0] = array[0] = 5
    assert is_compiled(rule)
    assert np.allclose(paths(rule), paths(CPPI(5)))
    monkeypatch.setattr(THIS, "helper", lambda cushion: -6 * cushion)
    assert np.allclose(paths(rule), paths(CPPI(4)))


def test_new_values_need_no_new_compiling():
    first, second = (program_of(rule_of(lambda now, k=k: k * now.cushion))[0] for k in (2, 3.5))
    assert first.allocate == second.allocate
    assert first.settings != second.settings


@dataclass(frozen=True)
class Fields(Rule):
    by_year: tuple = (5, 3, 1)
    cap: float | None = None
    style: str = "bold"

    def allocate(self, now):
        multiplier = self.by_year[min(int(now.time), len(self.by_year) - 1)]
        if self.cap is not None:
            multiplier = min(multiplier, self.cap)
        return multiplier * now.cushion if self.style == "bold" else 0


def test_fields_may_be_tuples_words_or_none():
    table = backtest(PRICES["2003":"2006"], Fields(), rebalance="monthly", floor=0.95).table
    assert table.multiplier.iloc[[0, 13, 30, -1]].tolist() == pytest.approx([5, 3, 1, 1])
    assert is_compiled(Fields())
    assert np.allclose(paths(Fields((4, 4))), paths(CPPI(4)))
    assert np.allclose(paths(Fields((4, 6), cap=2)), paths(CPPI(2)))
    assert (paths(Fields(style="shy")).mean_exposure == 0).all()


def test_a_rule_may_extend_one_of_ours():
    class Half(CPPI):
        def allocate(self, now):
            return super().allocate(now) / 2

    assert is_compiled(Half(6))
    assert np.allclose(paths(Half(6)), paths(CPPI(3)))


def raises(now):
    raise RuntimeError("too rich")


def unbound(now):
    if now.value < 0:
        holding = 0
    return holding


FAULTS = {
    "raise": (raises, RuntimeError),
    "no return": (lambda now: None, InputError),
    "unbound": (unbound, UnboundLocalError),
    "index": (lambda now: array[int(now.value)], IndexError),
    "float index": (lambda now: (1, 2, 3)[now.value // 1], TypeError),
    "key": (lambda now: {"a": 1}["b"], KeyError),
    # numba would let min hide each of these.
    "division": (lambda now: min(1, 1 / (now.value - now.value)), ZeroDivisionError),
    "modulo": (lambda now: min(1, 1 % (now.value - now.value)), ZeroDivisionError),
    "domain": (lambda now: min(1, math.log(-now.value)), ValueError),
    "overflow": (lambda now: min(1, math.exp(1000 * now.value)), OverflowError),
    "complex": (lambda now: min(1, (-now.value) ** 0.3), TypeError),
    "text": (lambda now: "0.5", InputError),
}


class RareBoom(Model):
    """Nothing moves, but the last of many paths doubles in its first step."""

    def log_returns(self, rng, times, paths, *, antithetic=False):
        returns = np.zeros((len(times) - 1, paths))
        returns[0, 100:101] = math.log(2)
        return returns


@pytest.mark.slow
@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_on_one_rare_path_is_raised_as_python_raises_it(name):
    fault, kind = FAULTS[name]
    rule = rule_of(lambda now: fault(now) if now.value > 1.5 else now.value)
    assert program_of(rule)[0] is not None
    with pytest.raises(kind, match=r"Own\.allocate, with now = Now\(value=2,"):
        simulate(RareBoom(), rule, years=1, rebalance=4, paths=200)
    with pytest.raises(kind):
        backtest(PRICES, rule, rebalance="yearly")


def test_an_error_shows_the_users_line_and_survives_a_worker():
    with pytest.raises(RuntimeError, match="too rich") as caught:
        rolling_backtests(PRICES, rule_of(raises), years=1, rebalance="monthly")
    assert traceback.extract_tb(caught.value.__traceback__)[-1].name == "raises"
    copy = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(copy, InputError) and str(copy) == str(caught.value)


def test_a_missing_return_is_named():
    def stop_loss(now):
        if now.cushion > 0:
            return now.value

    with pytest.raises(InputError, match="Does every branch end in a return"):
        paths(rule_of(stop_loss))
    with pytest.raises(InputError, match=r"returned None(?s:.*)Own\.remember"):
        paths(rule_of(lambda now: 0, remember=lambda self, now: None))


def test_print_works_in_a_backtest_and_on_a_rare_path(capsys):
    def talks(now):
        if now.value > 1.5:
            print(f"rich at {now.time:g}")
        return now.value

    run = simulate(RareBoom(), rule_of(talks), years=1, rebalance=2, paths=200)
    assert capsys.readouterr().out == "rich at 0.5\nrich at 1\n"
    assert run.paths.final_value.sum() == pytest.approx(201)
    backtest(PRICES[:3], rule_of(lambda now: print(now.payment) or 0))
    assert capsys.readouterr().out == "1.0\n0.0\n0.0\n"


@dataclass
class Stores(Rule):
    peak: float = 0.0
    seen: list = field(default_factory=list)

    def allocate(self, now):
        self.peak = max(self.peak, now.value)
        self.seen.append(now.value)
        assert max(self.seen) == self.peak
        return 4 * (now.value - 0.8 * self.peak)


def test_what_a_rule_stores_stays_on_its_path():
    remembers = rule_of(
        lambda now: 4 * (now.value - 0.8 * now.memory), lambda self, now: max(now.memory, now.value)
    )
    rule = Stores()
    assert np.allclose(paths(rule, paths=40), paths(remembers, paths=40))
    assert rule == Stores()


def test_a_frozen_rule_is_told_of_remember():
    @dataclass(frozen=True)
    class Frozen(Rule):
        def allocate(self, now):
            self.peak = now.value

    with pytest.raises(InputError, match=r"return it from remember"):
        paths(Frozen())


def leaks(now):
    global peak
    peak = max(peak, now.value)
    return 4 * (now.value - 0.8 * peak)


@pytest.mark.parametrize(
    "allocate",
    [leaks, lambda now: random.random() * now.value, lambda now: np.random.default_rng().random()],
)
def test_state_outside_the_rule_and_random_numbers_are_warned_of(allocate):
    with pytest.warns(InputWarning, match="two different answers on one path"):
        paths(rule_of(allocate), paths=4)


def test_a_rules_own_generator_gives_each_path_other_draws():
    @dataclass
    class Coin(Rule):
        rng: np.random.Generator

        def allocate(self, now):
            return self.rng.random() * now.value

    with pytest.warns(InputWarning, match="random numbers"):
        assert paths(Coin(np.random.default_rng(0)), paths=5).mean_exposure.nunique() == 5


def test_a_long_run_in_python_says_why(monkeypatch):
    monkeypatch.setattr(engine, "_SLOW_STEPS", 100)
    rule = rule_of(lambda now: np.interp(now.time, [0, 3], [2, 2]) * now.cushion)
    with pytest.warns(InputWarning, match="runs as plain Python.*because it uses interp"):
        assert np.allclose(paths(rule, paths=10), paths(CPPI(2), paths=10))


def test_a_compiled_rule_that_disagrees_with_python_is_not_used(monkeypatch):
    wrong = program_of(CPPI(9))
    monkeypatch.setattr(engine, "program_of", lambda rule: wrong)
    found = paths(rule_of(lambda now: 2 * now.cushion), paths=10)
    monkeypatch.undo()
    assert np.allclose(found, paths(CPPI(2), paths=10))


@njit
def jitted(x):
    return 2 * x


def guarded(now):
    try:
        return 1 / now.value
    except ZeroDivisionError:
        return 7


def halving(now):
    x = abs(now.value)
    while x > 1:
        x /= 2
    return x


FORMULAS = [
    lambda now: int(now.value) ** 30 % 7,
    lambda now: 2 ** -int(now.value),
    lambda now: int(now.value) * 10**15 * 10**15 % 11,
    lambda now: now.value // 0.3 + now.value % -0.7 + round(now.value) + math.ceil(now.floor),
    lambda now: now.value**now.floor + now.value**2 + now.floor**0.5,
    lambda now: (1, 2, 3)[int(now.value)],
    lambda now: sum(now.floor for _ in range(int(now.value) % 4)),
    lambda now: (now.value > 0) + 2 * ((now.value > 1) & (now.floor < 1)),
    lambda now: now.value or now.floor,
    lambda now: now.value in (0, 1, 2) or now.floor is None or now.floor == "x",
    lambda now: max([now.value, now.floor, 1]) - min(3, 2, now.value),
    lambda now: np.clip(np.exp(now.value), 1, 2) + np.float64(2) * np.maximum(now.floor, 0),
    lambda now: math.erf(math.log(now.value) / math.sqrt(now.floor)),
    lambda now: math.log(now.value, 10),
    lambda now: round(now.value, 1),
    lambda now: isinstance(now.value, float) + len(str(now.floor)),
    lambda now: sorted([now.value, now.floor, 0])[1],
    lambda now: jitted(now.value),
    guarded,
    halving,
]
WRITTEN = [program_of(rule_of(formula))[0] for formula in FORMULAS]
numbers = st.floats(-5, 5).map(lambda x: round(x, 3)) | st.sampled_from([0.0, 1.0, 2.0, -1.0, 2.5])


@pytest.mark.slow
@given(numbers, numbers)
def test_what_is_written_down_gives_pythons_answer_or_asks_python(value, floor):
    now = Now(*[0.0] * 11)._replace(value=value, floor=floor)
    for formula, program in zip(FORMULAS, WRITTEN, strict=True):
        if program is not None and not math.isnan(answer := compiled_answer(program, now)):
            assert answer == pytest.approx(float(formula(now)), rel=1e-12), program.allocate


@cache
def machine_code(source):
    return njit(error_model="numpy")(_jitable(source))


def compiled_answer(program, now):
    kind = np.dtype([(name, float) for name in (*program.settings, "unused")])
    return machine_code(program.allocate)(np.array([(*program.settings.values(), 0)], kind)[0], now)


def test_most_of_those_formulas_are_compiled():
    assert [i for i, program in enumerate(WRITTEN) if program is None] == [6, 13, 14, 15, 18, 19]


def test_a_python_rule_runs_beside_compiled_ones_and_keeps_its_own_row():
    def make(k):
        @dataclass(frozen=True)
        class Alike(Rule):
            def allocate(self, now):
                return float(np.interp(0, [0], [k])) * now.cushion

        return Alike()

    terms = {"model": MODEL, "rate": 0.03, "rebalance": "monthly", "paths": 10}
    final = simulate_plan(SavingsPlan(100, 2), [make(2), CPPI(2), make(4), CPPI(4)], **terms).final
    assert np.allclose(final.iloc[:, [0, 2]], final.iloc[:, [1, 3]])


def test_a_rules_limits_are_checked():
    class Crossed(Rule):
        min_risky, max_risky = 0.5, 0.2

        def allocate(self, now):
            return 0

    with pytest.raises(InputError, match=r"Crossed\.max_risky must be at least 0\.5"):
        paths(Crossed())


def test_a_model_that_ignores_paths_is_refused():
    class Stubborn(Model):
        def log_returns(self, rng, times, paths, *, antithetic=False):
            return rng.normal(0, 0.01, (len(times) - 1, 1))

    with pytest.raises(InputError, match="must return the shape"):
        simulate(Stubborn(), CPPI(), **TERMS)
