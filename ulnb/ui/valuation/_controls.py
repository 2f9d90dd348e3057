"""Controls that several of these explorers share."""

from typing import Any

from ulnb.market import inspect_curve, read_curve
from ulnb.ui._common import rate
from ulnb.ui._fitted import market_controls
from ulnb.ui._frame.controls import Choice, Control, Slider, hidden_when_idle
from ulnb.ui._frame.data_file import DataFile
from ulnb.ui._frame.fields import Amount

_FLAT = "Flat, at the rate above"
_BY_HAND = {"market": ("manual",)}


def policy() -> dict[str, Control]:
    once = Amount("Single premium", 10_000, 1, when={"premiums": ("single",)})
    monthly = Amount("Monthly premium", 100, 1, 1e10, when={"premiums": ("monthly",)})
    return {
        "premiums": Choice("Premiums are paid", {"Once": "single", "Every month": "monthly"}),
        "single_premium": hidden_when_idle(once),
        "monthly_premium": hidden_when_idle(monthly),
        "guarantee": Choice(
            "Guarantee, at death and maturity",
            {
                "Premiums back": "premiums",
                "90% of premiums": "90%",
                "Premiums plus 2% a year": "roll-up",
                "Ratchet": "ratchet",
            },
        ),
        "term": Slider("Term", 10, 1, 30, 1, unit="years"),
        "fee": Slider("Guarantee fee", 0.01, 0, 0.05, 0.001, unit="% a year"),
    }


def age(**placement: Any) -> Slider:
    return Slider("Age at issue", 55, 20, 80, 1, **placement)


def fund_charge(**placement: Any) -> Slider:
    return Slider("Fund charge", 0.005, 0, 0.03, 0.001, unit="% a year", **placement)


def market() -> dict[str, Control]:
    return {
        **market_controls({"Set by hand": "manual"}),
        "sigma": Slider("Volatility", 0.18, 0.02, 0.4, 0.01, unit="% a year", when=_BY_HAND),
    }


def rate_or_curve(**placement: Any) -> dict[str, Control]:
    curve = DataFile(
        "Yield curve", {_FLAT: None}, read=read_curve, inspect=inspect_curve, **placement
    )
    return {"rate": rate(when={"curve": (_FLAT,)}), "curve": curve}


def crashes(**placement: Any) -> Slider:
    return Slider(
        "Crashes a year", 0.0, 0, 1, 0.1, unit="mean fall 14%", when=_BY_HAND, **placement
    )


def management(**placement: Any) -> Choice:
    options = {"Shares alone": "shares", "60% in shares": "mix", "CPPI, multiplier 4": "CPPI"}
    return Choice("The fund holds", options, **placement)
