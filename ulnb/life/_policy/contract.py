"""The terms of a unit-linked policy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ulnb._checks import Floats
from ulnb.life._policy.lapses import LapseRule
from ulnb.life._policy.slips import warn_of_slips
from ulnb.life._policy.terms import BY_YEAR as BY_YEAR
from ulnb.life._policy.terms import GUARANTEE_WORDS as GUARANTEE_WORDS
from ulnb.life._policy.terms import check_between, check_term, largest

ByYear = float | Sequence[float]


@dataclass(frozen=True)
class UnitLinked:
    """A unit-linked policy: premiums buy units of a fund, and a guarantee puts a floor under it.

    There are no charges, guarantees, withdrawals or lapses unless they are given. Sums are in any
    one currency, and rates are decimals. A term marked *by year* may be a list that starts with
    the first policy year; its last entry goes on.

    Parameters
    ----------
    age : float
        At issue, in years.
    term : int
        The whole years from issue to maturity. For life, let it run to the end of the table.
    single_premium : float, default 0
        Paid at issue.
    regular_premium : float, by year, default 0
        The amount of each payment, made in advance.
    premiums_per_year : {1, 2, 4, 12}, default 1
    premium_term : int, optional
        The years for which regular premiums are paid. By default they go on until maturity.
    premium_growth : float, default 0
        The effective rate by which the regular premium rises on each anniversary.
    allocation : float, by year, default 1
        The share of each premium that buys units.
    bid_offer : float, by year, default 0
        The share of the allocated money that is lost to the spread on units.
    policy_fee : float, by year, default 0
        A sum a year, taken from the fund in equal parts at the start of each step.
    mortality_charge : float, by year, default 0
        The cost of cover, as a multiple of the table's chance of death. It is charged at the
        start of each step on the sum at risk: the death benefit less the fund. A policy that
        cannot pay this and its fee ends, unless it has a maturity or a withdrawal guarantee.
    fund_charge, guarantee_fee : float, by year, default 0
        Yearly rates on the fund. The second pays for the guarantees.
    charge_timing : {"continuous", "start", "end"}, default "continuous"
        With "start" or "end", each of n steps a year takes 1/n of those two rates, before or
        after its return.
    maturity_guarantee, death_guarantee : float or str, default 0
        A sum (0 for none; at death, by year); "premiums", the premiums paid so far; or "ratchet",
        the premiums paid, raised to the fund's value on each anniversary at which that is higher.
        Withdrawals do not lower them.
    roll_up : float, default 0
        The continuous yearly rate at which both guarantees grow.
    death_roll_up, maturity_roll_up : float, optional
        The same for one guarantee, in place of ``roll_up``.
    guarantee_level : float, default 1
        The share of the above that is promised: 0.9 with "premiums" gives back 90% of them.
    death_multiple : float, by year, default 1
    extra_cover : float, by year, default 0
        Death pays max(``death_multiple`` × fund, death guarantee) + ``extra_cover``.
    withdrawal : float, by year, default 0
        A sum a year that the living take from the fund, in arrears.
    withdrawals_per_year : {1, 2, 4, 12}, default 1
    withdrawal_guaranteed : bool, default False
        Whether the insurer pays the withdrawals that the fund cannot.
    lapse_rate : float, by year, default 0
        The share of living policyholders who surrender in a year.
    dynamic_lapse : {"proportional", "vm21"} or function, optional
        Multiplies ``lapse_rate`` by a function of x, the fund over its guarantee: x itself;
        1 − 1.25 (1/x − 1.1), kept between 0.5 and 1; or your own. The guarantee is the higher of
        that at maturity and the guaranteed withdrawals to come, or without either that at death.
    surrender_penalty : float, by year, default 0
        The share of the fund that the insurer keeps on surrender.
    penalty_years : float, optional
        A single ``surrender_penalty`` falls in a straight line to nothing over this many years.
    elapsed : float, default 0
        For a policy in force, the years since issue. It is taken to a whole month, but what fell
        due before it has been paid, and what falls due after it has not.
    fund_value, locked_in : float, optional
        For a policy in force: the fund's value now, before any premium due now, and for a ratchet
        the amount that it has reached.

    Examples
    --------
    >>> from ulnb.life import UnitLinked
    >>> policy = UnitLinked(
    ...     35, 20, regular_premium=1_000, premium_term=10, allocation=[0.94, 0.96, 1],
    ...     death_guarantee=10_000, mortality_charge=1.5, fund_charge=0.0135,
    ... )
    >>> policy.allocation
    (0.94, 0.96, 1.0)
    """

    age: float
    term: int
    _: KW_ONLY
    single_premium: float = 0.0
    regular_premium: ByYear = 0.0
    premiums_per_year: int = 1
    allocation: ByYear = 1.0
    fund_charge: ByYear = 0.0
    guarantee_fee: ByYear = 0.0
    maturity_guarantee: float | str = 0.0
    death_guarantee: ByYear | str = 0.0
    roll_up: float = 0.0
    guarantee_level: float = 1.0
    lapse_rate: ByYear = 0.0
    surrender_penalty: ByYear = 0.0
    penalty_years: float | None = None
    elapsed: float = 0.0
    fund_value: float | None = None
    locked_in: float | None = None
    premium_term: int | None = None
    premium_growth: float = 0.0
    bid_offer: ByYear = 0.0
    policy_fee: ByYear = 0.0
    mortality_charge: ByYear = 0.0
    charge_timing: str = "continuous"
    death_multiple: ByYear = 1.0
    extra_cover: ByYear = 0.0
    death_roll_up: float | None = None
    maturity_roll_up: float | None = None
    withdrawal: ByYear = 0.0
    withdrawals_per_year: int = 1
    withdrawal_guaranteed: bool = False
    dynamic_lapse: str | LapseRule | None = None

    def __post_init__(self) -> None:
        given = {name: term for name, term in vars(self).items() if term is not DEFAULTS[name]}
        _adopt(self, {name: check_term(name, term) for name, term in given.items()})

    def __repr__(self) -> str:
        given = (f"{name}={term!r}" for name, term in vars(self).items() if term != DEFAULTS[name])
        return f"UnitLinked({', '.join(given)})"

    @property
    def has_ratchet(self) -> bool:
        """Whether a guarantee depends on the fund's past."""
        return "ratchet" in (self.maturity_guarantee, self.death_guarantee)

    def penalty(self, years: ArrayLike) -> Floats:
        """Return the share of the fund that is lost on surrender.

        Parameters
        ----------
        years : float or array_like
            Since issue. An anniversary belongs to the policy year that it ends.

        Examples
        --------
        >>> from ulnb.life import UnitLinked
        >>> policy = UnitLinked(60, 10, single_premium=100, surrender_penalty=[0.05, 0.02, 0])
        >>> policy.penalty([0.5, 1, 1.5, 7])
        array([0.05, 0.05, 0.02, 0.  ])
        """
        years = np.asarray(years, dtype=float)
        year = np.maximum(np.ceil(years - 1e-9).astype(int) - 1, 0)
        run_off = np.maximum(1 - years / (self.penalty_years or np.inf), 0)
        return np.take(self.surrender_penalty, year, mode="clip") * run_off


