"""The surrender explorers mean what the lesson's tasks say that they mean."""

import pytest

from ulnb.ui.surrender import american_put_explorer, surrender_explorer

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_pictures")]


def test_volatility_lowers_the_puts_boundary_and_zero_interest_removes_it():
    explorer = american_put_explorer()
    calm = explorer.result
    assert calm.price.value == pytest.approx(4.478, rel=0.01)
    assert (explorer.set(sigma=0.4).result.boundary < calm.boundary).all()
    assert explorer.set(rate=0).result.boundary.isna().all()


def test_penalties_and_ratchets_take_the_options_value_away():
    explorer = surrender_explorer()
    free = explorer.result.option_value.value
    lasting = explorer.set(penalty=0.05).result
    running_off = explorer.set(penalty_years=5).result
    assert 0 < lasting.option_value.value < running_off.option_value.value < free
    # With under 3.2 years left, fees of 1.6% a year come to less than the penalty.
    assert lasting.boundary["fund"].loc[6.8:].isna().all()
    assert explorer.set(penalty=0, guarantee="ratchet").result.option_value.value < free / 10


def test_an_uploaded_life_table_is_used():
    explorer = surrender_explorer().set(term=3)
    usual = explorer.result.option_value.value
    rows = "".join(f"{age},0.5\n" for age in range(40, 80))
    explorer.controls["mortality"].upload("harsh.csv", f"age,qx\n{rows}".encode())
    assert "scale is not clear" in explorer.set().message
    explorer.controls["mortality"].questions["per"].value = 1
    assert explorer.result.option_value.value < 0.7 * usual
    assert "past the life table" in explorer.set(age=79).message
