"""A policy's terms as text: in a field, in a link, and in a message about them."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import fields
from itertools import groupby
from math import isfinite
from typing import Any, NamedTuple

from ulnb._checks import one_of
from ulnb._errors import InputError
from ulnb.life import UnitLinked
from ulnb.ui._frame.controls import number_if_any
from ulnb.ui._frame.fields import read_amount


class Field(NamedTuple):
    """A term as the reader types it. A label with "%" shows 0.05 as 5."""

    label: str
    by_year: bool = False
    words: tuple[str, ...] = ()
    if_empty: str = ""


_GUARANTEES = ("premiums", "ratchet")
FIELDS = {
    "age": Field("Age at issue"),
    "term": Field("Term (years)"),
    "single_premium": Field("Single premium"),
    "regular_premium": Field("Each regular premium"),
    "premiums_per_year": Field("Premiums a year (1, 2, 4 or 12)"),
    "premium_term": Field("Paid for (years)", if_empty="the whole term"),
    "premium_growth": Field("Rising by (% a year)"),
    "bid_offer": Field("Bid–offer spread (%)", by_year=True),
    "allocation": Field("Allocation (%), by year", by_year=True),
    "policy_fee": Field("Policy fee, a year", by_year=True),
    "fund_charge": Field("Fund charge (% a year)", by_year=True),
    "death_guarantee": Field("Sum assured: this or the fund", by_year=True, words=_GUARANTEES),
    "extra_cover": Field("Sum assured on top of the fund", by_year=True),
    "death_multiple": Field("Death pays (% of the fund)", by_year=True),
    "mortality_charge": Field("Cost of cover (% of the table)", by_year=True),
    "maturity_guarantee": Field("Least at maturity", words=_GUARANTEES),
    "guarantee_fee": Field("Guarantee fee (% a year)"),
    "withdrawal": Field("Withdrawn a year", by_year=True),
    "withdrawal_guaranteed": Field("Guaranteed to be paid (yes, no)", words=("no", "yes")),
    "charge_timing": Field(
        "Fund charge taken (start, end, continuous)", words=("continuous", "start", "end")
    ),
    "lapse_rate": Field("Lapses (% a year)", by_year=True),
    "surrender_penalty": Field("Surrender penalty (%), by year", by_year=True),
}
DEFAULTS = {field.name: field.default for field in fields(UnitLinked)}

_LAKHS = re.compile(r"[1-9]\d?(,\d\d)+,\d{3}(\.\d+)?")  # India writes a million as 10,00,000
_DECIMAL = re.compile(r"(?<!year )(?<![\d.,])-?\d+(,\d{3})*(\.\d+)?(e-\d+)?(?![\d%]|[.,]\d)")
# The library's advice on decimals and arguments would mislead someone who types per cents.
_ADVICE = {
    r" Write \d+%.*": "",
    r", which means .*": ", which is unusually high.",
    r"For 90% of them, .*": "Write the amount itself, or 'premiums'.",
}


def read(name: str, text: str) -> Any:
    """Read what was typed. An empty field takes the library's default."""
    field, text = FIELDS[name], text.strip().lower()
    if not text and name not in ("age", "term"):
        return DEFAULTS[name]
    if name == "withdrawal_guaranteed":
        return one_of(_called(name), text, field.words) == "yes"
    if text in field.words or name == "charge_timing":
        return one_of(_called(name), text, field.words)
    parts = re.split(r";|, ", text.rstrip(";, "))
    entries: list[float] = []
    for part in map(str.strip, parts):
        repeated = re.fullmatch(r"(.*?)\s*[x×*]\s*([1-9]\d?)", part)
        entry, years = repeated.groups() if repeated else (part, 1)
        year = f" in policy year {len(entries) + 1}" * (field.by_year and len(parts) > 1)
        entries += [_read_entry(name, _called(name) + year, entry)] * int(years)
    return _number_or_list(name, entries)


def reworded(message: str, names: Collection[str]) -> str:
    """Put the library's message on one of these terms in the labels and units of the screen."""
    subject, _, rest = message.partition(" ")
    if subject not in names:
        return message
    for advice, instead in _ADVICE.items():
        rest = re.sub(advice, instead, rest)
    if "%" in FIELDS[subject].label:
        rest = _DECIMAL.sub(lambda x: f"{100 * float(x[0].replace(',', '')):,.10g}%", rest)
    rest = re.sub(r"\w+_\w+", lambda x: _called(x[0]) if x[0] in names else x[0], rest)
    return f"{_called(subject)} {rest}"


def _called(name: str) -> str:
    return f"“{FIELDS[name].label.removesuffix(', by year')}”"


def _read_entry(name: str, called: str, text: str) -> float:
    field = FIELDS[name]
    if "%" in field.label:
        percent = number_if_any(text.rstrip("% "))
        if isinstance(percent, str) or not isfinite(percent):
            example = "1.35, or as a list like 6; 2; 0" if field.by_year else "1.35"
            raise InputError(f"{called} must be written like {example}, but is {text!r}.")
        return float(f"{percent / 100:.10g}")
    if name in ("age", "term", "premiums_per_year", "premium_term"):
        if isinstance(count := number_if_any(text), str) or not isfinite(count):
            raise InputError(f"{called} must be a number, but is {text!r}.")
        return count
    if field.words and text.isalpha():
        raise InputError(f"{called} must be a sum, 'premiums' or 'ratchet', but is {text!r}.")
    text = text.strip("₹£€$ ")
    return read_amount(called, text.replace(",", "") if _LAKHS.fullmatch(text) else text)


def _number_or_list(name: str, entries: Sequence[float]) -> Any:
    if len(entries) > 1 and not FIELDS[name].by_year:
        raise InputError(f"{_called(name)} takes one number, not a list.")
    tidy = tuple(int(entry) if entry.is_integer() else entry for entry in entries)
    return tidy if len(tidy) > 1 else tidy[0]


def typed(field: Field, term: Any) -> str:
    if isinstance(term, bool):
        return field.words[term]
    if term is None or isinstance(term, str):
        return term or ""
    scale = 100 if "%" in field.label else 1
    runs = groupby(term if isinstance(term, tuple) else (term,))
    counted = ((f"{entry * scale:,.12g}", len(list(run))) for entry, run in runs)
    return "; ".join(text if years == 1 else f"{text} x {years}" for text, years in counted)


def in_link(term: Any) -> str:
    return ";".join(map(str, term)) if isinstance(term, tuple) else str(term).lower()


def from_link(name: str, text: str) -> Any:
    if name == "withdrawal_guaranteed":
        return one_of(name, text, ("true", "false")) == "true"
    if text in FIELDS[name].words or (name, text) == ("premium_term", "none"):
        return None if text == "none" else text
    try:
        entries = [float(entry) for entry in text.split(";")]
    except ValueError:
        raise InputError(f"{name} must be a number, but is {text!r}.") from None
    return _number_or_list(name, entries)
