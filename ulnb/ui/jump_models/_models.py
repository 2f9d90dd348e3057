"""Explorers of what each model does to returns."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from ulnb import InputError
from ulnb._signs import with_minus
from ulnb._time import DAYS_A_YEAR
from ulnb.models import GBM, NDEJD, SNDEJD, Bootstrap, DisplacedKou, Kou, Merton, regular_returns
from ulnb.ui._frame.controls import Choice, Slider
from ulnb.ui._frame.data_file import price_file
from ulnb.ui._frame.explorer import Explorer
from ulnb.ui._frame.figure import as_percent, label, legend, new_figure
from ulnb.ui._frame.view import View
from ulnb.ui.jump_models._figures import MODEL_COLOURS, colour_of, draw_densities

_JUMPY = ("Kou", "Merton", "Displaced Kou")
_HORIZONS = {"From one price to the next": 0, "A month": 1, "A quarter": 3, "A year": 12}


def returns_explorer() -> Explorer:
    """A model's returns, set by hand, against those of history.

    Returns
    -------
    Explorer
        Its ``result`` is a dict with "model", "horizon", "moments", "history" and "path". Its
        ``controls`` are the settings that ``set`` takes.

    Examples
    --------
    >>> from ulnb.ui.jump_models import returns_explorer
    >>> explorer = returns_explorer()
    >>> explorer.controls["sigma"].value
    0.15
    """
    jumps: Any = {"when": {"model": _JUMPY}}
    smooth = {"model": (*_JUMPY, "GBM")}
    return Explorer(
        "returns",
        "Can you match the market by hand?",
        compute=_returns,
        present=_show_returns,
        controls={
            "prices": price_file(),
            "model": Choice("Model", ["GBM", *_JUMPY, "Bootstrap"], "Kou"),
            "months": Choice("Horizon of a return", _HORIZONS),
            "sigma": Slider("Diffusion σ", 0.15, 0.03, 0.5, 0.01, unit="% a year", when=smooth),
            "intensity": Slider("Jumps λ", 10, 0, 300, 5, unit="a year", **jumps),
            "down": Slider("Mean down-jump", 0.025, 0.004, 0.06, 0.001, unit="%", **jumps),
            "up": Slider("Mean up-jump", 0.02, 0.004, 0.06, 0.001, unit="%", **jumps),
            "block": Slider(
                "Length of a run", 20, 1, 250, 1, unit="returns", when={"model": ("Bootstrap",)}
            ),
            "p_up": Slider("Jumps that go up", 0.45, 0, 1, 0.05, unit="%", more=True, **jumps),
            "min_jump": Slider(
                "Least jump κ, added to each",
                0.02,
                0,
                0.05,
                0.005,
                unit="%",
                when={"model": ("Displaced Kou",)},
                more=True,
            ),
            "seed": Slider("Random seed", 1, 1, 20, 1, more=True),
        },
    )


def _merton_like_kou(sigma: float, intensity: float, p_up: float, up: float, down: float) -> Merton:
    """Return the Merton model whose jumps have the mean and the variance of Kou's."""
    mean = p_up * up - (1 - p_up) * down
    variance = 2 * p_up * up**2 + 2 * (1 - p_up) * down**2 - mean**2
    return Merton(sigma, intensity, jump_mean=mean, jump_sd=math.sqrt(variance))


def _returns(
    prices: pd.Series,
    model: str,
    months: int,
    sigma: float,
    intensity: int,
    down: float,
    up: float,
    p_up: float,
    min_jump: float,
    block: int,
    seed: int,
) -> dict[str, Any]:
    market = (
        Bootstrap(prices, block=block)
        if model == "Bootstrap"
        else {
            "GBM": GBM(sigma),
            "Merton": _merton_like_kou(sigma, intensity, p_up, up, down),
            "Kou": Kou(sigma, intensity, p_up, eta_up=1 / up, eta_down=1 / down),
            "Displaced Kou": DisplacedKou(sigma, intensity, p_up, 1 / up, 1 / down, min_jump),
        }[model].with_drift(0.06)
    )
    history = Bootstrap(prices, block=1)  # it leaves out any return across a hole in the dates
    per_year = history.periods_per_year
    periods = max(round(months / 12 * per_year), 1)
    return {
        "model": market,
        "horizon": periods / per_year,
        "moments": market.moments(periods / per_year),
        "history": history.returns.rolling(periods).sum().dropna(),
        "path": market.simulate(10, steps_per_year=per_year, seed=seed)[0],
    }


def _show_returns(result: dict[str, Any], settings: Any) -> View:
    model, t, moments, history, path = result.values()
    if len(history) < 20 or history.std() < 1e-10:
        raise InputError(
            "The series is too short or too flat: this horizon needs 20 returns that vary."
        )
    figure, (top, bottom) = new_figure(2, height=4.9, gap=0.85, height_ratios=[1, 1.9])
    sample, steps = regular_returns(settings.prices), np.log(path).diff().dropna()
    top.plot(steps, color=colour_of(model), lw=0.45)
    reach = max(sample.returns.abs().max(), steps.abs().max())
    top.set_ylim(-1.05 * reach, 1.05 * reach)
    as_percent(top.yaxis)
    label(top, "Ten simulated years", x="Year", y="Log return")
    sigma = history.std() / math.sqrt(t)
    normal = GBM(min(sigma, 5), drift=float(np.clip(history.mean() / t + sigma**2 / 2, -1, 1)))
    models = {settings.model: model, "Normal fit to history": normal}
    densities = draw_densities(bottom, history, models, t, log=True)
    label(bottom, f"Returns over {_span(t)}", x="Log return", y="Density (log scale)")
    legend(figure)
    seen = [history.mean(), history.std(), history.skew(), history.kurt()]
    worst = model.quantile(0.01, t)
    return View(
        figure=figure,
        headline={
            "Volatility: model / history": f"{moments.sd / math.sqrt(t):.1%} / {sigma:.1%}",
            "Skewness: model / history": f"{moments.skewness:.2f} / {seen[2]:.2f}",
            "Excess kurtosis: model / history": f"{moments.excess_kurtosis:.1f} / {seen[3]:.1f}",
        },
        tables={
            "Moments": pd.DataFrame({"model": pd.Series(asdict(moments)), "history": seen}),
            "Densities": densities,
            "Simulated prices": path.to_frame("price"),
        },
        remark=with_minus(
            f"One log return in a hundred is below {worst:.1%} in the model, and below "
            f"{history.quantile(0.01):.1%} in history."
            + " History's long returns overlap, so they say less than their number suggests."
            * (t * sample.per_year > 1.5)
        ),
    )


