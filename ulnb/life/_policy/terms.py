"""What each term of a policy may be.

Every message starts with the term's name, by which a book names the column.
"""

from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from ulnb._checks import Measured, number, one_of, whole
from ulnb._errors import InputError
from ulnb.life._mortality.laws import OLDEST_AGE
from ulnb.life._policy.lapses import LAPSE_RULES

GUARANTEE_WORDS = ("premiums", "ratchet")
MAX_TERM = 100
MAX_AMOUNT = 1e18

BY_YEAR = (
    "regular_premium",
    "allocation",
    "bid_offer",
    "policy_fee",
    "mortality_charge",
    "fund_charge",
    "guarantee_fee",
    "death_guarantee",
    "death_multiple",
    "extra_cover",
    "withdrawal",
    "lapse_rate",
    "surrender_penalty",
)

_SUM: dict[str, Any] = {"at_least": 0}
_SHARE = {"above": 0, "at_most": 2, "hint": "Write 95% as 0.95."}
_CHARGE = {"at_least": 0, "below": 1, "hint": "Write 1% as 0.01."}
_GROWTH = {"at_least": -0.5, "at_most": 0.5, "hint": "Write 2% as 0.02."}
_LIMITS: dict[str, dict[str, Any]] = {
    "age": {"at_least": 0, "at_most": OLDEST_AGE},
    "single_premium": _SUM,
    "regular_premium": _SUM,
    "premium_growth": _GROWTH,
    "allocation": _SHARE,
    "bid_offer": _CHARGE,
    "policy_fee": _SUM,
    "mortality_charge": {"at_least": 0, "at_most": 20, "hint": "Write 150% of the table as 1.5."},
    "fund_charge": _CHARGE,
    "guarantee_fee": _CHARGE,
    "maturity_guarantee": _SUM,
    "death_guarantee": _SUM,
    "roll_up": _GROWTH,
    "death_roll_up": _GROWTH,
    "maturity_roll_up": _GROWTH,
    "guarantee_level": _SHARE,
    "death_multiple": {"at_least": 1, "at_most": 20, "hint": "Write 110% of the fund as 1.1."},
    "extra_cover": _SUM,
    "withdrawal": _SUM,
    "lapse_rate": _CHARGE,
    "surrender_penalty": _CHARGE,
    "penalty_years": {"above": 0},
    "elapsed": {"at_least": 0},
    "fund_value": _SUM,
    "locked_in": _SUM,
}
# For a year or two, a policy may invest nothing, or pay nothing on surrender.
_IN_ONE_YEAR = _LIMITS | {
    "allocation": _SHARE | {"above": None, "at_least": 0},
    "surrender_penalty": _CHARGE | {"below": None, "at_most": 1},
}


def check_term(name: str, term: Any) -> Any:
    """Check one term by itself, and return it with a list as a tuple."""
    if name in ("term", "premium_term"):
        return whole(name, term, at_least=1, at_most=MAX_TERM)
    if name in ("premiums_per_year", "withdrawals_per_year"):
        return one_of(name, whole(name, term), (1, 2, 4, 12))
    if isinstance(term, list | tuple | range | np.ndarray | pd.Series):
        return _by_year(name, term)
    if name == "charge_timing":
        return one_of(name, term, ("continuous", "start", "end"))
    if name == "withdrawal_guaranteed":
        return bool(one_of(name, term, (True, False)))
    if name == "dynamic_lapse":
        if not (callable(term) or (isinstance(term, str) and term in LAPSE_RULES)):
            words = ", ".join(map(repr, LAPSE_RULES))
            raise InputError(f"{name} must be {words} or a function, but is {term!r}.")
    elif name.endswith("_guarantee") and isinstance(term, str):
        if term not in GUARANTEE_WORDS:
            raise InputError(f"{name} must be a sum, 'premiums' or 'ratchet', but is {term!r}.")
    else:
        _within(name, term, _LIMITS[name])
    return term


def check_between(terms: Mapping[str, Any]) -> None:
    """Check that all of a policy's terms, each good by itself, fit together."""
    _check_together(terms)
    _check_state(terms)


