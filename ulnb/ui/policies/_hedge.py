"""A policy's hedge along one market, and the insurer's loss on many, hedged and not."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ulnb._errors import InputError
from ulnb._signs import with_minus
from ulnb.life import (
    HedgePath,
    HedgeSimulation,
    Mortality,
    UnitLinked,
    fee_within_charge,
    hedge_path,
    simulate_hedge,
)
from ulnb.models import GBM, Merton, Model, RegimeSwitching
from ulnb.montecarlo import Estimate
from ulnb.ui._common import drift, life_table, money, rate, seed
from ulnb.ui._frame.controls import Choice, Slider
from ulnb.ui._frame.explorer import Explorer
from ulnb.ui._frame.figure import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    as_money,
    as_percent,
    label,
    legend,
    new_figure,
)
from ulnb.ui._frame.view import View
from ulnb.ui.policies._terms import PolicyTerms

# The hedge refuses these terms, apart from the guarantee fee, which the explorer works out.
_HIDDEN = (
    *("regular_premium", "premiums_per_year", "premium_term", "premium_growth", "policy_fee"),
    *("mortality_charge", "withdrawal", "withdrawal_guaranteed", "guarantee_fee"),
)


def plot_policy_hedge(
    path: HedgePath | None = None, simulated: HedgeSimulation | None = None
) -> Figure:
    """Draw a hedge's holdings along one path, the insurer's loss on many, or both.

    Parameters
    ----------
    path : HedgePath, optional
    simulated : HedgeSimulation, optional
        At least one of the two is needed.

    Returns
    -------
    Figure

    Examples
    --------
    >>> from ulnb.life import UnitLinked, hedge_path
    >>> from ulnb.models import GBM
    >>> from ulnb.ui.policies import plot_policy_hedge
    >>> policy = UnitLinked(60, 2, single_premium=100, maturity_guarantee=100)
    >>> path = hedge_path(policy, [50, 48, 51], mortality=None, model=GBM(0.2), rate=0.03)
    >>> plot_policy_hedge(path)
    <Figure: The hedge in one market>
    """
    if path is None and simulated is None:
        raise InputError("There is nothing to draw. Give a path, simulated, or both.")
    both = path is not None and simulated is not None
    figure, panels = new_figure(1, 1 + both, legend_rows=1 + both, right=0.4, squeeze=False)
    if path is not None:
        _draw_holdings(panels[0, 0], path)
    if simulated is not None:
        _draw_losses(panels[0, -1], simulated)
    legend(figure, columns=4)
    return figure


def policy_hedge_explorer() -> Explorer:
    """Explore how far a delta hedge cuts the reserve for a policy's guarantees.

    The insurer's income is the part of the fund charge that pays for them.

    Returns
    -------
    Explorer
        Its ``result`` is a monthly ``HedgePath``, a ``HedgeSimulation``, and that part of the
        charge, or None if there is no charge.

    Examples
    --------
    >>> from ulnb.ui.policies import policy_hedge_explorer
    >>> path, simulated, part = policy_hedge_explorer().result
    >>> abs(round(simulated.net_cost, 6))
    0.0
    """
    markets = {"Lognormal": "lognormal", "With crashes": "jumps", "Calm and stormy": "regimes"}
    paces = {pace.title(): pace for pace in ("yearly", "quarterly", "monthly", "weekly")}
    return Explorer(
        "policy_hedge",
        "How much does a hedge save in reserve?",
        compute=_hedge,
        present=_show_hedge,
        controls={
            "policy": PolicyTerms(["bond", "canadian"], without=_HIDDEN),
            "rebalance": Choice("Rebalance", paces, "monthly"),
            "spread": Slider("Bid–ask spread", 0.0, 0, 0.02, 0.001, unit="% of the price"),
            "market": Choice("Market", markets),
            "sigma": Slider("Market's volatility", 0.18, 0.05, 0.35, 0.01, unit="% a year"),
            "assumed": Slider("Hedger's volatility", 0.18, 0.05, 0.35, 0.01, unit="% a year"),
            "level": Slider("Level of the CTE", 0.95, 0.5, 0.99, 0.01, unit="%"),
            "growth": drift(),
            "hedge_fees": Choice("Hedge the fees too", {"Yes": True, "No": False}, more=True),
            "interest": rate(more=True),
            "mortality": life_table(more=True),
            "seed": seed(),
        },
        full_run={"paths": 50_000},
    )


def _market(name: str, sigma: float, growth: float) -> Model:
    """Return a market whose whole volatility is ``sigma``, so that only its shape differs."""
    if name == "jumps":  # they bring half of the variance
        crashes = {"intensity": 0.4, "jump_mean": -sigma, "jump_sd": sigma / 2}
        return Merton(sigma=sigma * 0.5**0.5, drift=growth, **crashes)
    if name == "regimes":  # one month in six is stormy
        return RegimeSwitching(sigma=(0.75 * sigma, 1.785 * sigma), leave=(0.04, 0.2), drift=growth)
    return GBM(sigma, drift=growth)


def _hedge(
    policy: UnitLinked,
    rebalance: str,
    spread: float,
    market: str,
    sigma: float,
    assumed: float,
    level: float,
    growth: float,
    hedge_fees: bool,
    interest: float,
    mortality: Mortality,
    seed: int,
    paths: int = 2_000,
) -> tuple[HedgePath, HedgeSimulation, float | None]:
    model, pricing = _market(market, sigma, growth), GBM(assumed)
    basis: Any = {"mortality": mortality, "rate": interest}
    prices = model.simulate(policy.term, steps_per_year=12, seed=seed)[0]
    path = hedge_path(policy, prices, model=pricing, spread=spread, **basis)
    charge, part = np.asarray(policy.fund_charge, dtype=float), None
    if charge.any():
        part = fee_within_charge(policy, model=pricing, **basis).value
        fee = np.minimum(charge, part)
        policy = replace(policy, fund_charge=(charge - fee).tolist(), guarantee_fee=fee.tolist())
    basis |= {"rebalance": rebalance, "spread": spread, "hedge_fees": hedge_fees, "level": level}
    simulated = simulate_hedge(
        policy, model=model, pricing_model=pricing, paths=paths, seed=seed, **basis
    )
    return path, simulated, part


def _show_hedge(result: tuple[HedgePath, HedgeSimulation, float | None], settings: Any) -> View:
    path, simulated, part = result

    def shown(row: str, measure: str) -> str:
        return money(simulated.summary[measure][row], simulated.stderr[measure][row])

    trading: Estimate = simulated.trading_cost
    spread = f", of which the spread takes {money(trading.value)}" if trading.value else ""
    return View(
        figure=plot_policy_hedge(path, simulated),
        headline={
            "Cost of the hedge": money(path.cost),
            "Part of the charge": "No charge" if part is None else f"{part:.2%}",
            "Reserve, unhedged": shown("unhedged", "tail_expectation"),
            "Reserve, hedged": shown("hedged", "tail_expectation"),
        },
        tables={"Monthly hedge": path.table},
        remark=with_minus(
            f"Unhedged, the mean loss is {shown('unhedged', 'mean_loss')}. Hedged, it is "
            f"{shown('hedged', 'mean_loss')}{spread}, and the standard deviation is "
            f"{shown('hedged', 'sd')}. A negative loss is a profit."
        ),
    )


def _draw_holdings(axes: Axes, path: HedgePath) -> None:
    held = path.table.iloc[:-1]  # at maturity it is closed
    axes.plot(path.table["fund"], color=GREY, lw=1.4, label="Saver's fund")
    axes.plot(held["bonds"], color=GREEN, lw=1.4, label="Bonds")
    axes.plot(held["shares"], color=PURPLE, lw=1.4, label="Shares")
    axes.plot(held["needed"], color=INK, lw=1.8, label="Bonds + shares")
    axes.axhline(0, color=GREY, lw=0.8)
    as_money(axes.yaxis)
    label(axes, "The hedge in one market", x="Years", y="Value held")


def _draw_losses(axes: Axes, simulated: HedgeSimulation) -> None:
    losses, reserves = simulated.losses, simulated.summary["tail_expectation"]
    low, high = losses.quantile(0.02).min(), max(losses.quantile(0.995).max(), reserves.max())
    room = 0.03 * (high - low) or 1
    edges = np.linspace(low - room, high + room, 61)
    for name, colour in (("unhedged", ORANGE), ("hedged", BLUE)):
        shares = np.histogram(losses[name], edges)[0] / len(losses)
        axes.stairs(shares, edges, fill=True, color=colour, alpha=0.5, label=name.title())
        axes.axvline(reserves[name], color=colour, lw=1.8, ls="--", label=f"Reserve, {name}")
    axes.locator_params("x", nbins=4)
    as_money(axes.xaxis)
    as_percent(axes.yaxis)
    label(axes, "The loss in many markets", x="Present value of the loss", y="Share of markets")