def _span(t: float) -> str:
    """Name a horizon, given in years."""
    if t > 0.07:
        return "one month" if t < 0.125 else f"{12 * t:.0f} months"
    return "one day" if t < 0.007 else f"{DAYS_A_YEAR * t:.0f} days"


def changing_rates_explorer() -> Explorer:
    """Crashes that grow or fade: from one to the next, from year to year, or not at all.

    Returns
    -------
    Explorer
        Its ``result`` is a dict with "Kou", "NDEJD" and "SNDEJD". Its ``controls`` are the settings
        that ``set`` takes.

    Examples
    --------
    >>> from ulnb.ui.jump_models import changing_rates_explorer
    >>> explorer = changing_rates_explorer()
    >>> explorer.controls["intensity"].value
    2
    """
    return Explorer(
        "changing-jumps",
        "When crashes grow or fade",
        compute=_changing,
        present=_show_changing,
        controls={
            "intensity": Slider("Crashes", 2, 1, 30, 1, unit="a year, on average"),
            "first": Slider("Their volatility at first", 0.05, 0.02, 0.3, 0.01, unit="% a year"),
            "last": Slider("Their volatility at the end", 0.25, 0.02, 0.3, 0.01, unit="% a year"),
            "years": Slider("Term", 5, 2, 10, 1, unit="years"),
            "sigma": Slider("Diffusion σ", 0.12, 0.05, 0.3, 0.01, unit="% a year"),
        },
    )


def _changing(
    intensity: int, first: float, last: float, years: int, sigma: float
) -> dict[str, Any]:
    sizes = np.linspace(first, last, intensity * years) / math.sqrt(2 * intensity)
    yearly = sizes.reshape(years, -1).mean(axis=1)
    shared: Any = {"sigma": sigma, "intensity": intensity, "p_up": 0, "eta_up": 50, "drift": 0.06}
    return {
        "Kou": Kou(eta_down=1 / sizes[0], **shared),
        "NDEJD": NDEJD(eta_down=1 / sizes, **shared),
        "SNDEJD": SNDEJD(eta_down=1 / yearly, **shared),
    }


def _show_changing(models: dict[str, Any], settings: Any) -> View:
    years, intensity = settings.years, settings.intensity
    figure, (sizes, outcomes) = new_figure(1, 2, height=4.2)
    by_jump = 1 / np.array(models["NDEJD"].eta_down)
    by_year = 1 / np.array(models["SNDEJD"].eta_down)
    edges = np.arange(years + 1) * intensity + 0.5
    sizes.plot(edges[[0, -1]], by_jump[[0, 0]], color=MODEL_COLOURS["Kou"], lw=1.7)
    sizes.stairs(by_year, edges, baseline=None, color=MODEL_COLOURS["SNDEJD"], lw=1.7, ls="--")
    dot = max(30 / len(by_jump) ** 0.6, 1.5)
    sizes.plot(np.arange(len(by_jump)) + 1, by_jump, ".", color=MODEL_COLOURS["NDEJD"], ms=dot)
    sizes.set_ylim(0, 0.32 / math.sqrt(2 * intensity))
    sizes.locator_params(axis="x", integer=True)
    as_percent(sizes.yaxis)
    label(sizes, "The size of each crash", x="Number of the crash, if on time", y="Mean log fall")

    moments = {name: model.moments(years) for name, model in models.items()}
    low = min(m.mean - 4.5 * m.sd for m in moments.values())
    high = max(m.mean + 3.5 * m.sd for m in moments.values())
    densities = pd.DataFrame(index=pd.Index(np.linspace(low, high, 400), name="log return"))
    for name, model in models.items():
        densities[name] = model.density(densities.index, years)
        style = "--" if name == "SNDEJD" else "-"
        outcomes.plot(densities[name], color=colour_of(model), ls=style, lw=1.7, label=name)
    outcomes.set_ylim(bottom=0)
    as_percent(outcomes.xaxis)
    label(outcomes, f"The return over {years} years", x="Log return", y="Density")
    legend(figure)
    return View(
        figure=figure,
        headline={
            f"{name}: bad case": f"{math.exp(model.quantile(0.01, years)):.2f}"
            for name, model in models.items()
        },
        tables={
            "Moments": pd.DataFrame({name: asdict(m) for name, m in moments.items()}),
            "Densities": densities,
        },
        remark=(
            "One time in a hundred, a price of 1 ends below the bad case. All three models expect "
            "6% a year. Kou keeps the first crash's size, NDEJD changes it after each crash, and "
            "SNDEJD each year."
        ),
    )
