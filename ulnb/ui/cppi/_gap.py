"""Explorers of gap risk and of its two hedges."""

from typing import Any

import numpy as np
import pandas as pd

from ulnb.models import GBM, Kou
from ulnb.montecarlo import estimate
from ulnb.protection import (
    CPPI,
    PutHedge,
    Simulation,
    gap_risk,
    largest_multiplier,
    merton_multiplier,
    simulate,
)
from ulnb.ui._frame.controls import Choice, Control, Slider, Toggle
from ulnb.ui._frame.explorer import Explorer
from ulnb.ui._frame.figure import (
    BLUE,
    GREY,
    INK,
    RED,
    SKY,
    WINE,
    as_percent,
    label,
    legend,
    new_figure,
)
from ulnb.ui._frame.view import View
from ulnb.ui.cppi import _controls as shared


def _market_controls(**placement: Any) -> dict[str, Control]:
    return {
        "intensity": Slider("Crashes", 0.5, 0, 3, 0.1, unit="a year, on average"),
        "crash": Slider("Mean size of a crash", 0.08, 0.02, 0.2, 0.01, unit="% log fall"),
        "sigma": Slider(
            "Volatility between crashes", 0.2, 0.05, 0.5, 0.01, unit="% a year", **placement
        ),
        "rebalance": shared.rebalance("monthly"),
        "years": Slider("Term", 5, 1, 10, 1, unit="years", more=True),
        "drift": Slider("Expected return", 0.08, -0.05, 0.15, 0.005, unit="% a year", more=True),
        "rate": shared.rate(more=True),
        "floor": shared.floor(more=True),
        "seed": Slider("Random seed", 1, 1, 20, 1, more=True),
    }


def gap_explorer() -> Explorer:
    """The chance of a breach by multiplier, in closed form and by simulation.

    Returns
    -------
    Explorer
        Its ``result`` is a dict with "model", "exact", "simulated" and "largest multiplier". Its
        ``controls`` are the settings that ``set`` takes.

    Examples
    --------
    >>> from ulnb.ui.cppi import gap_explorer
    >>> explorer = gap_explorer()
    >>> explorer.controls["multiplier"].value
    5.0
    """
    return Explorer(
        "gap",
        "How likely is a breach?",
        compute=_gap,
        present=_show_gap,
        controls={
            "multiplier": Slider("Multiplier m", 5.0, 1, 12, 0.5),
            **_market_controls(),
            "tolerance": Slider("Accepted chance of a breach", 0.01, 0.005, 0.2, 0.005, unit="%"),
            "capped": Toggle("Forbid borrowing in the simulation"),
        },
        full_run={"paths": 200_000},
    )


def _gap(
    multiplier: float,
    intensity: float,
    crash: float,
    sigma: float,
    rebalance: str,
    years: int,
    drift: float,
    rate: float,
    floor: float,
    tolerance: float,
    capped: bool,
    seed: int,
    paths: int = 10_000,
) -> dict[str, Any]:
    model = Kou(sigma, intensity, p_up=0, eta_up=50, eta_down=1 / crash, drift=drift)
    terms: Any = {"years": years, "rate": rate, "rebalance": rebalance}
    rule = CPPI(multiplier, max_risky=1 if capped else None)
    return {
        "model": model,
        "exact": gap_risk(model, multiplier, floor=floor, **terms),
        "simulated": simulate(model, rule, floor=floor, paths=paths, seed=seed, **terms),
        "largest multiplier": largest_multiplier(model, tolerance, **terms),
    }


def _show_gap(result: dict[str, Any], settings: Any) -> View:
    model, exact, simulated, largest = result.values()
    cases = {
        f"{settings.rebalance.capitalize()} trading": (model, settings.rebalance, BLUE, "-"),
        "Continuous trading": (model, "continuous", SKY, "--"),
        "No crashes": (GBM(settings.sigma, settings.drift), settings.rebalance, GREY, "-"),
    }
    curves = pd.DataFrame(index=pd.Index(np.arange(1, 12.1, 0.25), name="multiplier"))
    figure, axes = new_figure(height=4.3)
    for name, (market, rebalance, colour, style) in cases.items():
        terms = {"years": settings.years, "rate": settings.rate, "rebalance": rebalance}
        curves[name] = [gap_risk(market, m, **terms).breach_probability for m in curves.index]
        axes.plot(curves[name], color=colour, ls=style, lw=1.8, label=name)
    chance = simulated.breach_probability
    axes.errorbar(
        settings.multiplier, chance.value, 2 * chance.stderr, fmt="o", color=RED, label="Simulated"
    )
    axes.axhline(settings.tolerance, color=INK, lw=0.8, ls=":", label="Accepted")
    axes.set_ylim(-0.02, 1.02)
    label(
        axes, f"Chance of a breach within {settings.years} years", x="Multiplier m", y="Probability"
    )
    as_percent(axes.yaxis)
    legend(figure)
    return View(
        figure=figure,
        headline={
            "Chance of a breach, formula": f"{exact.breach_probability:.1%}",
            "Chance of a breach, simulated": f"{chance:.1%}",
            "Largest accepted multiplier": f"{largest:.2f}" if largest < 1000 else "over 1,000",
        },
        tables={"Chance by multiplier": curves, "Simulation": simulated.summary},
        remark=(
            f"The mean shortfall at the end is {exact.expected_shortfall:.2%} of the premium by "
            f"formula, and {simulated.expected_shortfall:.2%} on {len(simulated.paths):,} paths. "
            "The formula lets the fund borrow. ± is one standard error."
        ),
    )


