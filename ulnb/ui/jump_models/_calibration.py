"""Explorers that fit the models to the reader's prices."""

import re
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from ulnb._signs import with_minus
from ulnb.models import (
    LikelihoodFit,
    Model,
    RegimeSwitching,
    ThresholdFit,
    compare_fits,
    fit_likelihood,
    fit_quantile,
    fit_threshold,
    regular_returns,
)
from ulnb.ui._fitted import METHODS
from ulnb.ui._frame.controls import Choice, Control, Slider, Toggle
from ulnb.ui._frame.data_file import price_file
from ulnb.ui._frame.explorer import Explorer
from ulnb.ui._frame.view import View
from ulnb.ui.jump_models._fit_figures import plot_fits, plot_rates, plot_threshold

_ORDERS = {
    "ARIMA(4, 2, 2)": (4, 2, 2),
    "ARIMA(3, 1, 2)": (3, 1, 2),
    "ARIMA(1, 1, 0)": (1, 1, 0),
    "Hold the latest rate": (0, 1, 0),
}
_SYMBOLS = {
    "sigma": "σ = {:.1%}",
    "intensity": "λ = {:,.1f}",
    "p_up": "p₊ = {:.2f}",
    "eta_up": "η up = {:.1f}",
    "eta_down": "η down = {:.1f}",
    "jump_mean": "mean jump {:.2%}",
    "jump_sd": "sd of a jump {:.2%}",
    "min_jump": "κ = {:.2%}",
    "drift": "μ = {:.1%}",
}


def _k_slider(**placement: Any) -> Control:
    return Slider("Threshold k", 1.4, 0.5, 3, 0.1, unit="standard deviations", **placement)


def _parameters(model: Any) -> dict[str, float]:
    return {field.name: getattr(model, field.name) for field in fields(model) if field.init}


def _in_words(model: Model) -> str:
    if isinstance(model, RegimeSwitching):
        calm, stormy = model.regimes.itertuples()
        return (
            f"Calm spells have σ = {calm.sigma:.1%} and last {12 * calm.years:.1f} months, and "
            f"storms have σ = {stormy.sigma:.1%} and last {12 * stormy.years:.1f} months"
        )
    parts = (_SYMBOLS[name].format(value) for name, value in _parameters(model).items())
    return with_minus(", ".join(parts))


def _parameter_table(model: Model) -> pd.DataFrame:
    return pd.Series(_parameters(model)).rename_axis("parameter").to_frame("estimate")


def threshold_explorer() -> Explorer:
    """Which returns count as jumps, and the two tests that choose the threshold.

    Returns
    -------
    Explorer
        Its ``result`` is a ``ThresholdFit``. Its ``controls`` are the settings that ``set`` takes.

    Examples
    --------
    >>> from ulnb.ui.jump_models import threshold_explorer
    >>> explorer = threshold_explorer()
    >>> explorer.controls["k"].value
    1.4
    """
    return Explorer(
        "threshold",
        "Where does a jump begin?",
        compute=_threshold,
        present=_show_threshold,
        controls={
            "prices": price_file(),
            "k": _k_slider(when={"search": (False,)}),
            "search": Toggle("Let the test choose k"),
        },
    )


def _threshold(prices: pd.Series, k: float, search: bool) -> ThresholdFit:
    return fit_threshold(prices, k=None if search else k, order_up=(0, 1, 0), order_down=(0, 1, 0))


def _show_threshold(fit: ThresholdFit, settings: Any) -> View:
    volatility = fit.sd * np.sqrt(regular_returns(settings.prices).per_year)
    tests = fit.search.loc[fit.k]
    return View(
        figure=plot_threshold(settings.prices, fit),
        headline={
            "Returns that are jumps": f"{fit.jump_share:.1%}",
            "Jumps a year, seen": f"{fit.observed_intensity:,.1f}",
            "Jumps a year, of any size": f"{fit.intensity:,.1f}",
            "Volatility: model / history": f"{fit.kou.moments().sd:.1%} / {volatility:.1%}",
        },
        tables={
            "Kou model": _parameter_table(fit.kou),
            "Search": fit.search,
            "Jumps": fit.jumps.to_frame("log return"),
        },
        remark=with_minus(
            f"Jumps lie below {fit.lower:.2%} or above {fit.upper:.2%}. The fitted Kou model has "
            f"{_in_words(fit.kou)}. Yearly counts have {fit.dispersion:.1f} times the variance "
            f"of Poisson counts. The p-values are {tests.normal_p:.3f} for a normal diffusion and "
            f"{tests.poisson_p:.3f} for Poisson counts."
        )
        + f" {fit.note}".rstrip(),
    )


class _BurnIn(Slider):
    """A forecast that fails is explained in the names of the controls, and not of arguments."""

    def _reword(self, message: str) -> str:
        for pattern, words in {
            r"and eta_\w+ must": "and must",
            r"change burn_in": "leave out another number of rates",
            r"after the burn_in of (\d+)": r"after the first \1",
            r"or burn_in,": "or leave out fewer,",
            r"hold the rate flat with .*\(0, 1, 0\)": "choose “Hold the latest rate”",
        }.items():
            message = re.sub(pattern, words, message)
        return message


