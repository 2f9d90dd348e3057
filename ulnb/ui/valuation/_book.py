"""The explorer of a book of policies."""

from functools import partial
from typing import Any

import pandas as pd

from ulnb.life import BookValuation, Mortality, inspect_book, read_book, sample_book, value_book
from ulnb.market import YieldCurve
from ulnb.models import GBM, Kou
from ulnb.ui._common import life_table, money, seed
from ulnb.ui._fitted import about_fit, fitted_model
from ulnb.ui._frame.controls import Slider
from ulnb.ui._frame.data_file import DataFile
from ulnb.ui._frame.explorer import Explorer
from ulnb.ui._frame.figure import INK, PALE, as_money, label, legend, new_figure
from ulnb.ui._frame.view import View
from ulnb.ui.valuation import _controls as shared
from ulnb.ui.valuation._figures import FEE, PUT, draw_cash_flows

_MOST_BARS = 12
_LONGEST_ID = 13


def book_explorer() -> Explorer:
    """A book of policies, the bundled one or the reader's own, valued on shared scenarios.

    Returns
    -------
    Explorer
        Its ``result`` is a ``BookValuation``. Its ``controls`` are the settings that ``set`` takes.

    Examples
    --------
    >>> from ulnb.ui.valuation import book_explorer
    >>> explorer = book_explorer()
    >>> explorer.controls["shock"].value
    0.0
    """
    books = {"A made-up book": partial(sample_book)}
    return Explorer(
        "book",
        "What do a book's guarantees cost?",
        compute=_book,
        present=_show_book,
        controls={
            "book": DataFile("Policies", books, read=read_book, inspect=inspect_book),
            "shock": Slider("Funds move today by", 0.0, -0.5, 0.5, 0.05, unit="%"),
            **shared.market(),
            **shared.rate_or_curve(),
            "mortality": life_table(),
            "stress": Slider("Mortality", 1.0, 0.5, 3, 0.05, unit="% of the table's"),
            "crashes": shared.crashes(more=True),
            "seed": seed(),
        },
        full_run={"paths": 50_000},
    )


def _book(
    book: pd.DataFrame,
    shock: float,
    market: str,
    prices: pd.Series,
    fit: str,
    sigma: float,
    rate: float,
    curve: YieldCurve | None,
    mortality: Mortality,
    stress: float,
    crashes: float,
    seed: int,
    paths: int = 4000,
) -> BookValuation:
    if market == "fitted":
        model = fitted_model(prices, fit)
    else:
        model = Kou(sigma, crashes, p_up=0, eta_up=50, eta_down=6) if crashes else GBM(sigma)
    return value_book(
        book.assign(fund_value=book["fund_value"] * (1 + shock)) if shock else book,
        mortality=mortality if stress == 1 else mortality.scaled(stress),
        model=model,
        rate=rate if curve is None else curve,
        paths=paths,
        seed=seed,
    )


def _show_book(found: BookValuation, settings: Any) -> View:
    policies = found.policies
    # Choosing by size but keeping the book's order lets the bars stay put while a slider moves.
    shown = policies[policies.index.isin(policies["guarantee_cost"].nlargest(_MOST_BARS).index)]
    figure, (rows, years) = new_figure(1, 2, height=4.6, left=1.3, gap=1.25)
    places = pd.RangeIndex(len(shown))
    rows.barh(places - 0.2, shown["guarantee_cost"], 0.4, color=PUT, label="Cost")
    rows.barh(places + 0.2, shown["fee_income"], 0.4, color=FEE, label="Guarantee fees")
    rows.set_yticks(places, [_shortened(name) for name in shown.index])
    rows.set_ylim(max(len(shown), 4) - 0.4, -0.6)
    rows.grid(axis="y", visible=False)
    rows.grid(axis="x", color=PALE, linewidth=0.8)
    rows.locator_params(axis="x", nbins=3)
    rows.axvline(0, color=INK, lw=0.8)
    title = "Row by row" if len(shown) == len(policies) else f"The {len(shown)} dearest rows"
    label(rows, title, x="Value today")
    as_money(rows.xaxis)
    draw_cash_flows(years, found.cash_flows, "Risk-neutral cash flows")
    legend(figure)
    short = int((policies["net_cost"] > 0).sum())
    unnetted = policies["net_cost"].clip(lower=0).sum()
    verdict = "Left after the guarantees" if found.net_cost < 0 else "Net reserve"
    return View(
        figure=figure,
        headline={
            "Policies": money(policies["count"].sum()).removesuffix(".00"),
            "Cost of the guarantees": money(found.guarantee_cost, found.stderr),
            "Value of the fees to come": money(found.fee_income),
            verdict: money(abs(found.net_cost)),
        },
        tables={
            "Policies": policies,
            "Risk-neutral cash flows": found.cash_flows,
            "The book as read": settings.book.set_index("policy_id"),
        },
        remark=(
            f"In {short:,} of {len(policies):,} rows, the guarantees cost more than their fees "
            f"will bring in. If no row may count below zero, the reserve is {money(unnetted)}. "
            f"All rows share {settings.paths:,} scenarios; ± is one standard error."
            + about_fit(settings)
        ),
    )


def _shortened(name: str) -> str:
    name = " ".join(name.split())
    return name if len(name) <= _LONGEST_ID else f"{name[:5]}…{name[-6:]}"
