import math

import numpy as np
import pandas as pd
import pytest

from ulnb import InputError
from ulnb.papers import replicate
from ulnb.papers.retirement_plans import PLAN, fee_structures, market, strategies, yield_curve
from ulnb.savings import simulate_plan

KNOWN_DIFFERENCES = {
    "Section 1.7: present value of the fees",
    "Table 1.10: Stop loss, no fees, mean gap",
    "Table 1.10: Stop loss, all three fees, mean gap",
}


@pytest.fixture(scope="module")
def table():
    return replicate("retirement_plans", paths=10_000, seed=1).table.set_index("item")


@pytest.mark.slow
def test_every_cell_of_tables_4_to_10_is_computed(table):
    cells = table[table.index.str.match(r"Table 1\.([4-9]|10):")]
    assert len(cells) == 33 * 3 + 4 * 2 and cells.index.is_unique
    assert cells[["computed", "stderr"]].notna().all(axis=None)


def test_only_the_known_figures_differ(table):
    assert set(table.index[table.status == "differs"]) == KNOWN_DIFFERENCES


def test_the_fees_rank_as_the_paper_finds(table):
    for head in ("Table 1.7: Reserve fund", "Table 1.8: CPPI 4", "Table 1.9: Stop loss"):
        order = ("all three", "alpha", "beta", "accumulated", "no")
        means = [table.computed[f"{head}, {fees} fees, mean"] for fees in order]
        assert means == sorted(means)


def test_table_8_does_not_hold_leverage_3(table):
    printed = table.printed["Table 1.8: CPPI 4, no fees, exposure (%)"]
    three, four = (table.computed[f"Table 1.4: CPPI {m}, no fees, exposure (%)"] for m in (3, 4))
    assert abs(four - printed) < 0.75 < abs(three - printed)


def test_table_1_needs_prices_and_uses_them(table):
    rows = table.index.str.startswith("Table 1.1:")
    assert list(table.status[rows]) == ["needs data"] * 5
    path = market().simulate(30, paths=1, seed=2)[0].to_numpy()
    prices = pd.Series(path, pd.date_range("1980-01-01", "2009-12-31", periods=len(path)))
    fitted = replicate("retirement_plans", paths=4, prices=prices).table.set_index("item")
    volatility = np.diff(np.log(path)).std() * math.sqrt(252)
    assert fitted.computed["Table 1.1: total volatility"] == pytest.approx(volatility, rel=0.01)


def test_the_curve_passes_through_the_printed_factors():
    days = (pd.Timestamp("2019-10-03") - pd.Timestamp("2009-10-01")).days
    assert yield_curve().discount(days / 365) == pytest.approx(0.7047)


def test_the_three_fees_have_one_present_value():
    values = {name: f.present_value(PLAN, yield_curve()) for name, f in fee_structures().items()}
    beta = 4 * yield_curve().discount(np.arange(240) / 12).sum()
    assert list(values.values()) == pytest.approx([beta, beta, beta, 3 * beta])


def test_a_floor_that_allows_for_fees_removes_the_gaps_of_cppi(table):
    assert table.computed["Table 1.10: CPPI 3, all three fees, paths with a gap in 100,000"] > 0
    run = simulate_plan(
        PLAN,
        strategies()["CPPI 3"],
        model=market(),
        rate=yield_curve(),
        fees=fee_structures()["All three"],
        paths=10_000,
        seed=1,
    )
    assert run.table.gap_chance.item() == 0


def test_an_unknown_scenario_is_named():
    with pytest.raises(InputError, match="'optimistic'"):
        market("bullish")