def forecast_explorer() -> Explorer:
    """The expanding-window jump rates, and their ARIMA forecasts.

    Returns
    -------
    Explorer
        Its ``result`` is a ``ThresholdFit``. Its ``controls`` are the settings that ``set`` takes.

    Examples
    --------
    >>> from ulnb.ui.jump_models import forecast_explorer
    >>> explorer = forecast_explorer()
    >>> explorer.controls["years"].value
    30
    """
    return Explorer(
        "forecast",
        "Can the size of jumps be forecast?",
        compute=_forecast,
        present=_show_forecast,
        controls={
            "prices": price_file(samples=("sp500", "nasdaq")),
            "order_up": Choice("Forecast of the up-rate", _ORDERS, (4, 2, 2)),
            "order_down": Choice("Forecast of the down-rate", _ORDERS, (3, 1, 2)),
            "years": Slider("Years ahead", 30, 1, 50, 1),
            "burn_in": _BurnIn("First rates left out", 20, 0, 100, 10),
            "yearly": Choice("Show the rates", {"By jump": False, "By year": True}, True),
            "search": Toggle("Let the test choose k", True, more=True),
            "k": _k_slider(when={"search": (False,)}, more=True),
        },
    )


def _forecast(
    prices: pd.Series,
    order_up: tuple[int, int, int],
    order_down: tuple[int, int, int],
    burn_in: int,
    years: int,
    search: bool,
    k: float,
) -> ThresholdFit:
    return fit_threshold(
        prices,
        k=None if search else k,
        years=years,
        order_up=order_up,
        order_down=order_down,
        burn_in=burn_in,
    )


def _show_forecast(fit: ThresholdFit, settings: Any) -> View:
    now, end = fit.kou, fit.sndejd.year(settings.years - 1)
    return View(
        figure=plot_rates(fit, yearly=settings.yearly),
        headline={
            f"Up-rate: now → year {settings.years}": f"{now.eta_up:.0f} → {end.eta_up:.0f}",
            f"Down-rate: now → year {settings.years}": f"{now.eta_down:.0f} → {end.eta_down:.0f}",
            "Jumps a year, of any size": f"{now.intensity:,.0f} → {end.intensity:,.0f}",
            "Volatility": f"{now.moments().sd:.0%} → {end.moments().sd:.0%}",
        },
        tables={"Years": fit.yearly, "Up-rates": fit.rates_up, "Down-rates": fit.rates_down},
        remark=(
            f"At k = {fit.k:g}, the mean up-jump goes from {1 / now.eta_up:.2%} to "
            f"{1 / end.eta_up:.2%}, and the mean down-jump from {1 / now.eta_down:.2%} to "
            f"{1 / end.eta_down:.2%}. A higher rate means smaller jumps. {fit.note}"
        ).strip(),
    )


def fit_explorer() -> Explorer:
    """Each way of fitting, judged by its quantiles and its likelihood.

    Returns
    -------
    Explorer
        Its ``result`` is a dict with "fit" and "comparison". Its ``controls`` are the settings that
        ``set`` takes.

    Examples
    --------
    >>> from ulnb.ui.jump_models import fit_explorer
    >>> explorer = fit_explorer()
    >>> explorer.controls["k"].value
    1.4
    """
    return Explorer(
        "fit",
        "How good is the fit?",
        compute=_fit,
        present=_show_fit,
        controls={
            "prices": price_file(),
            "method": Choice("Model and method", METHODS),
            "k": _k_slider(when={"method": ("threshold",)}),
            "level": Slider(
                "Jumps in each tail",
                0.01,
                0.005,
                0.1,
                0.005,
                unit="% of returns",
                when={"method": ("quantile",)},
            ),
        },
    )


def _fit(prices: pd.Series, method: str, k: float, level: float) -> dict[str, Any]:
    fit = (
        fit_threshold(prices, k=k, order_up=(0, 1, 0), order_down=(0, 1, 0))
        if method == "threshold"
        else fit_quantile(prices, level=level)
        if method == "quantile"
        else fit_likelihood(prices, method)
    )
    return {"fit": fit, "comparison": compare_fits(prices, regimes=method == "regimes")}


def _show_fit(result: dict[str, Any], settings: Any) -> View:
    fit, comparison = result.values()
    model, normal = fit.model, comparison.fits["gbm"]
    sample = regular_returns(settings.prices)
    returns, t = sample.returns, 1 / sample.per_year
    if isinstance(fit, LikelihoodFit):
        log_likelihood = fit.log_likelihood
    else:
        log_likelihood = model.log_density(returns, t).sum()
    name = next(text for text, method in METHODS.items() if method == settings.method)
    models = {"GBM": normal.model, name.partition(",")[0]: model}
    sd, kurtosis = model.moments(t).sd, model.moments(t).excess_kurtosis
    verdict = comparison.misses.partition(". ")[0].partition(":")[0].rstrip(".")
    return View(
        figure=plot_fits(settings.prices, models, comparison.counts),
        headline={
            "Log likelihood above GBM's": f"{log_likelihood - normal.log_likelihood:z,.0f}",
            "Volatility: model / history": (
                f"{sd / np.sqrt(t):.1%} / {returns.std() / np.sqrt(t):.1%}"
            ),
            "Excess kurtosis: model / history": f"{kurtosis:.1f} / {returns.kurt():.1f}",
            "Yearly counts: variance / mean": f"{comparison.dispersion:.1f}",
        },
        tables={
            "Parameters": fit.table if isinstance(fit, LikelihoodFit) else _parameter_table(model),
            "AIC": comparison.table,
            "Quantiles": comparison.quantiles,
            "Large moves": comparison.counts,
        },
        remark=f"{_in_words(model)}. {fit.note} {verdict}.".replace("  ", " "),
    )
