"""A guaranteed income from a fund: its fair fee, and who pays it year by year."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from matplotlib.figure import Figure

from ulnb.life import Mortality, Projection, UnitLinked, Valuation, fair_fee, project, value
from ulnb.models import GBM
from ulnb.montecarlo import Estimate
from ulnb.ui._common import drift, life_table, money, percent, seed
from ulnb.ui._frame.controls import Slider
from ulnb.ui._frame.explorer import Explorer
from ulnb.ui._frame.figure import BLUE, GREEN, RED, as_money, label, legend, new_figure
from ulnb.ui._frame.view import View
from ulnb.ui.policies._terms import FIELDS, PolicyTerms

_TYPED = {"age", "term", "single_premium", "allocation", "fund_charge", "lapse_rate"}


def income_explorer() -> Explorer:
    """Explore the fair fee and the risk of guaranteed withdrawals, for a term or for life.

    Returns
    -------
    Explorer
        Its ``result`` is the fair fee, and the policy's ``Valuation`` and ``Projection`` at it.

    Examples
    --------
    >>> from ulnb.ui.policies import income_explorer
    >>> fee, worth, forecast = income_explorer().result
    >>> f"{fee.value:.1%}"
    '0.5%'
    """
    return Explorer(
        "income",
        "What does a sure income cost?",
        compute=_income,
        present=_show_income,
        controls={
            "policy": PolicyTerms(["for-life", "for-a-term"], without=FIELDS.keys() - _TYPED),
            "income": Slider("Yearly income", 0.05, 0.02, 0.07, 0.0025, unit="% of the premium"),
            "sigma": Slider("Volatility", 0.15, 0.05, 0.3, 0.01, unit="% a year"),
            "rate": Slider("Riskless rate", 0.04, 0.015, 0.08, 0.0025, unit="% a year"),
            "drift": drift(),
            "mortality": life_table(more=True),
            "seed": seed(),
        },
        full_run={"paths": 100_000},
    )


def _income(
    policy: UnitLinked,
    income: float,
    sigma: float,
    rate: float,
    drift: float,
    mortality: Mortality,
    seed: int,
    paths: int = 6_000,
) -> tuple[Estimate, Valuation, Projection]:
    basis: Any = {"mortality": mortality, "model": GBM(sigma, drift=drift), "rate": rate}
    basis |= {"steps_per_year": 1, "paths": paths, "seed": seed}
    term = min(policy.term, max(int(mortality.last_age + 1 - policy.age), 1))  # the table's end
    policy = replace(policy, term=term, withdrawal=income * policy.single_premium)
    fee = fair_fee(policy, **basis)
    policy = replace(policy, guarantee_fee=fee.value)
    return fee, value(policy, **basis), project(policy, **basis)


def _show_income(result: tuple[Estimate, Valuation, Projection], settings: Any) -> View:
    fee, worth, forecast = result
    fan, tail = forecast.fan, forecast.tail_expectation
    remark = "In the real world, fewer than one fund in twenty is ever empty."
    for column, share in (("5%", "twenty"), ("25%", "four")):
        if len(empty := fan.index[fan[column] <= 0]):
            remark = f"In the real world, one fund in {share} is empty by year {empty[0]:.0f}."
    return View(
        figure=_plot_income(forecast),
        headline={
            "Fair fee, a year": percent(fee),
            "Cost of the guarantee": money(worth.guarantee_cost, worth.stderr),
            "Chance the insurer loses": f"{(forecast.losses > 0).mean():.0%}",
            "Its mean loss, worst 5%": money(tail.value, tail.stderr),
        },
        tables={"Expected cash flows": forecast.cash_flows, "Fund": fan},
        remark=(
            f"{remark} The insurer charges the fair fee, and does not hedge. The policy runs for "
            f"{fan.index[-1]:.0f} years: its term, or to the end of the life table if sooner."
        ),
    )


def _plot_income(forecast: Projection) -> Figure:
    figure, (left, right) = new_figure(1, 2, legend_rows=2, left=0.95)
    fan, flows = forecast.fan, forecast.cash_flows
    band = {"color": BLUE, "alpha": 0.2, "lw": 0}
    left.fill_between(fan.index, fan["25%"], fan["75%"], label="Middle half of funds", **band)
    left.plot(fan["50%"], color=BLUE, lw=2, label="Median fund")
    left.plot(fan["5%"], color=BLUE, lw=1.4, ls="--", label="One in twenty is lower")
    # Lucky funds grow so large that they would hide the ones that matter.
    left.set_ylim(0, 3 * fan["50%"].iloc[0])
    label(left, "A survivor's fund", x="Years", y="Value of the fund")
    right.plot(flows["guarantee fees"], color=GREEN, lw=2, label="Fees")
    right.plot(flows["withdrawal top-ups"], color=RED, lw=2, label="Income paid by the insurer")
    right.set_ylim(bottom=0)
    label(right, "The insurer's mean flows", x="Year", y="Amount per policy sold")
    for axes in (left, right):
        as_money(axes.yaxis)
    legend(figure, columns=3)
    return figure
