"""Terms that are allowed, but that were probably meant in another unit.

Every warning starts with the term's name, by which a book names the column.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from ulnb._checks import usual
from ulnb._errors import warn
from ulnb.life._policy.terms import largest

# Above these, a rate was probably typed in per cent.
_HIGHEST_USUAL = {
    "fund_charge": 0.12,
    "guarantee_fee": 0.12,
    "bid_offer": 0.12,
    "roll_up": 0.12,
    "death_roll_up": 0.12,
    "maturity_roll_up": 0.12,
    "premium_growth": 0.25,
    "lapse_rate": 0.5,
    "surrender_penalty": 0.5,
}
# Below these shares of the first year's premiums, a sum was probably meant as a share.
_LEAST_USUAL = {
    "maturity_guarantee": 0.05,
    "death_guarantee": 0.05,
    "extra_cover": 0.005,
    "locked_in": 0.05,
    "fund_value": 0.0005,
    "withdrawal": 0.001,
    "policy_fee": 0.00001,
}
# Below these, a factor was probably mistaken for the charge that it stands beside.
_FACTORS = {
    "allocation": (0.2, "the share of a premium that is invested: for a charge of 5%, write 0.95"),
    "guarantee_level": (0.2, "the share that is promised: to allow a loss of 10%, write 0.9"),
    "mortality_charge": (0.1, "a multiple of the table's chance of death: at cost, write 1"),
}
_RICHEST_GUARANTEE = 50  # times the first year's premiums, for each year in which any is paid


def warn_of_slips(given: Iterable[str], terms: Mapping[str, Any]) -> None:
    """Look over the terms named in ``given``."""
    premium = (
        terms["single_premium"] + largest(terms["regular_premium"]) * terms["premiums_per_year"]
    )
    for name in given:
        term = terms[name]
        size = largest(term)
        if not size or isinstance(size, str):
            continue
        if name in _HIGHEST_USUAL:
            if abs(size) > _HIGHEST_USUAL[name]:
                _warn_of_per_cent(name, term)
        elif name in _LEAST_USUAL and size < _LEAST_USUAL[name] * premium:
            remedy = (
                f"Write the amount itself, such as {size * premium:,.10g} for {size:g} of them."
            )
            if name.endswith("_guarantee"):
                remedy = "For 90% of them, write 'premiums' with guarantee_level=0.9."
            warn(
                f"{name} is {size:g}, which is a sum of money and not a share, beside premiums of "
                f"{premium:,.10g}. {remedy}"
            )
        elif name in _FACTORS and size < _FACTORS[name][0]:
            warn(f"{name} is {size:g}. It is {_FACTORS[name][1]}.")
    promised = terms["maturity_guarantee"]
    paid = premium * (terms["term"] if terms["regular_premium"] else 1)
    if not isinstance(promised, str) and promised > _RICHEST_GUARANTEE * paid:
        warn(
            f"maturity_guarantee is {promised:,.10g}, on premiums of only {paid:,.10g}. It is a "
            "sum of money, in the same unit as they are."
        )
    if terms["dynamic_lapse"] is not None and not largest(terms["lapse_rate"]):
        warn("dynamic_lapse multiplies lapse_rate, which is 0, so nobody lapses.")


def _warn_of_per_cent(name: str, term: Any) -> None:
    if not isinstance(term, tuple):
        usual(name, term, at_most=_HIGHEST_USUAL[name])
    elif name != "surrender_penalty":  # a first year's penalty may well be the whole fund
        year = term.index(max(term)) + 1
        usual(f"{name} in policy year {year}", max(term), at_most=_HIGHEST_USUAL[name])
