"""Exercise boundaries, and what surrender does to a policy's value."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ulnb.life import AmericanPut, SurrenderOption
from ulnb.ui._frame.figure import (
    BLUE,
    GREY,
    INK,
    RED,
    as_money,
    as_percent,
    label,
    legend,
    new_figure,
)


def plot_surrender(found: SurrenderOption) -> Figure:
    """Draw the surrender boundary with some paths, above the share of paths that have crossed.

    Parameters
    ----------
    found : SurrenderOption
        From ``surrender_option``.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.

    Examples
    --------
    >>> from ulnb.life import UnitLinked, surrender_option
    >>> from ulnb.models import GBM
    >>> from ulnb.ui.surrender import plot_surrender
    >>> policy = UnitLinked(55, 2, single_premium=100, maturity_guarantee=100, guarantee_fee=0.05)
    >>> basis = {"mortality": None, "model": GBM(0.2), "rate": 0.03}
    >>> found = surrender_option(policy, **basis, paths=1_000, training_paths=1_000)
    >>> figure = plot_surrender(found)
    """
    table, paths = found.boundary, found.examples
    figure, (top, bottom) = new_figure(2, 1, height=4.8, sharex=True, height_ratios=[3, 1])
    lines = top.plot(paths.index, paths.to_numpy(), color=GREY, linewidth=0.7, alpha=0.6)
    lines[0].set_label("A fund")
    last = paths.notna().sum().to_numpy() - 1
    gone = np.flatnonzero(last < len(paths) - 1)
    exits = paths.to_numpy()[last[gone], gone]
    top.plot(
        paths.index[last[gone]],
        exits,
        "o",
        color=RED,
        markersize=4.5,
        zorder=4,
        label="Surrendered",
    )
    # A boundary that a penalty sends far up may leave the picture; the paths matter more.
    ceiling = 1.08 * max(2 * table["guarantee"].max(), np.nanquantile(paths, 0.97), *exits)
    _zone(top, table["fund"], ceiling, "Best to surrender")
    top.plot(table["guarantee"], "--", color=INK, linewidth=1.3, label="Guarantee")
    top.set(xlim=(0, paths.index[-1]), ylim=(0, ceiling))
    as_money(top.yaxis)
    label(top, "When to take the money and leave", y="Fund")
    bottom.fill_between(table.index, table["surrendered"], color=RED, alpha=0.5, linewidth=0)
    bottom.set(ylim=(0, 1), yticks=[0, 0.5, 1])
    as_percent(bottom.yaxis)
    label(bottom, "Risk-neutral paths surrendered so far", x="Years from now", y="Share")
    legend(figure)
    return figure


def plot_put(put: AmericanPut, spot: float, strike: float, maturity: float) -> Figure:
    """Draw the prices at which an American put is exercised."""
    figure, axes = new_figure(height=4.2)
    _zone(axes, put.boundary, 0, "Best to exercise")
    axes.axhline(strike, color=INK, linestyle="--", linewidth=1.3, label="Strike")
    axes.plot(0, spot, "o", color=BLUE, clip_on=False, zorder=4, label="Price today")
    axes.set(xlim=(0, maturity), ylim=(0, max(1.3 * strike, spot)))
    label(axes, "When to exercise a put", x="Years from now", y="Share price")
    legend(figure)
    return figure


def plot_waiting(paths: pd.DataFrame) -> Figure:
    """Draw one date's regression, from the columns ``fund``, ``paid`` and ``fitted``.

    Parameters
    ----------
    paths : DataFrame
        A row for each path, all in money on that date: its fund, what waiting went on to pay, and
        the regression's value of waiting.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.

    Examples
    --------
    >>> import pandas as pd
    >>> from ulnb.ui.surrender import plot_waiting
    >>> paths = {"fund": [80, 100, 130], "paid": [95, 108, 121], "fitted": [96, 104, 126]}
    >>> figure = plot_waiting(pd.DataFrame(paths))
    """
    paths = paths.sort_values("fund")
    figure, axes = new_figure(height=3.9)
    fund = paths["fund"]
    axes.plot(fund, paths["paid"], ".", color=GREY, alpha=0.5, mew=0, label="One path")
    axes.plot(fund, paths["fitted"], color=BLUE, linewidth=2.4, label="Wait: fitted curve")
    axes.plot(fund, fund, "--", color=RED, linewidth=2, label="Leave: the fund")
    reach = fund.quantile([0.01, 0.95])
    if len(leaving := fund[(paths["fitted"] < fund) & fund.between(*reach)]):
        axes.axvline(leaving.min(), color=INK, linewidth=1.2, linestyle=":", label="Boundary")
    axes.set(xlim=reach, ylim=reach * [1, 1.1])
    label(axes, "Wait where the curve is above the line", x="Fund on that date", y="Value then")
    legend(figure)
    return figure


def plot_against_tree(found: SurrenderOption, tree: pd.Series) -> Figure:
    """Draw the boundary from simulation over the one from a tree, a Series by years from now.

    Parameters
    ----------
    found : SurrenderOption
        From ``surrender_option``.
    tree : Series
        The least fund at which the tree surrenders, in money.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.

    Examples
    --------
    >>> import pandas as pd
    >>> from ulnb.life import UnitLinked, surrender_option
    >>> from ulnb.models import GBM
    >>> from ulnb.ui.surrender import plot_against_tree
    >>> policy = UnitLinked(55, 2, single_premium=100, maturity_guarantee=100, guarantee_fee=0.05)
    >>> basis = {"mortality": None, "model": GBM(0.2), "rate": 0.03}
    >>> found = surrender_option(policy, **basis, paths=1_000, training_paths=1_000)
    >>> figure = plot_against_tree(found, pd.Series({0.5: 125, 1.5: 115}))
    """
    figure, axes = new_figure(height=3.4)
    axes.plot(found.boundary["fund"], color=RED, linewidth=2, label="Least-squares Monte Carlo")
    axes.plot(tree, ".", color=BLUE, markersize=5, label="Binomial tree")
    axes.plot(found.boundary["guarantee"], "--", color=INK, linewidth=1.3, label="Guarantee")
    label(axes, "Two methods, one boundary", x="Years from now", y="Fund at which to surrender")
    legend(figure)
    return figure


def plot_fee_curves(values: pd.DataFrame, premium: float) -> Figure:
    """Draw a policy's value against its fee: a row for each fee, a column for each holder.

    Parameters
    ----------
    values : DataFrame
        Values in money. The index is the fee, as a decimal a year.
    premium : float
        In money. It is drawn as a level line.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.

    Examples
    --------
    >>> import pandas as pd
    >>> from ulnb.ui.surrender import plot_fee_curves
    >>> values = pd.DataFrame({"Never surrenders": {0.01: 103.7, 0.02: 97.6}})
    >>> figure = plot_fee_curves(values, premium=100)
    """
    figure, axes = new_figure(height=3.7)
    axes.set_prop_cycle(color=[GREY, RED, BLUE])
    for name, column in values.items():
        axes.plot(column, "o-", linewidth=2, markersize=4, label=name)
    axes.axhline(premium, color=INK, linestyle="--", linewidth=1.3, label="Premium")
    as_percent(axes.xaxis)
    label(
        axes,
        "A fee is fair where its line meets the premium",
        x="Guarantee fee a year",
        y="Value to the holder",
    )
    legend(figure)
    return figure


def _zone(axes: Axes, boundary: pd.Series, edge: float, name: str) -> None:
    """Shade from the boundary to the edge of the picture."""
    level = boundary.clip(upper=edge) if edge else boundary
    axes.fill_between(level.index, level, edge, color=RED, alpha=0.13, linewidth=0, label=name)
    axes.plot(boundary, color=RED, linewidth=2)
