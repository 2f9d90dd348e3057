"""Explorers of early exercise: a plain put, and a unit-linked policy."""

from typing import Any

from ulnb.life import (
    AmericanPut,
    Mortality,
    SurrenderOption,
    UnitLinked,
    american_put,
    surrender_option,
)
from ulnb.models import GBM
from ulnb.options import european_price
from ulnb.ui._common import life_table, seed
from ulnb.ui._frame.controls import Choice, Slider
from ulnb.ui._frame.explorer import Explorer
from ulnb.ui._frame.fields import Amount
from ulnb.ui._frame.view import View
from ulnb.ui.surrender._figures import plot_put, plot_surrender


def american_put_explorer() -> Explorer:
    """The put of Longstaff and Schwartz (2001), with its exercise boundary.

    Returns
    -------
    Explorer
        Its ``result`` is an ``AmericanPut``. Its ``controls`` are the settings that ``set`` takes.

    Examples
    --------
    >>> from ulnb.ui.surrender import american_put_explorer
    >>> explorer = american_put_explorer()
    >>> explorer.controls["spot"].value
    36
    """
    return Explorer(
        "american-put",
        "An American put with a strike of 40",
        compute=_put,
        present=_show_put,
        controls={
            "spot": Slider("Share price today", 36, 25, 50, 1),
            "sigma": Slider("Volatility", 0.2, 0.05, 0.6, 0.05, unit="% a year"),
            "rate": Slider("Riskless rate", 0.06, 0, 0.15, 0.01, unit="% a year"),
            "maturity": Slider("Term", 1.0, 0.25, 3, 0.25, unit="years"),
            "seed": seed(),
        },
        full_run={"paths": 100_000, "training_paths": 40_000},
    )


def _put(
    spot: int,
    sigma: float,
    rate: float,
    maturity: float,
    seed: int,
    paths: int = 6_000,
    training_paths: int = 6_000,
    strike: int = 40,
) -> AmericanPut:
    return american_put(
        GBM(sigma=sigma),
        spot=spot,
        strike=strike,
        maturity=maturity,
        rate=rate,
        paths=paths,
        training_paths=training_paths,
        seed=seed,
    )


def _show_put(put: AmericanPut, settings: Any) -> View:
    spot, strike, maturity = settings.spot, settings.strike, settings.maturity
    terms = {"spot": spot, "strike": strike, "maturity": maturity, "rate": settings.rate}
    european = european_price(GBM(settings.sigma), "put", **terms)
    now = max(strike - spot, 0)
    if settings.rate == 0:
        remark = "Without interest there is nothing to gain by exercising early."
    elif put.price.value == now > 0:
        remark = (
            "The share is already in the shaded zone: waiting is worth less than exercising now."
        )
    else:
        remark = (
            "Wait until the share falls into the shaded zone. There, interest on the strike is "
            "worth more than keeping the choice open."
        )
    return View(
        figure=plot_put(put, spot, strike, maturity),
        headline={
            "American put": f"{put.price:.3f}",
            "European put, by formula": f"{european:.3f}",
            "Exercised today": f"{now:.3f}",
        },
        tables={"Boundary": put.boundary.to_frame()},
        remark=remark,
    )


def surrender_explorer() -> Explorer:
    """The right to surrender a policy, and when to use it.

    Returns
    -------
    Explorer
        Its ``result`` is a ``SurrenderOption``. Its ``controls`` are the settings that ``set``
        takes.

    Examples
    --------
    >>> from ulnb.ui.surrender import surrender_explorer
    >>> explorer = surrender_explorer()
    >>> explorer.controls["fee"].value
    0.016
    """
    premiums = {"At the start": "single", "In yearly parts": "regular"}
    guarantees = {"The premiums back": "premiums", "A yearly ratchet": "ratchet"}
    run_off = {"Stays to maturity": None, "Runs off in 5 years": 5, "Runs off in 10 years": 10}
    return Explorer(
        "surrender",
        "The right to leave",
        compute=_surrender,
        present=_show_surrender,
        controls={
            "fee": Slider("Guarantee fee", 0.016, 0, 0.05, 0.001, unit="% a year"),
            "penalty": Slider("Surrender penalty", 0.0, 0, 0.15, 0.005, unit="% of the fund"),
            "penalty_years": Choice("The penalty", run_off),
            "sigma": Slider("Volatility", 0.2, 0.05, 0.4, 0.01, unit="% a year"),
            "rate": Slider("Riskless rate", 0.03, 0, 0.08, 0.005, unit="% a year"),
            "term": Slider("Term", 10, 2, 20, 1, unit="years"),
            "guarantee": Choice("Guarantee", guarantees),
            "premiums": Choice("Premiums are paid", premiums),
            "amount": Amount("All premiums together", 100, 1, 1e9),
            "mortality": life_table(more=True),
            "age": Slider("Age", 55, 20, 80, 1, more=True),
            "seed": seed(),
        },
        full_run={"paths": 100_000, "training_paths": 40_000},
    )


def _surrender(
    fee: float,
    penalty: float,
    penalty_years: int | None,
    sigma: float,
    rate: float,
    term: int,
    guarantee: str,
    premiums: str,
    amount: float,
    mortality: Mortality | None,
    age: int,
    seed: int,
    paths: int = 2_000,
    training_paths: int = 4_000,
) -> SurrenderOption:
    policy = UnitLinked(
        age=age,
        term=term,
        single_premium=amount if premiums == "single" else 0,
        regular_premium=0 if premiums == "single" else amount / term,
        maturity_guarantee=guarantee,
        death_guarantee=guarantee,
        guarantee_fee=fee,
        surrender_penalty=penalty,
        penalty_years=penalty_years,
    )
    return surrender_option(
        policy,
        mortality=mortality,
        model=GBM(sigma=sigma),
        rate=rate,
        paths=paths,
        training_paths=training_paths,
        seed=seed,
    )


def _show_surrender(found: SurrenderOption, settings: Any) -> View:
    single = settings.premiums == "single"
    paid = settings.amount / (1 if single else settings.term)
    held, best = found.without_option, found.with_option
    later = "" if single else ", and the values are net of later premiums"
    ratchet = " Each path has its own ratchet: the lines are for the median one."
    ratchet *= settings.guarantee == "ratchet"
    gain = best.value - paid
    outcome = f"loses {gain:,.2f}" if gain > 0 else f"gains {-gain:,.2f}"
    return View(
        figure=plot_surrender(found),
        headline={
            "Value if never surrendered": f"{held:,.2f}" if held.stderr else f"{held.value:,.2f}",
            "The right to surrender adds": f"{found.option_value:,.2f}",
            "Value with that right": f"{best:,.2f}",
            "Paths that end in surrender": f"{found.surrender_probability:.0%}",
        },
        tables={"Boundary": found.boundary, "Some paths": found.examples},
        remark=(
            f"The holder pays {round(paid, 2):,.12g} today{later}. "
            f"If they leave at the best time, the insurer {outcome} in present value.{ratchet}"
        ),
    )
