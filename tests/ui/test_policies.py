"""The control for a policy's terms, and the explorers that share it."""

from html import unescape

import pytest

from ulnb.life import STANDARD_ULTIMATE, Expenses, UnitLinked, illustrate, profit_test
from ulnb.ui.policies import illustration_explorer, profit_explorer
from ulnb.ui.policies._presets import PRESETS
from ulnb.ui.policies._terms import PolicyTerms


def type_in(control, **texts):
    for name, text in texts.items():
        control._fields[name].value = text


@pytest.mark.parametrize("preset", PRESETS)
def test_what_the_fields_show_reads_back_as_the_same_policy(preset):
    control = PolicyTerms([preset])
    type_in(control, **{name: f" {box.value} " for name, box in control._fields.items()})
    assert control.value == preset
    assert control._load(preset).data == UnitLinked(**PRESETS[preset])


def test_typed_terms_reach_the_result_and_the_link(monkeypatch):
    explorer = illustration_explorer()
    typed = {"allocation": "60 x 2, 95%", "regular_premium": "₹1,50,000", "premium_term": ""}
    type_in(explorer.controls["policy"], **typed, death_guarantee="Premiums")
    terms = {"allocation": [0.6, 0.6, 0.95], "regular_premium": 15e4, "premium_term": None}
    policy = UnitLinked(**PRESETS["indian"] | terms | {"death_guarantee": "premiums"})
    table = illustrate(policy, mortality=STANDARD_ULTIMATE, fund_return=0.08).table
    assert explorer.result["Policy", "higher"].table.equals(table)
    monkeypatch.setenv("QUERY_STRING", explorer._query())
    assert illustration_explorer().result["Policy", "higher"].table.equals(table)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("fund_charge", "1,35", "like 1.35"),
        ("regular_premium", "10.000", "like 25000"),
        ("term", "10; 20", "one number"),
        ("age", "", "“Age at issue” must be a number"),
        ("allocation", "60 x 2; 8o", "“Allocation (%)” in policy year 3 must be written"),
        ("fund_charge", "nan", "like 1.35"),
    ],
)
def test_text_that_could_be_misread_is_refused_and_put_back(name, text, message):
    control, messages = PolicyTerms(["indian"]), []
    control._refused, before = messages.append, control._fields[name].value
    type_in(control, **{name: text})
    assert message in messages[0]
    assert (control.value, control._fields[name].value) == ("indian", before)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("fund_charge", "1 x 2; 135", "year 3 must be at least 0% and below 100%, but is 135%."),
        ("fund_charge", "13.5", "“Fund charge (% a year)” is 13.5%, which is unusually high."),
        ("allocation", "5", "is invested: for a charge of 5%, write 95%."),
        ("death_multiple", "1.05", "at least 100% and at most 2,000%, but is 1.05%."),
        ("death_guarantee", "10", "of 100,000. Write the amount itself, or 'premiums'."),
        ("regular_premium", "0", "premium” must be above 0 in policy year 1, but both are 0."),
    ],
)
def test_the_library_is_quoted_in_the_labels_and_units_of_the_screen(name, text, message):
    control = PolicyTerms(["indian"])
    type_in(control, **{name: text})
    shown = unescape(control._message.value)
    assert f"{message}</div>" in shown and "_" not in shown


def test_a_link_with_an_unknown_term_is_ignored_with_a_message(monkeypatch):
    monkeypatch.setenv("QUERY_STRING", "policy=indian+colour%3D1")
    assert "but is 'colour'" in illustration_explorer().message


def test_terms_that_clash_stay_typed_so_that_the_next_can_mend_them():
    explorer = illustration_explorer()
    type_in(explorer.controls["policy"], term="5")
    assert explorer.view and "“Paid for (years)” must be at most" in explorer.message
    type_in(explorer.controls["policy"], premium_term="5")
    assert len(explorer.result["Policy", "lower"].table) == 5 and not explorer.message


@pytest.mark.slow
def test_an_uploaded_book_earns_what_its_policies_do_one_by_one():
    explorer = profit_explorer()
    rows = b"count,age,term,single_premium,fund_charge\n3,50,4,20000,0.02\n2,60,6,9000,0.015\n"
    explorer.controls["book"].upload("mine.csv", rows)
    test, simulated, _ = explorer.set(sigma=0).result
    basis = {"mortality": STANDARD_ULTIMATE, "fund_return": 0.07, "interest": 0.03}
    basis |= {
        "risk_discount": 0.1,
        "expenses": Expenses(initial=400, of_premium=0.02, of_fund=0.004),
    }
    first = profit_test(UnitLinked(50, 4, single_premium=20_000, fund_charge=0.02), **basis)
    second = profit_test(UnitLinked(60, 6, single_premium=9_000, fund_charge=0.015), **basis)
    assert [test.npv, simulated.npv.value] == pytest.approx([3 * first.npv + 2 * second.npv] * 2)


@pytest.mark.slow
def test_a_large_book_is_tested_at_one_return_whatever_is_typed_for_a_policy():
    explorer = profit_explorer()
    assert "at most the term" in explorer.set(policy="indian term=5 premium_term=9").message
    rows = b"age,term,single_premium,fund_charge\n" + b"50,4,20000,0.02\n" * 101
    explorer.controls["book"].upload("large.csv", rows)
    test, simulated, _ = explorer.set().result
    assert not explorer.message and len(test.by_policy) == 101
    assert simulated is None and "simulate_profit" in explorer.view.remark
