"""A profit test at an assumed return, beside the same test on simulated markets."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ulnb._errors import InputError
from ulnb._signs import with_minus
from ulnb.life import (
    Expenses,
    Mortality,
    ProfitSimulation,
    ProfitTest,
    UnitLinked,
    charge_for_profit,
    inspect_book,
    profit_test,
    read_book,
    sample_book,
    simulate_profit,
)
from ulnb.models import GBM
from ulnb.ui._common import life_table, money, seed
from ulnb.ui._frame.controls import Choice, Slider, hidden_when_idle
from ulnb.ui._frame.data_file import DataFile
from ulnb.ui._frame.explorer import Explorer
from ulnb.ui._frame.fields import Amount
from ulnb.ui._frame.figure import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    SKY,
    WINE,
    as_money,
    as_percent,
    label,
    legend,
    new_figure,
)
from ulnb.ui._frame.view import View
from ulnb.ui.policies._terms import PolicyTerms


def plot_profit(
    test: ProfitTest, risk_discount: float, simulated: ProfitSimulation | None = None
) -> Figure:
    """Draw a profit signature by year, and beside it the spread of the NPV over simulated markets.

    Parameters
    ----------
    test : ProfitTest
    risk_discount : float
        The test's annual effective rate, for the line of the discounted profit so far.
    simulated : ProfitSimulation, optional
        Without it, only the signature is drawn.

    Returns
    -------
    Figure

    Examples
    --------
    >>> from ulnb.life import UnitLinked, profit_test
    >>> from ulnb.ui.policies import plot_profit
    >>> policy = UnitLinked(40, 10, regular_premium=100, fund_charge=0.01)
    >>> rates = {"fund_return": 0.06, "interest": 0.03, "risk_discount": 0.1}
    >>> plot_profit(profit_test(policy, mortality=None, **rates), 0.1)
    <Figure: When the profit comes>
    """
    figure, panels = new_figure(1, 2 if simulated else 1, legend_rows=1, squeeze=False)
    axes, times = panels[0, 0], test.signature.index.to_numpy(float)
    yearly = test.signature.groupby(np.ceil(times - 1e-9)).sum()
    so_far = (test.signature / (1 + risk_discount) ** times).cumsum()
    axes.bar(yearly.index, yearly, color=SKY, label="Profit signature")
    axes.plot(so_far, color=INK, lw=1.6, label="Discounted total")
    axes.axhline(0, color=GREY, lw=0.8)
    axes.locator_params("x", integer=True)
    as_money(axes.yaxis)
    whose = "per policy sold" if test.by_policy is None else "for the whole book"
    label(axes, "When the profit comes", x="Years", y=f"Profit {whose}")
    if simulated:
        _draw_spread(panels[0, 1], simulated, test.npv)
    legend(figure)
    return figure


def profit_explorer() -> Explorer:
    """Explore what an insurer earns on a policy or a book, at one return and on many markets.

    Returns
    -------
    Explorer
        Its ``result`` is a ``ProfitTest``, a ``ProfitSimulation``, and the fund charge that meets
        the target, or None if there is none or a book is tested. A book of more than 100 rows
        is not simulated, and has None there too.

    Examples
    --------
    >>> from ulnb.ui.policies import profit_explorer
    >>> test, simulated, charge = profit_explorer().result
    >>> float(test.vector[0])
    -400.0
    """
    one, many = {"tested": ("policy",)}, {"tested": ("book",)}
    policy = PolicyTerms(["bond", "indian", "indonesian", "british"])
    policy.when |= one
    books = {"A made-up book": partial(sample_book)}
    book = DataFile("Policies", books, read=read_book, inspect=inspect_book, when=many)
    initial = Slider("Initial expenses", 0.04, 0, 0.1, 0.005, unit="% of all premiums", when=one)
    per_sale = Amount("Initial expenses, for each new policy", 400, when=many)
    target = Slider("Target margin", 0.05, 0, 0.15, 0.005, unit="% of premiums", when=one)
    return Explorer(
        "profit",
        "What does the insurer earn?",
        compute=_profits,
        present=_show_profits,
        controls={
            "tested": Choice("Test", {"One policy": "policy", "A book of policies": "book"}),
            "policy": hidden_when_idle(policy),
            "book": hidden_when_idle(book),
            "fund_return": Slider("Fund's return", 0.07, 0.005, 0.12, 0.005, unit="% a year"),
            "sigma": Slider("Its volatility", 0.18, 0, 0.3, 0.01, unit="% a year"),
            "initial": hidden_when_idle(initial),
            "per_sale": hidden_when_idle(per_sale),
            "risk_discount": Slider("Risk discount rate", 0.1, 0, 0.2, 0.005, unit="% a year"),
            "reserves": Choice("Reserves", {"None": 0, "Zeroise later losses": "zeroise"}),
            "target": hidden_when_idle(target),
            "of_premium": Slider(
                "Commission", 0.02, 0, 0.1, 0.005, unit="% of each premium", more=True
            ),
            "of_fund": Slider(
                "Running expenses", 0.004, 0, 0.02, 0.001, unit="% of the fund a year", more=True
            ),
            "interest": Slider("Interest", 0.03, 0, 0.1, 0.005, unit="% a year", more=True),
            "monthly": Choice(
                "Steps", {"One a premium": False, "Monthly": True}, when=one, more=True
            ),
            "mortality": life_table(more=True),
            "seed": seed(),
        },
        full_run={"paths": 100_000},
    )


def _profits(
    tested: str,
    policy: UnitLinked,
    book: pd.DataFrame,
    fund_return: float,
    sigma: float,
    initial: float,
    per_sale: float,
    risk_discount: float,
    reserves: float | str,
    target: float,
    of_premium: float,
    of_fund: float,
    interest: float,
    monthly: bool,
    mortality: Mortality,
    seed: int,
    paths: int = 2_000,
) -> tuple[ProfitTest, ProfitSimulation | None, Any]:
    sold: Any = book if tested == "book" else policy
    at_issue = per_sale if tested == "book" else initial * all_premiums(policy)
    basis: Any = {
        "mortality": mortality,
        "interest": interest,
        "risk_discount": risk_discount,
        "expenses": Expenses(initial=at_issue, of_premium=of_premium, of_fund=of_fund),
        "steps_per_year": 12 if monthly or tested == "book" else policy.premiums_per_year,
    }
    assumed: Any = {"fund_return": fund_return, "reserves": reserves, **basis}
    test = profit_test(sold, **assumed)
    model = GBM(sigma, drift=math.log(1 + fund_return))
    rows = len(book) if tested == "book" else 1
    simulated = charge = None
    if rows <= 100:  # they are simulated one at a time, so more would keep a slider waiting
        simulated = simulate_profit(
            sold, model=model, reserves=test.reserves, paths=paths, seed=seed, **basis
        )
    if tested == "policy":
        with suppress(InputError):
            charge = charge_for_profit(policy, "fund_charge", margin=target, **assumed)
    return test, simulated, charge


def all_premiums(policy: Any) -> float:
    """Add up the premiums of a saver who neither dies nor leaves."""
    rises = sum((1 + policy.premium_growth) ** t for t in range(policy.premium_term or policy.term))
    return policy.single_premium + policy.regular_premium * policy.premiums_per_year * rises


def _show_profits(result: tuple[ProfitTest, ProfitSimulation | None, Any], settings: Any) -> View:
    test, simulated, charge = result
    tables: dict[str, Any] = {"Non-unit fund": test.table}
    if (rows := test.by_policy) is None:
        tables["Unit fund"] = test.unit_fund
        verdict = _about_policy(test, charge, settings.target)
    else:
        tables["Row by row"] = rows.set_index("policy_id")
        tables["The book as read"] = settings.book.set_index("policy_id")
        verdict = (
            f"At the assumed return, the NPV is negative in {(rows['npv'] < 0).sum():,} of "
            f"{len(rows):,} rows. Only future cash flows count."
        )
    mean = chance = "not run"
    risk = "A book this large is slow on simulated markets: use simulate_profit in a notebook."
    if simulated:
        mean = money(simulated.npv.value, simulated.npv.stderr)
        chance, tail = f"{simulated.loss_probability:.1%}", simulated.tail_expectation
        risk = f"In the worst 5% of markets the mean NPV is {money(-tail.value, tail.stderr)}."
    return View(
        figure=plot_profit(test, settings.risk_discount, simulated),
        headline={
            "NPV at the assumed return": money(test.npv),
            "Profit margin": "none" if math.isnan(test.margin) else f"{test.margin:z.1%}",
            "Mean NPV, simulated": mean,
            "Chance of a loss": chance,
        },
        tables=tables,
        remark=with_minus(f"{verdict} {risk}"),
    )


def _about_policy(test: ProfitTest, charge: Any, wanted: float) -> str:
    irr = "There is no IRR" if math.isnan(test.irr) else f"The IRR is {test.irr:.1%}"
    year = np.maximum(np.ceil(test.payback), 1)
    payback = "never pays back" if math.isnan(year) else f"pays back in year {year:.0f}"
    if charge is not None:
        target = f"The target margin needs a fund charge of {np.max(charge):.2%}."
    elif test.margin >= wanted:
        target = "The target margin is met even with no fund charge."
    else:
        target = "No fund charge meets the target margin."
    return f"{irr}, and the policy {payback}. {target}"


def _draw_spread(axes: Axes, simulated: ProfitSimulation, assumed: float) -> None:
    low, high = np.quantile(simulated.npvs, [0.005, 0.99])
    low, high = min(low, assumed, 0), max(high, assumed, 0)
    room = 0.03 * (high - low) or 1
    counts, edges = np.histogram(simulated.npvs, np.linspace(low - room, high + room, 37))
    axes.stairs(counts / len(simulated.npvs), edges, fill=True, color=BLUE, alpha=0.45)
    axes.axvline(assumed, color=ORANGE, lw=2, label="At the assumed return")
    axes.axvline(simulated.npv.value, color=WINE, lw=2, ls="--", label="Mean")
    axes.axvline(0, color=GREY, lw=0.8)
    as_money(axes.xaxis)
    as_percent(axes.yaxis)
    label(axes, "On simulated markets", x="Net present value", y="Share of markets")
