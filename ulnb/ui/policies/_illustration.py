"""An illustration at two returns, beside term insurance and a cheap fund."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ulnb.life import Illustration, Mortality, UnitLinked, illustrate
from ulnb.ui._common import life_table, money
from ulnb.ui._frame.controls import Slider
from ulnb.ui._frame.explorer import Explorer
from ulnb.ui._frame.figure import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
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

_ANY_CURRENCY = "policy's currency"
_CHARGES = {
    "Allocation": (["allocation charges"], ORANGE),
    "Policy fee": (["policy fees"], PURPLE),
    "Cover": (["cover charges"], WINE),
    "Charges on the fund": (["fund charges", "guarantee fees"], SKY),
}


def plot_illustration(
    shown: Mapping[str, Illustration], *, currency: str = _ANY_CURRENCY
) -> Figure:
    """Draw what leaving pays under each assumption, and the charges under the first.

    Parameters
    ----------
    shown : mapping of str to Illustration
        One or two illustrations of a policy, each with its label.
    currency : str, default "policy's currency"
        The unit on the axes, such as "₹".

    Returns
    -------
    Figure

    Examples
    --------
    >>> from ulnb.life import UnitLinked, illustrate
    >>> from ulnb.ui.policies import plot_illustration
    >>> policy = UnitLinked(40, 10, regular_premium=100, fund_charge=0.01)
    >>> plot_illustration({"At 4%": illustrate(policy, mortality=None, fund_return=0.04)})
    <Figure: What leaving pays; Each year's charges, at 4%>
    """
    figure, (values, charges) = new_figure(1, 2, legend_rows=2, left=1, gap=1)
    name, first = next(iter(shown.items()))
    best = max(one.table["growth"].iloc[0] for one in shown.values())
    for text, one in shown.items():
        style = "-" if one.table["growth"].iloc[0] == best else "--"
        values.plot(one.table["surrender value"], color=BLUE, ls=style, lw=2, label=text)
    _draw_paid(values, first.table, "What leaving pays", currency)
    _draw_charges(charges, first.table, f"Each year's charges, {name.lower()}", currency)
    legend(figure, 4)
    return figure


def illustration_explorer() -> Explorer:
    """Explore a policy's illustration, beside the same cover bought apart from a cheap fund.

    Returns
    -------
    Explorer
        Its ``result`` holds an ``Illustration`` for each choice at each return.

    Examples
    --------
    >>> from ulnb.ui.policies import illustration_explorer
    >>> illustration_explorer().result["Policy", "higher"].break_even_year
    2
    """
    return Explorer(
        "illustration",
        "What does this policy give back?",
        compute=_illustrations,
        present=_show_illustrations,
        controls={
            "policy": PolicyTerms(
                ["indian", "indonesian", "british", "bond"], without=["lapse_rate"]
            ),
            "lower": Slider("Lower return", 0.04, -0.02, 0.1, 0.005, unit="% a year"),
            "higher": Slider("Higher return", 0.08, 0.02, 0.15, 0.005, unit="% a year"),
            "cheap_charge": Slider("Cheap fund's charge", 0.003, 0, 0.02, 0.001, unit="% a year"),
            "term_price": Slider("Price of term insurance", 1.5, 1, 4, 0.1, unit="% of the table"),
            "mortality": life_table(),
        },
    )


def _illustrations(
    policy: UnitLinked,
    lower: float,
    higher: float,
    cheap_charge: float,
    term_price: float,
    mortality: Mortality,
) -> dict[tuple[str, str], Illustration]:
    free: Any = {"allocation": 1, "bid_offer": 0, "policy_fee": 0, "surrender_penalty": 0}
    bare: Any = {"guarantee_fee": 0, "maturity_guarantee": 0, "withdrawal_guaranteed": False}
    apart = replace(policy, fund_charge=cheap_charge, mortality_charge=term_price, **free, **bare)
    return {
        (name, level): illustrate(choice, mortality=mortality, fund_return=fund_return)
        for name, choice in {"Policy": policy, "Cheap fund": apart}.items()
        for level, fund_return in {"lower": lower, "higher": higher}.items()
    }


def _show_illustrations(shown: Mapping[tuple[str, str], Illustration], settings: Any) -> View:
    figure, ((left, right), (charges, yields)) = new_figure(
        2, 2, height=5.9, legend_rows=2, left=1, gap=0.95
    )
    rates = {level: f"{100 * getattr(settings, level):g}%" for level in ("lower", "higher")}
    for (level, rate), axes in zip(rates.items(), (left, right), strict=True):
        own, apart = (shown[name, level].table for name in ("Policy", "Cheap fund"))
        axes.plot(own["surrender value"], color=BLUE, lw=2, label="The policy")
        axes.plot(apart["surrender value"], color=GREEN, label="Term cover and a cheap fund")
        _draw_paid(axes, own, f"What leaving pays, at {rate}")
    low, high = shown["Policy", "lower"], shown["Policy", "higher"]
    _draw_charges(charges, low.table, f"Each year's charges, at {rates['lower']}")
    yields.plot(high.table["net yield"], color=BLUE, lw=2)
    yields.plot(shown["Cheap fund", "higher"].table["net yield"], color=GREEN)
    yields.axhline(0, color=GREY, lw=0.8)
    yields.set(xlim=right.get_xlim(), ylim=(-0.1, settings.higher + 0.02))
    as_percent(yields.yaxis)
    label(yields, f"Net yield, at {rates['higher']}", x="Year of leaving", y="Yield a year")
    legend(figure, 4)

    def final(name: str, level: str) -> str:
        return money(shown[name, level].table["surrender value"].iloc[-1])

    lost = high.table["reduction in yield"].iloc[-1]
    dry = [
        f" At {rate} the policy runs dry in year {int(years) + 1}, and its cover ends."
        for level, rate in rates.items()
        if (years := shown["Policy", level].runs_dry_after) is not None
    ]
    return View(
        figure=figure,
        headline={
            "Final value, lower return": final("Policy", "lower"),
            "Final value, higher return": final("Policy", "higher"),
            "Reduction in yield, higher return": "runs dry" if np.isnan(lost) else f"{lost:z.2%}",
            "Break-even year, lower return": str(low.break_even_year or "never"),
        },
        tables={f"{name}, {level} return": one.table for (name, level), one in shown.items()},
        remark=(
            f"Premiums come to {money(high.table['paid so far'].iloc[-1])}. Term cover and a cheap "
            f"fund would end at {final('Cheap fund', 'lower')} or {final('Cheap fund', 'higher')}."
            + "".join(dry)
        ),
    )


def _draw_paid(axes: Axes, table: pd.DataFrame, title: str, currency: str = _ANY_CURRENCY) -> None:
    axes.plot(table["paid so far"], color=INK, lw=1.1, ls=":", label="Paid so far")
    axes.set_ylim(bottom=0)
    axes.locator_params("x", integer=True)
    as_money(axes.yaxis)
    label(axes, title, x="Year of leaving", y=f"Value ({currency})")


def _draw_charges(
    axes: Axes, table: pd.DataFrame, title: str, currency: str = _ANY_CURRENCY
) -> None:
    edges, below = np.arange(len(table) + 1) + 0.5, np.zeros(len(table))
    for name, (columns, colour) in _CHARGES.items():
        charge = table[columns].sum(axis=1).to_numpy()
        # An allocation above 100% is a negative charge, which hangs below the axis.
        base = np.where(charge < 0, 0, below)
        axes.stairs(base + charge, edges, baseline=base, fill=True, color=colour, label=name)
        below = below + np.maximum(charge, 0)
    axes.locator_params("x", integer=True)
    as_money(axes.yaxis)
    label(axes, title, x="Policy year", y=f"Charges ({currency})")
