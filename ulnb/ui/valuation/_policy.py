"""Explorers of one policy: the price of its guarantees, and the insurer's risk."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ulnb import InputError
from ulnb._signs import with_minus
from ulnb.life import Mortality, UnitLinked, fair_fee, project, sensitivities, value
from ulnb.market import YieldCurve
from ulnb.models import GBM, Kou
from ulnb.protection import CPPI, ConstantMix
from ulnb.ui._common import drift, life_table, money, percent, rate, seed
from ulnb.ui._fitted import about_fit, fitted_model
from ulnb.ui._frame.controls import Choice, Slider
from ulnb.ui._frame.explorer import Explorer
from ulnb.ui._frame.figure import GREY, INK, ORANGE, as_money, as_percent, label, legend, new_figure
from ulnb.ui._frame.view import View
from ulnb.ui.valuation import _controls as shared
from ulnb.ui.valuation._contract import make_policy
from ulnb.ui.valuation._figures import CALL, FEE, FUND, PUT, TOP_UP, draw_cash_flows


def valuation_explorer() -> Explorer:
    """The cost of a policy's guarantees, its fair fee, and the two views of its value.

    Returns
    -------
    Explorer
        Its ``result`` is a dict. Its ``controls`` are the settings that ``set`` takes.

    Examples
    --------
    >>> from ulnb.ui.valuation import valuation_explorer
    >>> explorer = valuation_explorer()
    >>> explorer.controls["term"].value
    10
    """
    interest = shared.rate_or_curve(more=True)
    return Explorer(
        "valuation",
        "What is the guarantee worth?",
        compute=_valuation,
        present=_show_valuation,
        controls={
            **shared.policy(),
            "age": shared.age(),
            **shared.market(),
            **interest,
            "panel": Choice("Also show", {"Cash flows": "flows", "Sensitivities": "moves"}),
            "charge": shared.fund_charge(more=True),
            "crashes": shared.crashes(more=True),
            "fund": shared.management(more=True),
            "elapsed": Slider("In force for", 0, 0, 9, 1, unit="years", more=True),
            "worth": Slider(
                "Fund now",
                1.0,
                0.5,
                2,
                0.05,
                unit="% of premiums paid",
                more=True,
                when={"elapsed": range(1, 10)},
            ),
            "mortality": life_table(more=True),
            "seed": seed(),
        },
        full_run={"paths": 50_000},
    )


def _valuation(
    premiums: str,
    single_premium: float,
    monthly_premium: float,
    guarantee: str,
    term: int,
    fee: float,
    age: int,
    market: str,
    prices: pd.Series,
    fit: str,
    sigma: float,
    rate: float,
    curve: YieldCurve | None,
    panel: str,
    charge: float,
    crashes: float,
    fund: str,
    elapsed: int,
    worth: float,
    mortality: Mortality,
    seed: int,
    paths: int = 4000,
) -> dict[str, Any]:
    amount = single_premium if premiums == "single" else monthly_premium
    policy = make_policy(premiums, amount, guarantee, age, term, fee, charge)
    if elapsed:
        fund_now = worth * (amount if premiums == "single" else 12 * amount * elapsed)
        locked_in = fund_now if guarantee == "ratchet" else None
        policy = replace(policy, elapsed=elapsed, fund_value=fund_now, locked_in=locked_in)
    if market == "fitted":
        model = fitted_model(prices, fit)
    else:
        model = Kou(sigma, crashes, p_up=0, eta_up=50, eta_down=6) if crashes else GBM(sigma)
    basis: Any = {
        "mortality": mortality,
        "model": model,
        "rate": rate if curve is None else curve,
        "rule": {"shares": None, "mix": ConstantMix(0.6), "CPPI": CPPI(4)}[fund],
        "paths": paths,
        "seed": seed,
    }
    found = {"value": value(policy, **basis), "fair fee": _fee_if_any(policy, basis)}
    if panel == "moves":
        found["sensitivities"] = sensitivities(policy, **basis)
    return found


def _fee_if_any(policy: UnitLinked, basis: dict[str, Any]) -> Any:
    try:
        return fair_fee(policy, **basis)
    except InputError:
        return None


def _show_valuation(found: dict[str, Any], settings: Any) -> View:
    price, fee = found["value"], found["fair fee"]
    figure, (left, right) = new_figure(
        1, 2, height=4.5, legend_rows=2, left=0.95, gap=1.15, width_ratios=[1, 1.45]
    )
    _draw_views(left, price.views.loc["total"])
    tables = {"Two views": price.views, "Risk-neutral cash flows": price.cash_flows}
    if "sensitivities" in found:
        tables["Sensitivities"] = found["sensitivities"]
        _draw_sensitivities(right, found["sensitivities"]["net_cost"])
    else:
        draw_cash_flows(right, price.cash_flows, "Risk-neutral cash flows")
    legend(figure, columns=4)
    method = {"closed form": "By the Black–Scholes formula", "Fourier": "By Fourier integrals"}.get(
        price.method, f"By Monte Carlo on {settings.paths:,} paths; ± is one standard error"
    )
    verdict = "Fees left over" if price.net_cost < 0 else "Cost not met by the fees"
    return View(
        figure=figure,
        headline={
            "Cost of the guarantee": money(price.guarantee_cost, price.stderr),
            "Value of the fees": money(price.fee_income),
            verdict: money(abs(price.net_cost)),
            "Fair fee, a year": "none" if fee is None else percent(fee),
        },
        tables=tables,
        remark=(
            f"{method}. Deaths account for {money(price.death_cost)} of the cost."
            + (
                " No fee can pay for this guarantee: it promises more than is safely earned."
                if fee is None
                else " At the fair fee, the fees would just cover the whole cost."
            )
            + about_fit(settings)
        ),
    )


def _draw_views(axes: Axes, total: pd.Series) -> None:
    stacks = (("guarantee", GREY, "call", CALL), ("fund", FUND, "put", PUT))
    for x, (lower, lower_colour, upper, upper_colour) in enumerate(stacks):
        axes.bar(x, total[lower], 0.7, color=lower_colour, label=lower.capitalize())
        name = "Put (the cost)" if upper == "put" else "Call"
        axes.bar(x, total[upper], 0.7, bottom=total[lower], color=upper_colour, label=name)
    axes.set_xticks([0, 1], ["Saver's\nview", "Insurer's\nview"])
    axes.set_xlim(-0.55, 1.55)
    label(axes, "Value of all benefits", y="Value today")
    as_money(axes.yaxis)


def _draw_sensitivities(axes: Axes, changes: pd.Series) -> None:
    colours = [TOP_UP if change > 0 else FEE for change in changes]
    names = [name.capitalize().replace(" ", "\n", 1) for name in changes.index]
    bars = axes.bar(names, changes, 0.7, color=colours)
    texts = [with_minus(f"{change:+z,.1f}") for change in changes]
    axes.bar_label(bars, texts, fontsize=9.5, color=INK, padding=2)
    axes.axhline(0, color=INK, lw=0.8)
    axes.use_sticky_edges = False
    axes.margins(x=0.04, y=0.12)
    label(axes, "What moves cost less fees", y="Change in value today")
    as_money(axes.yaxis)


def risk_explorer() -> Explorer:
    """The insurer's real-world loss on a policy, beside its risk-neutral price.

    Returns
    -------
    Explorer
        Its ``result`` is a dict with "forecast" and "price". Its ``controls`` are the settings that
        ``set`` takes.

    Examples
    --------
    >>> from ulnb.ui.valuation import risk_explorer
    >>> explorer = risk_explorer()
    >>> explorer.controls["drift"].value
    0.07
    """
    return Explorer(
        "guarantee-risk",
        "How much could the insurer lose?",
        compute=_risk,
        present=_show_risk,
        controls={
            "drift": drift(),
            **shared.market(),
            **shared.policy(),
            "fund": shared.management(),
            "crashes": shared.crashes(),
            "level": Choice(
                "Level of the tail", {"90%": 0.9, "95%": 0.95, "99%": 0.99}, 0.95, more=True
            ),
            "rate": rate(more=True),
            "mortality": life_table(more=True),
            "seed": seed(),
        },
        full_run={"paths": 200_000},
    )


def _risk(
    drift: float,
    market: str,
    prices: pd.Series,
    fit: str,
    sigma: float,
    premiums: str,
    single_premium: float,
    monthly_premium: float,
    guarantee: str,
    term: int,
    fee: float,
    fund: str,
    crashes: float,
    level: float,
    rate: float,
    mortality: Mortality,
    seed: int,
    paths: int = 10_000,
) -> dict[str, Any]:
    amount = single_premium if premiums == "single" else monthly_premium
    policy = make_policy(premiums, amount, guarantee, 55, term, fee, 0.005)
    if market == "fitted":
        model = fitted_model(prices, fit).with_growth(drift)
    else:
        model = Kou(sigma, crashes, 0, 50, 6, drift) if crashes else GBM(sigma, drift)
    rule = {"shares": None, "mix": ConstantMix(0.6), "CPPI": CPPI(4)}[fund]
    basis: Any = {"mortality": mortality, "model": model, "rate": rate, "rule": rule}
    return {
        "forecast": project(policy, level=level, paths=paths, seed=seed, **basis),
        "price": value(policy, paths=paths, seed=seed, **basis),
    }


def _show_risk(found: dict[str, Any], settings: Any) -> View:
    forecast, price = found.values()
    level, mean = forecast.level, forecast.expected_loss
    edge, tail = forecast.value_at_risk, forecast.tail_expectation
    levels = np.linspace(0.01, 0.998, 495).round(3)
    losses = pd.Series(np.quantile(forecast.losses, levels), pd.Index(levels, name="level"))
    figure, axes = new_figure(height=4.4, left=0.95)
    axes.fill_between(levels, np.minimum(losses, 0), color=FEE, alpha=0.6, lw=0, label="Gain")
    axes.fill_between(levels, np.maximum(losses, 0), color=TOP_UP, alpha=0.7, lw=0, label="Loss")
    axes.axhline(mean.value, color=INK, lw=1.2, label="Real-world mean")
    axes.axhline(price.net_cost, color=INK, lw=1.2, ls="--", label="Risk-neutral price")
    axes.plot(level, edge.value, "o", color=ORANGE, label="Value at risk")
    axes.set_xlim(0, 1.01)
    label(
        axes,
        "Top-ups less fees, in each real-world future",
        x="Percentile, from the insurer's best futures to its worst",
        y="Loss, discounted to today",
    )
    as_percent(axes.xaxis)
    as_money(axes.yaxis)
    legend(figure)
    return View(
        figure=figure,
        headline={
            "Risk-neutral price, less fees": money(price.net_cost, price.stderr),
            "Real-world mean loss": money(mean.value, mean.stderr),
            f"Value at risk, {level:.0%}": money(edge.value, edge.stderr),
            f"Mean of the worst {1 - level:.0%}": money(tail.value, tail.stderr),
        },
        tables={
            "Loss by percentile": losses.to_frame("loss"),
            "Real-world cash flows": forecast.cash_flows,
        },
        remark=(
            f"One policy at age 55, not hedged. The insurer loses money in "
            f"{(forecast.losses > 1e-6).mean():.0%} of {len(forecast.losses):,} futures. "
            f"A negative loss is a gain, and ± is one standard error.{about_fit(settings)}"
        ),
    )
