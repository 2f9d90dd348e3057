"""The capstone's explorer."""

from typing import Any

import pandas as pd

from ulnb.life import GuaranteeComparison, Mortality, UnitLinked, compare_guarantees
from ulnb.models import GBM, Bootstrap, HullWhite, Kou, Model, RegimeSwitching
from ulnb.ui._common import life_table
from ulnb.ui._frame.controls import Choice, Slider, hidden_when_idle
from ulnb.ui._frame.data_file import price_file
from ulnb.ui._frame.explorer import Explorer
from ulnb.ui._frame.fields import Amount
from ulnb.ui._frame.view import View
from ulnb.ui.capstone._figures import plot_comparison

_MARKETS = {
    "Smooth (GBM)": "smooth",
    "With crashes": "crashes",
    "Resampled history": "history",
    "Calm and stormy regimes": "regimes",
    "Smooth, with moving rates": "moving",
}
_NOTES = {
    "history": " The insurer prices with Black–Scholes.",
    "regimes": " The insurer prices with Black–Scholes.",
    "moving": " Its hedge holds shares only, and leaves the risk of rates open.",
}
_OLDER_NAMES = ["tail_loss", "hedged_tail_loss"]


def comparison_explorer() -> Explorer:
    """Seven guarantees for one saver, in a market of the reader's choice.

    Returns
    -------
    Explorer
        Its ``result`` is a ``GuaranteeComparison``. Its ``controls`` are the settings that ``set``
        takes.

    Examples
    --------
    >>> from ulnb.ui.capstone import comparison_explorer
    >>> explorer = comparison_explorer()
    >>> explorer.controls["risk_aversion"].value
    3.0
    """
    moving = {"market": ("moving",)}
    return Explorer(
        "comparison",
        "Seven ways to keep one promise",
        compute=_compare,
        present=_show,
        controls={
            "market": Choice("Market", _MARKETS, "crashes"),
            "rate_sigma": hidden_when_idle(
                Slider("Volatility of the rate", 0.01, 0, 0.02, 0.001, unit="% a year", when=moving)
            ),
            "risk_aversion": Slider("Saver's risk aversion", 3.0, 0, 10, 0.5),
            "guarantee": Slider("Guarantee", 1.0, 0.7, 1.2, 0.05, unit="% of the premium"),
            "drift": Slider("Expected return", 0.08, 0.02, 0.12, 0.005, unit="% a year"),
            "rate": Slider("Riskless rate", 0.035, 0, 0.08, 0.005, unit="% a year"),
            "fund_charge": Slider("Fund charge", 0.005, 0, 0.03, 0.001, unit="% a year"),
            "multiplier": Slider("Multiplier m", 4.0, 1, 10, 0.5),
            "term": Slider("Term", 10, 2, 20, 1, unit="years"),
            "prices": price_file("History, which sets the volatility", more=True),
            "mortality": life_table(more=True),
            "premium": Amount("Single premium", 10_000, 100, more=True),
            "age": Slider("Age at issue", 55, 20, 80, 1, more=True),
            "allocation": Slider(
                "Invested after entry fees", 0.98, 0.9, 1, 0.005, unit="%", more=True
            ),
            "reversion": Slider(
                "Rate's reversion κ", 0.1, 0, 0.5, 0.01, unit="a year", when=moving, more=True
            ),
            "correlation": Slider(
                "Rate's correlation ρ with shares", 0.0, -0.9, 0.9, 0.05, when=moving, more=True
            ),
            "seed": Slider("Random seed", 1, 1, 20, 1, more=True),
        },
        full_run={"paths": 100_000},
    )


def _compare(
    prices: pd.Series,
    mortality: Mortality,
    market: str,
    guarantee: float,
    drift: float,
    rate: float,
    rate_sigma: float,
    reversion: float,
    correlation: float,
    fund_charge: float,
    multiplier: float,
    term: int,
    premium: float,
    age: int,
    allocation: float,
    seed: int,
    paths: int = 2_000,
) -> GuaranteeComparison:
    half_year = len(prices[: prices.index[0] + pd.DateOffset(months=6)])
    history = Bootstrap(prices, block=half_year, drift=drift)
    sigma = history.moments().sd
    policy = UnitLinked(
        age,
        term,
        single_premium=premium,
        allocation=allocation,
        fund_charge=fund_charge,
        maturity_guarantee="premiums",
        guarantee_level=guarantee,
    )
    return compare_guarantees(
        policy,
        mortality=mortality,
        model=history if market == "history" else _shares(market, sigma, drift),
        rate=HullWhite(rate, reversion, rate_sigma, correlation) if market == "moving" else rate,
        # Under regimes a year's fair cap depends on the years before, and the collar has one cap.
        pricing_model=GBM(sigma) if market == "regimes" else None,
        multiplier=multiplier,
        paths=paths,
        seed=seed,
    )


def _shares(market: str, sigma: float, drift: float) -> Model:
    """Return the market's model of shares, with a volatility of about ``sigma`` over a year."""
    if market == "crashes":
        return Kou(sigma / 2**0.5, 0.25, p_up=0, eta_up=50, eta_down=1 / sigma, drift=drift)
    if market == "regimes":
        volatilities = (0.7 * sigma, 1.5 * sigma)
        return RegimeSwitching(volatilities, (0.04, 0.2), drift, drift_gap=1.75 * sigma)
    return GBM(sigma, drift)


def _show(comparison: GuaranteeComparison, settings: Any) -> View:
    sure = comparison.certainty_equivalent(settings.risk_aversion)
    ranked = sure.drop(["Pure equity", "Pure bonds"]).sort_values("value", ascending=False)
    best = ranked.index[0]
    others = ", ".join(f"{name} ({value:,.0f})" for name, value in ranked.value.iloc[1:].items())
    tails = comparison.table.hedged_tail_expectation
    riskiest = tails.idxmax()
    tail_error = comparison.stderr.hedged_tail_expectation[riskiest]
    collar = f"{comparison.collar_floor:.1%} to {comparison.collar_cap:.1%}"
    return View(
        figure=plot_comparison(comparison, settings.risk_aversion),
        headline={
            "Best guarantee for this saver": best,
            "Worth, as a sure payout": f"{sure.value[best]:,.0f} ± {sure.stderr[best]:,.0f}",
            "Bought guarantee's yearly fee": f"{comparison.fee:.2%}",
            "Collar's yearly floor and cap": collar,
        },
        tables={
            "Comparison": comparison.table.drop(columns=_OLDER_NAMES),
            "Standard errors": comparison.stderr.drop(columns=_OLDER_NAMES),
            "Certainty equivalents": sure.rename_axis("product"),
        },
        remark=(
            f"The premium is {settings.premium:,}. Next best are {others}. "
            f"After hedging, the insurer's largest tail expectation is {tails[riskiest]:,.0f} ± "
            f"{tail_error:,.0f} ({riskiest}).{_NOTES.get(settings.market, '')} "
            f"± is one standard error on {len(comparison.payouts):,} paths; use the full run to "
            "settle a close race."
        ),
    )
