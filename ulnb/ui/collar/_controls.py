"""The markets and controls that the collar's explorers share."""

from typing import Any

import pandas as pd

from ulnb._signs import with_minus
from ulnb.market import log_returns, periods_per_year
from ulnb.models import GBM, Kou, Model
from ulnb.papers.collar_rider import printed_kou
from ulnb.ui._fitted import fitted_model, market_controls
from ulnb.ui._frame.controls import Control, Slider

MODELS = {"Many small jumps (Jakarta)": "jakarta", "Rare crashes": "crashes", "No jumps": "smooth"}
_SIMULATED = {"market": (*MODELS.values(), "fitted")}


def market_model(kind: str, volatility: float, drift: float = 0.0) -> Kou:
    """Return one of three markets, scaled so that only the shape of their returns differs."""
    shape = {
        "jakarta": printed_kou(),
        "crashes": Kou(0.16, 1, 0.4, 10, 5),
        "smooth": Kou(0.2, 0, 0.5, 50, 50),
    }[kind]
    scale = volatility / shape.moments().sd
    etas = shape.eta_up / scale, shape.eta_down / scale
    return Kou(shape.sigma * scale, shape.intensity, shape.p_up, *etas, drift=drift)


def paths_and_prices(
    market: str, prices: pd.Series, fit: str, volatility: float, drift: float
) -> tuple[Model | pd.Series, Model]:
    """Return where the index's paths come from, and the model that prices its options."""
    if market == "history":
        return prices, GBM(log_returns(prices).std() * periods_per_year(prices) ** 0.5)
    if market == "fitted":
        model = fitted_model(prices, fit).with_growth(drift)
    else:
        model = market_model(market, volatility, drift)
    return model, model


def market(first: str = "jakarta") -> dict[str, Control]:
    """Return the choice between the models and real prices."""
    models = dict(sorted(MODELS.items(), key=lambda option: option[1] != first))
    return market_controls(models | {"History of real prices": "history"})


def simulation() -> dict[str, Control]:
    """Return the settings that matter only when the market is a model."""
    return {"volatility": volatility(more=True), "drift": drift(), "seed": seed()}


def volatility(more: bool = False, value: float = 0.23) -> Slider:
    when = {"market": tuple(MODELS.values())}
    return Slider("Total volatility", value, 0.1, 0.5, 0.01, unit="% a year", when=when, more=more)


def drift(label: str = "Expected return", value: float = 0.095, low: float = 0) -> Slider:
    return Slider(label, value, low, 0.15, 0.005, unit="% a year", when=_SIMULATED, more=True)


def seed() -> Slider:
    return Slider("Random seed", 1, 1, 20, 1, when=_SIMULATED, more=True)


def buffer(**placement: Any) -> Slider:
    return Slider("Buffer", 0.1, 0.05, 0.4, 0.01, unit="%", **placement)


def floor(**placement: Any) -> Slider:
    return Slider("Floor", 0.0, -0.2, 0.05, 0.01, unit="% return", **placement)


def rate(**placement: Any) -> Slider:
    return Slider("Riskless rate", 0.058, 0.01, 0.12, 0.002, unit="% a year", **placement)


def option_spread(**placement: Any) -> Slider:
    return Slider("Options' bid–ask spread", 0.05, 0, 0.2, 0.01, unit="%", **placement)


def percent(share: float, decimals: int = 1) -> str:
    """Write a share with a real minus sign, and none if it rounds to zero."""
    return with_minus(f"{share:z.{decimals}%}")
