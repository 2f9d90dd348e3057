"""The explorers of withdrawal guarantees and of lapses that follow the fund."""

import numpy as np
import pytest

from ulnb.life._policy.lapses import vm21
from ulnb.ui.policies import income_explorer, lapse_explorer

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_pictures")]


def test_the_income_is_valued_at_its_fair_fee():
    fee, worth, _ = income_explorer().result
    assert fee.value == pytest.approx(0.0048, abs=1e-4)  # a separate simulation, within 0.3 bp
    assert worth.fee_income == pytest.approx(worth.withdrawal_cost, rel=1e-4)


def test_a_power_of_zero_is_fixed_lapses_and_no_rule_beats_the_optimal_saver():
    explorer = lapse_explorer()
    flat = explorer.set(power=0, penalty=0.03).result
    assert flat["Your rule"] == pytest.approx(flat["Fixed"], abs=3)
    steep = explorer.set(power=6).result
    assert steep["Fixed"] < steep["Your rule"] < steep["Optimal"]


def test_the_curve_drawn_for_vm21_is_the_rule_that_is_valued():
    lines = lapse_explorer().view.figure.axes[0].lines
    ratio, rate = next(line for line in lines if line.get_label() == "VM-21").get_data()
    np.testing.assert_allclose(rate, 0.05 * vm21(ratio))


def test_an_income_for_life_stops_where_a_short_table_ends():
    pytest.importorskip("pymort")
    explorer = income_explorer().set(mortality="Poland 2012, men")
    assert not explorer.message and "runs for 36 years" in explorer.view.remark