def largest(term: Any) -> Any:
    """Return a term's highest value in any policy year."""
    return max(term) if isinstance(term, tuple) else term


def _by_year(name: str, entries: Any) -> tuple[float, ...]:
    if name not in BY_YEAR:
        raise InputError(f"{name} takes one value, and cannot change by policy year.")
    entries = np.atleast_1d(entries) if isinstance(entries, np.ndarray) else entries
    if not len(entries):
        raise InputError(f"{name} is an empty list, but needs an entry for policy year 1.")
    return tuple(
        _within(f"{name} in policy year {year}", entry, _IN_ONE_YEAR[name])
        for year, entry in enumerate(entries, start=1)
    )


def _within(name: str, entry: Any, limits: dict[str, Any]) -> float:
    found = number(name, entry, **limits)
    if found > MAX_AMOUNT:
        number(name, found, at_most=MAX_AMOUNT)
    return entry if type(entry) is Measured else found


def _check_together(terms: Mapping[str, Any]) -> None:
    premiums = terms["regular_premium"]
    first_premium = premiums[0] if isinstance(premiums, tuple) else premiums
    if terms["single_premium"] + first_premium == 0:
        raise InputError(
            "single_premium or regular_premium must be above 0 in policy year 1, but both are 0."
        )
    if (terms["premium_term"] or 0) > terms["term"]:
        raise InputError(
            f"premium_term must be at most the term of {terms['term']} years, but is "
            f"{terms['premium_term']}."
        )
    if isinstance(terms["surrender_penalty"], tuple) and terms["penalty_years"] is not None:
        raise InputError("penalty_years cannot go with a surrender_penalty by policy year.")
    dearest = largest(terms["fund_charge"]) + largest(terms["guarantee_fee"])
    if dearest >= 1 and terms["charge_timing"] != "continuous":
        charges, fees = (np.atleast_1d(terms[name]) for name in ("fund_charge", "guarantee_fee"))
        for year, (charge, fee) in enumerate(zip_longest(charges, fees), start=1):
            both = (charges[-1] if charge is None else charge) + (fees[-1] if fee is None else fee)
            number(f"guarantee_fee plus fund_charge in policy year {year}", both, below=1)
    income = terms["withdrawal_guaranteed"] and largest(terms["withdrawal"])
    promised = income or terms["maturity_guarantee"] or largest(terms["death_guarantee"])
    if terms["dynamic_lapse"] is not None and not promised:
        raise InputError("dynamic_lapse compares the fund with a guarantee, but there is none.")


def _check_state(terms: Mapping[str, Any]) -> None:
    elapsed, term = terms["elapsed"], terms["term"]
    if not (elapsed or terms["fund_value"] or terms["locked_in"]):
        return
    if elapsed >= term or round(elapsed * 12) >= term * 12:
        raise InputError(
            f"elapsed must leave at least a month of the term of {term} years, but is {elapsed:g}."
        )
    in_force = elapsed > 0
    if in_force and round(elapsed * 12) == 0:
        raise InputError(
            f"elapsed must be 0 or at least a month, but is {elapsed:g} years. "
            "Give a policy this young as a new one."
        )
    ratchets = [name for name in ("death", "maturity") if terms[f"{name}_guarantee"] == "ratchet"]
    for name, needed, meaning in (
        ("fund_value", in_force, "the fund's value now"),
        ("locked_in", in_force and ratchets, "the amount that the ratchet has reached"),
    ):
        given = terms[name]
        if given is None and needed:
            raise InputError(f"{name}, {meaning}, is needed for a policy in force.")
        if given and not needed:
            case = "has no ratchet" if in_force else "is new (elapsed is 0)"
            raise InputError(f"{name} is {given:,.10g}, but the policy {case}. Leave it out.")
    own_rates = (terms[f"{name}_roll_up"] for name in ratchets)
    if in_force and len({terms["roll_up"] if rate is None else rate for rate in own_rates}) > 1:
        raise InputError(
            "locked_in is one amount, so the two ratchets of a policy in force need the same "
            "death_roll_up and maturity_roll_up."
        )
