"""Explorers of a life table, and of what a policy may pay."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ulnb._signs import with_minus
from ulnb.life import Mortality, Projection, UnitLinked, project
from ulnb.models import GBM
from ulnb.ui._common import drift, life_table, money, seed
from ulnb.ui._fitted import about_fit, fitted_model
from ulnb.ui._frame.controls import Slider
from ulnb.ui._frame.explorer import Explorer
from ulnb.ui._frame.figure import GREY, as_money, as_percent, label, legend, new_figure
from ulnb.ui._frame.view import View
from ulnb.ui.valuation import _controls as shared
from ulnb.ui.valuation._figures import FUND, GUARANTEE, TOP_UP, plot_mortality


def mortality_explorer() -> Explorer:
    """A life table under stress, with the annuity and the insurance that follow from it.

    Returns
    -------
    Explorer
        Its ``result`` is a ``DataFrame``. Its ``controls`` are the settings that ``set`` takes.

    Examples
    --------
    >>> from ulnb.ui.valuation import mortality_explorer
    >>> explorer = mortality_explorer()
    >>> explorer.controls["age"].value
    55
    """
    return Explorer(
        "mortality",
        "How long will they live?",
        compute=_life,
        present=_show_life,
        controls={
            "mortality": life_table(),
            "age": Slider("Age now", 55, 20, 90, 1),
            "term": Slider("Term", 10, 1, 30, 1, unit="years"),
            "stress": Slider("Mortality", 1.0, 0.5, 3, 0.05, unit="% of the table's"),
            "interest": Slider("Interest", 0.03, 0, 0.1, 0.005, unit="% a year, effective"),
        },
    )


def _life(
    mortality: Mortality, age: int, term: int, stress: float, interest: float
) -> pd.DataFrame:
    values = {}
    for name, table in {"table": mortality, "stressed": mortality.scaled(stress)}.items():
        values[name] = {
            "years to live": table.life_expectancy(age),
            "survives the term": table.survival(age, term),
            "annuity for life": table.annuity_due(age, effective_rate=interest),
            "insurance for life": table.insurance(age, effective_rate=interest),
            "insurance for the term": table.insurance(age, effective_rate=interest, term=term),
        }
    return pd.DataFrame(values)


def _show_life(values: pd.DataFrame, settings: Any) -> View:
    table, end = settings.mortality, settings.age + settings.term
    tables = {"The table": table}
    if settings.stress != 1:
        tables[f"At {settings.stress:.0%} of its mortality"] = table.scaled(settings.stress)
    figure = plot_mortality(tables, settings.age)
    figure.axes[1].axvline(end, color=GUARANTEE, lw=0.8, ls=":")
    base, moved = values["table"], values["stressed"]

    def change(name: str) -> str:
        return with_minus(f"{moved[name] / base[name] - 1 if base[name] else 0:+z.0%}")

    comparison = (
        f"The table itself gives {base['years to live']:.1f} years to live. The stress changes "
        f"the price of the annuity by {change('annuity for life')}, and that of the insurance by "
        f"{change('insurance for the term')}."
    )
    return View(
        figure=figure,
        headline={
            "Expected years to live": f"{moved['years to live']:.1f}",
            f"Chance of reaching {end}": f"{moved['survives the term']:.1%}",
            "Annuity: 1 a year for life": f"{moved['annuity for life']:.2f}",
            f"Insurance: 1,000 if dead by {end}": f"{1000 * moved['insurance for the term']:.2f}",
        },
        tables={"Values": values, "Life table": table.to_frame()},
        remark=comparison if len(tables) > 1 else "The dotted line marks the end of the term.",
    )


def contract_explorer() -> Explorer:
    """The range of a saver's fund and payout, in the real world.

    Returns
    -------
    Explorer
        Its ``result`` is a dict with "With the guarantee" and "Without it, or its fee". Its
        ``controls`` are the settings that ``set`` takes.

    Examples
    --------
    >>> from ulnb.ui.valuation import contract_explorer
    >>> explorer = contract_explorer()
    >>> explorer.controls["term"].value
    10
    """
    return Explorer(
        "contract",
        "What might the policy pay?",
        compute=_forecast,
        present=_show_forecast,
        controls={
            **shared.policy(),
            "charge": shared.fund_charge(),
            **shared.market(),
            "drift": drift(),
            "seed": seed(),
        },
        full_run={"paths": 200_000},
    )


def make_policy(
    premiums: str, amount: float, guarantee: str, age: int, term: int, fee: float, charge: float
) -> UnitLinked:
    kind = "ratchet" if guarantee == "ratchet" else "premiums"
    return UnitLinked(
        age,
        term,
        single_premium=amount if premiums == "single" else 0,
        regular_premium=amount if premiums == "monthly" else 0,
        premiums_per_year=12,
        fund_charge=charge,
        guarantee_fee=fee,
        maturity_guarantee=kind,
        death_guarantee=kind,
        roll_up=0.02 if guarantee == "roll-up" else 0,
        guarantee_level=0.9 if guarantee == "90%" else 1,
    )


def _forecast(
    premiums: str,
    single_premium: float,
    monthly_premium: float,
    guarantee: str,
    term: int,
    fee: float,
    charge: float,
    market: str,
    prices: pd.Series,
    fit: str,
    sigma: float,
    drift: float,
    seed: int,
    paths: int = 10_000,
) -> dict[str, Projection]:
    amount = single_premium if premiums == "single" else monthly_premium
    policy = make_policy(premiums, amount, guarantee, 55, term, fee, charge)
    plain = replace(policy, maturity_guarantee=0, death_guarantee=0, guarantee_fee=0)
    model = (
        fitted_model(prices, fit).with_growth(drift) if market == "fitted" else GBM(sigma, drift)
    )
    basis: Any = {"mortality": None, "model": model, "rate": 0, "seed": seed}
    return {
        "With the guarantee": project(policy, paths=paths, **basis),
        "Without it, or its fee": project(plain, paths=paths, **basis),
    }


def _show_forecast(runs: dict[str, Projection], settings: Any) -> View:
    insured, plain = runs.values()
    fan, paid = insured.fan, insured.cash_flows["premiums"].cumsum()
    figure, (through, end) = new_figure(1, 2, height=4.4, legend_rows=2, left=0.95, sharey=True)
    for low, high, alpha, name in (("5%", "95%", 0.15, "90%"), ("25%", "75%", 0.35, "Half")):
        shading: Any = {"color": FUND, "alpha": alpha, "lw": 0, "label": f"{name} of futures"}
        through.fill_between(fan.index, fan[low], fan[high], **shading)
    through.plot(fan["50%"], color=FUND, lw=1.8, label="Median fund")
    start = paid.iloc[0] if settings.premiums == "single" else 0
    through.plot(fan.index, [start, *paid], color=GUARANTEE, lw=1.1, ls="--", label="Premiums paid")
    levels = np.linspace(0.01, 0.95, 95)
    payouts = pd.DataFrame(
        {name: np.quantile(run.payouts, levels) for name, run in runs.items()},
        index=pd.Index(levels.round(2), name="level"),
    )
    for name, colour in zip(runs, (TOP_UP, GREY), strict=True):
        end.plot(payouts[name], color=colour, lw=1.8, label=name)
    end.axhline(paid.iloc[-1], color=GUARANTEE, lw=1.1, ls="--")
    through.set_ylim(bottom=0)
    label(through, "The fund, year by year", x="Years", y="Amount")
    label(end, "Payout at maturity", x="Percentile, from bad futures to good")
    as_money(through.yaxis)
    as_percent(end.xaxis)
    legend(figure, columns=3)
    ahead = (insured.payouts > plain.payouts * (1 + 1e-9)).mean()
    return View(
        figure=figure,
        headline={
            "Premiums paid": money(paid.iloc[-1]),
            "Median payout": money(float(np.median(insured.payouts))),
            "Payout in the worst future": money(insured.payouts.min()),
            "Chance that the insurer tops up": f"{insured.claim_probability:.1%}",
        },
        tables={"Payout by percentile": payouts, "Fund by year": fan},
        remark=(
            f"For a saver who lives to maturity. Without the guarantee or its fee, the median is "
            f"{np.median(plain.payouts):,.0f}. The guarantee leaves the saver better off in "
            f"{ahead:.0%} of {len(insured.payouts):,} futures.{about_fit(settings)}"
        ),
    )
