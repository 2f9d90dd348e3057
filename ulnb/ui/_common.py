"""Controls, and ways to write figures, that explorers of several topics share."""

from functools import partial
from importlib.util import find_spec
from typing import Any

from ulnb.life import (
    HOMA_MAKEHAM,
    STANDARD_ULTIMATE,
    Makeham,
    inspect_life_table,
    national_table,
    read_life_table,
)
from ulnb.montecarlo import Estimate
from ulnb.ui._frame.controls import Slider
from ulnb.ui._frame.data_file import DataFile


def life_table(**placement: Any) -> DataFile:
    tables: dict[str, Any] = {
        "Standard Ultimate": partial(Makeham, **vars(STANDARD_ULTIMATE)),
        "Homa (2022)": partial(Makeham, **vars(HOMA_MAKEHAM)),
    }
    if find_spec("pymort"):
        for country, year in (("Indonesia", 1999), ("Poland", 2012), ("Germany", 1994)):
            for sex, people in (("male", "men"), ("female", "women")):
                tables[f"{country} {year}, {people}"] = partial(national_table, country, sex=sex)
    return DataFile(
        "Life table", tables, read=read_life_table, inspect=inspect_life_table, **placement
    )


def rate(**placement: Any) -> Slider:
    return Slider("Riskless rate", 0.03, -0.01, 0.08, 0.0025, unit="% a year", **placement)


def drift() -> Slider:
    return Slider("Expected return", 0.07, 0, 0.12, 0.005, unit="% a year")


def seed() -> Slider:
    return Slider("Random seed", 1, 1, 20, 1, more=True)


def money(amount: float, stderr: float = 0.0) -> str:
    """Write an amount in a few characters, with any standard error in the same unit."""
    for size, suffix in ((1e12, "tn"), (1e9, "bn"), (1e6, "m")):
        if abs(amount) >= size:
            figure, error = (f"{x / size:,.2f}{suffix}" for x in (amount, stderr))
            break
    else:
        digits = 2 if 0.005 <= abs(amount) < 10 else 0
        figure, error = (f"{x:z,.{digits}f}" for x in (amount, stderr))
    return f"{figure} ± {error}" if error.strip("0.mbtn") else figure


def percent(fee: Estimate) -> str:
    """Write a fee to a basis point, with its standard error if that shows."""
    return f"{fee:.2%}" if fee.stderr >= 0.00005 else f"{fee.value:.2%}"