def hedge_explorer() -> Explorer:
    """CPPI left as it is, with a smaller multiplier, and with puts.

    Returns
    -------
    Explorer
        Its ``result`` is a dict with "Unhedged" and "With puts". Its ``controls`` are the settings
        that ``set`` takes.

    Examples
    --------
    >>> from ulnb.ui.cppi import hedge_explorer
    >>> explorer = hedge_explorer()
    >>> explorer.controls["multiplier"].value
    6.0
    """
    return Explorer(
        "gap-hedge",
        "Two ways to hedge the gap",
        compute=_hedges,
        present=_show_hedges,
        controls={
            "multiplier": Slider("Multiplier m", 6.0, 1, 12, 0.5),
            "scale": Slider("Boldness 1/γ of the smaller multiplier", 2.0, 0, 6, 0.25),
            "markup": Slider("Seller's markup on the puts", 0.2, 0, 2, 0.1, unit="%"),
            "seller": Choice(
                "The seller's prices", {"Allow for crashes": "Kou", "Ignore crashes": "GBM"}
            ),
            **_market_controls(more=True),
        },
        full_run={"paths": 100_000},
    )


def _hedges(
    multiplier: float,
    scale: float,
    markup: float,
    seller: str,
    intensity: float,
    crash: float,
    sigma: float,
    rebalance: str,
    years: int,
    drift: float,
    rate: float,
    floor: float,
    seed: int,
    paths: int = 10_000,
) -> dict[str, Simulation]:
    model = Kou(sigma, intensity, p_up=0, eta_up=50, eta_down=1 / crash, drift=drift)
    smaller = merton_multiplier(drift=drift, sigma=model.moments().sd, rate=rate, scale=scale)
    puts = PutHedge(model if seller == "Kou" else GBM(sigma), markup=markup)
    terms: Any = {
        "years": years,
        "floor": floor,
        "rate": rate,
        "rebalance": rebalance,
        "paths": paths,
        "seed": seed,
    }
    return {
        "Unhedged": simulate(model, CPPI(multiplier), **terms),
        f"Multiplier {smaller:.1f}": simulate(model, CPPI(smaller), **terms),
        "With puts": simulate(model, CPPI(multiplier), hedge=puts, **terms),
    }


def _show_hedges(runs: dict[str, Simulation], settings: Any) -> View:
    figure, (whole, tail) = new_figure(1, 2, height=4.3)
    levels = np.concatenate([np.linspace(0.002, 0.15, 75), np.linspace(0.16, 0.95, 80)])
    quantiles = pd.DataFrame(
        {name: run.paths.final_value.quantile(levels) for name, run in runs.items()}
    )
    unhedged, _, hedged = runs.values()
    for axes, part in ((whole, quantiles), (tail, quantiles[:0.15])):
        for name, colour in zip(runs, (BLUE, SKY, WINE), strict=True):
            axes.plot(part[name], color=colour, lw=1.8, label=name)
        axes.axhline(unhedged.paths.final_floor.iloc[0], color=INK, lw=1.1, ls="--", label="Floor")
        as_percent(axes.xaxis)
    label(whole, "From bad futures to good", x="Percentile", y="Final value (premium = 1)")
    label(tail, "The worst 15%, enlarged", x="Percentile")
    legend(figure)
    means = {name: estimate(run.paths.final_value) for name, run in runs.items()}
    as_it_is, smaller, with_puts = means.values()
    summary = {
        "mean final value": means,
        "chance of a breach": {name: run.breach_probability for name, run in runs.items()},
        "mean shortfall": {name: run.expected_shortfall for name, run in runs.items()},
    }
    return View(
        figure=figure,
        headline={
            f"{name}: chance of a breach": format(chance, ".1%" if chance.value >= 0.01 else ".2%")
            for name, chance in summary["chance of a breach"].items()
        },
        tables={
            "Summary": pd.DataFrame(summary),
            "Final value by percentile": quantiles.rename_axis("level"),
        },
        remark=(
            f"The mean final value is {as_it_is:.3f} unhedged, {smaller:.3f} with the smaller "
            f"multiplier and {with_puts:.3f} with puts. "
            f"The puts cost {hedged.paths.costs.mean():.1%} of the premium in all, on average."
        ),
    )