DEFAULTS = {field.name: field.default for field in fields(UnitLinked)}

# With these terms alone a policy is linear: its mean fund is known, and gives every flow but the
# options. Fast methods list what they know, so a new term goes to the plain projection by itself.
LINEAR = (
    *("age", "term", "elapsed", "fund_value", "locked_in", "single_premium", "regular_premium"),
    *("premiums_per_year", "premium_term", "premium_growth", "allocation", "bid_offer"),
    *("fund_charge", "guarantee_fee", "charge_timing", "maturity_guarantee", "death_guarantee"),
    *("roll_up", "death_roll_up", "maturity_roll_up", "guarantee_level", "death_multiple"),
    *("extra_cover", "lapse_rate", "surrender_penalty", "penalty_years"),
    *("withdrawals_per_year", "withdrawal_guaranteed"),  # which do nothing without a withdrawal
)


def from_checked(given: Mapping[str, Any]) -> UnitLinked:
    """Make a policy of terms that have each passed ``check_term``, as a book's do by column."""
    policy = object.__new__(UnitLinked)
    vars(policy).update(DEFAULTS)
    _adopt(policy, given)
    return policy


def _adopt(policy: UnitLinked, given: Mapping[str, Any]) -> None:
    terms = vars(policy)
    terms.update(given)
    check_between(terms)
    warn_of_slips(given, terms)


def all_but(*names: str) -> tuple[str, ...]:
    """Return the terms of a policy that are not among ``names``."""
    return tuple(name for name in DEFAULTS if name not in names)


NOT_LINEAR = all_but(*LINEAR)
DEDUCTIONS = all_but(*LINEAR, "dynamic_lapse")  # sums that leave the fund whatever it holds


def first_used(policy: UnitLinked, names: Sequence[str]) -> str:
    """Return the first of the terms ``names`` that differs from its default, or else ""."""
    for name in names:
        term = getattr(policy, name)
        if any(one != DEFAULTS[name] for one in (term if isinstance(term, tuple) else (term,))):
            return name
    return ""


def roll_up_of(policy: UnitLinked, benefit: str) -> float:
    """Return the rate at which the guarantee at "death" or at "maturity" grows."""
    own = getattr(policy, f"{benefit}_roll_up")
    return policy.roll_up if own is None else own


def has_two_ratchets(policy: UnitLinked) -> bool:
    """Tell whether death and maturity each have a ratchet, and these grow at different rates."""
    both = policy.death_guarantee == policy.maturity_guarantee == "ratchet"
    return both and roll_up_of(policy, "death") != roll_up_of(policy, "maturity")


def guarantees_an_income(policy: UnitLinked) -> bool:
    """Tell whether there are withdrawals that the insurer pays if the fund cannot."""
    return policy.withdrawal_guaranteed and largest(policy.withdrawal) > 0


def guarantees_the_living(policy: UnitLinked) -> bool:
    """Tell whether there is a maturity or a withdrawal guarantee."""
    return bool(policy.maturity_guarantee) or guarantees_an_income(policy)
