"""A manager with a skill slider: how good must the calls be to cover a fee?"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ulnb.life import Manager, ManagerComparison, simulate_manager
from ulnb.models import GBM
from ulnb.ui._common import seed
from ulnb.ui._frame.controls import Slider
from ulnb.ui._frame.explorer import Explorer
from ulnb.ui._frame.figure import GREEN, INK, as_percent, label, legend, new_figure
from ulnb.ui._frame.view import View
from ulnb.ui.timing._styles import STYLES

_MAX_FEE, _SKILLS = 0.03, (-0.1, 0.3)


def manager_explorer() -> Explorer:
    """A timing fund beside a classic fund with the same average share in the market.

    Returns
    -------
    Explorer
        Its ``result`` is a tuple of ``float`` and ``ManagerComparison``. Its ``controls`` are the
        settings that ``set`` takes.

    Examples
    --------
    >>> from ulnb.ui.timing import manager_explorer
    >>> explorer = manager_explorer()
    >>> explorer.controls["skill"].value
    0.1
    """
    return Explorer(
        "manager",
        "How much skill pays for a fee?",
        compute=_compare,
        present=_show_comparison,
        controls={
            "skill": Slider("Skill", 0.1, *_SKILLS, 0.01),
            "extra_fee": Slider("Extra fee", 0.01, 0, _MAX_FEE, 0.001, unit="% a year"),
            "low": Slider('In shares after "down"', 0.0, 0, 0.45, 0.05, unit="%"),
            "high": Slider('In shares after "up"', 1.0, 0.55, 1, 0.05, unit="%"),
            "sigma": Slider("Market volatility", 0.16, 0.04, 0.35, 0.01, unit="% a year"),
            "years": Slider("Term", 20, 1, 50, 1, unit="years"),
            "drift": Slider("Market growth", 0.07, 0, 0.12, 0.005, unit="% a year", more=True),
            "rate": Slider("Riskless rate", 0.03, 0, 0.08, 0.005, unit="% a year", more=True),
            "seed": seed(),
        },
        full_run={"paths": 100_000},
    )


def _compare(
    skill: float,
    extra_fee: float,
    low: float,
    high: float,
    sigma: float,
    drift: float,
    rate: float,
    years: int,
    seed: int,
    paths: int = 6_000,
) -> tuple[float, ManagerComparison]:
    manager = Manager(skill=skill, extra_fee=extra_fee, low=low, high=high)
    market = GBM(sigma=sigma, drift=drift)
    return (
        manager.break_even_skill(model=market, rate=rate),
        simulate_manager(manager, model=market, rate=rate, years=years, paths=paths, seed=seed),
    )


def _show_comparison(result: tuple[float, ManagerComparison], settings: Any) -> View:
    needed, run = result
    market = GBM(settings.sigma, settings.drift)
    frontier = pd.Series(
        {
            fee: replace(run.manager, extra_fee=fee).break_even_skill(
                model=market, rate=settings.rate
            )
            for fee in (0.0, _MAX_FEE / 2, _MAX_FEE)
        },
        name="break-even skill",
    ).rename_axis("extra fee")
    figure, (left, right) = new_figure(1, 2, height=4.2, width_ratios=[5, 4], right=0.25)
    _draw_payouts(left, run)
    right.fill_between(
        frontier.index,
        frontier,
        1,
        color=GREEN,
        alpha=0.15,
        linewidth=0,
        label="Higher mean payout",
    )
    right.plot(frontier, color=GREEN, linewidth=2)
    right.plot(
        settings.extra_fee, settings.skill, "o", color=INK, clip_on=False, label="This manager"
    )
    right.set(xlim=(0, _MAX_FEE), ylim=_SKILLS)
    as_percent(right.xaxis)
    label(right, "Skill that covers the fee", x="Extra fee a year", y="Skill")
    legend(figure)

    table = run.table
    return View(
        figure=figure,
        headline={
            "Calls that are right": f"{run.manager.hit_rate:.1%}",
            "Needed to cover the fee": f"{(1 + needed) / 2:.1%}" if needed <= 1 else "Over 100%",
            "Gain in the mean payout": f"{run.mean_gain:.2f}",
            "Chance of ending ahead": f"{run.chance_ahead:.1%}",
        },
        tables={"Payouts": table, "Standard errors": run.stderr, "Break-even": frontier.to_frame()},
        remark=(
            f"The median payout is {table['median']['timing']:,.2f} with timing and "
            f"{table['median']['classic']:,.2f} in the classic fund, which always holds "
            f"{(settings.low + settings.high) / 2:.1%} in shares. One saver in twenty gets less "
            f"than {table['5%']['timing']:,.2f} with timing, or {table['5%']['classic']:,.2f} "
            "without."
        ),
    )


def _draw_payouts(axes: Axes, run: ManagerComparison) -> None:
    low, high = np.log2(np.quantile(run.payouts, [0.0005, 0.9995]))
    edges = np.exp2(np.linspace(low, high, 46))
    for style, (name, colour) in STYLES.items():
        shares = np.histogram(run.payouts[style], edges)[0] / len(run.payouts)
        axes.stairs(shares, edges, fill=True, color=colour, alpha=0.3)
        axes.stairs(shares, edges, color=colour, linewidth=1.6, label=name)
    axes.set_xscale("log")
    ticks = _round_numbers(edges[0], edges[-1])
    axes.set_xticks(ticks, [f"{tick:,g}" for tick in ticks])
    axes.set_xticks([], minor=True)
    as_percent(axes.yaxis)
    label(axes, f"What 1 becomes by year {run.years}", x="Payout (log scale)", y="Share of paths")


def _round_numbers(low: float, high: float) -> list[float]:
    """Choose a few ticks for a log axis."""
    for digits in ((1,), (1, 3), (1, 2, 5)):
        ticks = [d * 10.0**n for n in range(-6, 12) for d in digits if low <= d * 10.0**n <= high]
        if len(ticks) >= 4:
            return ticks[:: 1 + len(ticks) // 7]
    return [tick for tick in MaxNLocator(5).tick_values(low, high) if low <= tick <= high]
