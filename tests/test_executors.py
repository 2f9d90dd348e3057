"""One seed gives the same numbers on one thread, on many, and on a Dask cluster."""

from dataclasses import dataclass

import pandas as pd
import pytest

from ulnb import life, options, protection, savings
from ulnb.market import sample_prices
from ulnb.models import Bootstrap, Kou

pytestmark = pytest.mark.thorough

KOU = Kou(sigma=0.16, intensity=1, p_up=0.4, eta_up=10, eta_down=5, drift=0.07)
TERMS = {"rate": 0.03, "paths": 5000, "seed": 4}  # more than one block
LIVES = {"mortality": life.STANDARD_ULTIMATE, "model": KOU, **TERMS}
POLICY = life.UnitLinked(55, 3, single_premium=1, maturity_guarantee=0.9)


def own_rule_on_history(executor):
    @dataclass(frozen=True)
    class Glide(protection.Rule):  # defined here, as in a notebook, so no worker can import it
        pace: float

        def allocate(self, now):
            return self.pace * now.time_left * now.value

    model = Bootstrap(sample_prices("sp500"))
    return protection.simulate(model, Glide(0.3), years=2, executor=executor, **TERMS).paths


def plan(executor):
    rules = [protection.CPPI(4), protection.StopLoss()]
    return savings.simulate_plan(
        savings.SavingsPlan(100, 3), rules, model=KOU, executor=executor, **TERMS
    ).ledger


def hedge(executor):
    return options.hedge_collar(KOU, cap=0.1, executor=executor, **TERMS).table


def book(executor):
    return life.value_book(life.sample_book(), executor=executor, **LIVES).policies


def comparison(executor):
    return life.compare_guarantees(POLICY, executor=executor, **LIVES).payouts


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed", reason="install the dask extra")
    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 2}
    with distributed.LocalCluster(**local) as workers, distributed.Client(workers) as client:
        yield client.get_executor(pure=False)


@pytest.mark.parametrize("work", [own_rule_on_history, plan, hedge, book, comparison])
def test_the_same_numbers_whoever_does_the_work(work, cluster, monkeypatch):
    monkeypatch.setenv("ULNB_THREADS", "1")
    alone = work(None)
    monkeypatch.setenv("ULNB_THREADS", "5")
    for executor in (None, cluster):
        pd.testing.assert_frame_equal(work(executor), alone, check_exact=True)
