"""What a guarantee costs when savers leave by chance, by a rule, or at the best time."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ulnb.life import Mortality, UnitLinked, surrender_option, value
from ulnb.models import GBM
from ulnb.ui._common import life_table, money, rate, seed
from ulnb.ui._frame.controls import Slider
from ulnb.ui._frame.explorer import Explorer
from ulnb.ui._frame.figure import (
    BLUE,
    GREY,
    ORANGE,
    WINE,
    as_money,
    as_percent,
    label,
    legend,
    new_figure,
)
from ulnb.ui._frame.view import View
from ulnb.ui.policies._terms import FIELDS, PolicyTerms

_TYPED = {"age", "term", "single_premium", "maturity_guarantee", "death_guarantee"}
_COLOURS = {"Fixed": GREY, "VM-21": BLUE, "Your rule": ORANGE, "Optimal": WINE}
_CAPTIONS = {
    "Fixed": "Loss, fixed lapses",
    "VM-21": "Loss, VM-21 rule",
    "Your rule": "Loss, your rule",
    "Optimal": "Loss, optimal surrender",
}


def lapse_explorer() -> Explorer:
    """Explore lapses that follow the fund, beside fixed lapses and optimal surrender.

    Returns
    -------
    Explorer
        Its ``result`` is a dict with the insurer's loss for each behaviour: the risk-neutral value
        of all benefits, less the premium.

    Examples
    --------
    >>> from ulnb.ui.policies import lapse_explorer
    >>> losses = lapse_explorer().result
    >>> max(losses, key=losses.get)
    'Optimal'
    """
    return Explorer(
        "lapses",
        "What if savers watch the fund?",
        compute=_losses,
        present=_show_losses,
        controls={
            "policy": PolicyTerms(["money-back"], without=FIELDS.keys() - _TYPED),
            "lapse_rate": Slider("Base lapse rate", 0.05, 0.01, 0.2, 0.01, unit="% a year"),
            "power": Slider("Power in your rule", 2.0, -2, 6, 0.5),
            "fee": Slider("Guarantee fee", 0.01, 0, 0.04, 0.001, unit="% a year"),
            "penalty": Slider("Surrender penalty", 0.0, 0, 0.15, 0.01, unit="% of the fund"),
            "sigma": Slider("Volatility", 0.2, 0.05, 0.4, 0.01, unit="% a year", more=True),
            "rate": rate(more=True),
            "mortality": life_table(more=True),
            "seed": seed(),
        },
        full_run={"paths": 200_000},
    )


def _losses(
    policy: UnitLinked,
    lapse_rate: float,
    power: float,
    fee: float,
    penalty: float,
    sigma: float,
    rate: float,
    mortality: Mortality,
    seed: int,
    paths: int = 20_000,
) -> dict[str, float]:
    basis: Any = {"mortality": mortality, "model": GBM(sigma), "rate": rate}
    basis |= {"steps_per_year": 1, "paths": paths, "seed": seed}
    policy = replace(policy, guarantee_fee=fee, surrender_penalty=penalty)
    rules: Any = {"Fixed": None, "VM-21": "vm21", "Your rule": lambda ratio: ratio**power}
    benefits = {
        name: value(replace(policy, lapse_rate=lapse_rate, dynamic_lapse=rule), **basis).benefits
        for name, rule in rules.items()
    }
    benefits["Optimal"] = surrender_option(policy, **basis).with_option.value
    return {name: worth - policy.single_premium for name, worth in benefits.items()}


def _show_losses(losses: dict[str, float], settings: Any) -> View:
    return View(
        figure=_plot_losses(losses, settings.lapse_rate, settings.power),
        headline={_CAPTIONS[name]: money(loss) for name, loss in losses.items()},
        tables={"Insurer's loss": pd.Series(losses, name="loss").rename_axis("lapses").to_frame()},
        remark=(
            "The insurer's loss is the market value of all benefits, less the premium. Below 0 it "
            "is a gain. Savers leave only on anniversaries, and the optimal one never by chance."
        ),
    )


def _plot_losses(losses: dict[str, float], lapse_rate: float, power: float) -> Figure:
    figure, (left, right) = new_figure(1, 2)
    ratio = np.linspace(0.4, 2, 81)
    vm21 = np.clip(1 - 1.25 * (1 / ratio - 1.1), 0.5, 1)
    multiples = {"Fixed": np.ones_like(ratio), "VM-21": vm21, "Your rule": ratio**power}
    for name, multiple in multiples.items():
        style = {"color": _COLOURS[name], "lw": 2, "ls": "--" if name == "VM-21" else "-"}
        left.plot(ratio, np.minimum(lapse_rate * multiple, 1), label=name, **style)
    left.set_ylim(0, 4 * lapse_rate)
    as_percent(left.yaxis)
    label(left, "Who leaves", x="Fund ÷ guarantee", y="Lapses a year")
    right.bar(list(losses), list(losses.values()), color=[_COLOURS[name] for name in losses])
    right.axhline(0, color=GREY, lw=0.8)
    as_money(right.yaxis)
    label(right, "The insurer's loss", x="How savers leave", y="Amount per policy sold")
    legend(figure)
    return figure
