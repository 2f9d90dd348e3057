"""Does a fund time the market? The regressions of Treynor–Mazuy and Henriksson–Merton."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ulnb._checks import Floats, numbers, whole
from ulnb._errors import InputError
from ulnb._result import Result
from ulnb.life._timing.returns import excess_returns
from ulnb.montecarlo import run_blocks

# What each regression adds to a straight line in the market's excess return.
_BENDS: dict[str, Callable[[Floats], Floats]] = {
    "Treynor–Mazuy": np.square,
    "Henriksson–Merton": lambda x: np.maximum(x, 0),
}
_TERMS = ("alpha", "beta", "gamma")
_LEVEL = 0.05
_DRAWS = 1_999  # with the real history, 2,000 in all
_MIN_EACH_WAY = 5  # rising and falling periods needed to fit a slope on each side


@dataclass(frozen=True, eq=False)
class TimingRegression(Result):
    """Two tests of market timing. A fund that times the market has gamma above 0.

    Attributes
    ----------
    verdict : str
        What the two gammas say, by ``p_values`` at the 5% level.
    frequency, periods : str, int
        The length of a period, and how many were used.
    p_values : DataFrame
        For each regression, the chance ``p`` of a gamma this far from 0 if the fund had no timing,
        by the wild bootstrap, and its Monte Carlo ``stderr``. A few extreme periods decide gamma,
        so the textbook p-value in ``table`` finds timing too often.
    table : DataFrame
        For each regression and term (alpha, beta, gamma): the ``estimate``, its robust
        ``stderr``, ``t``, ``p``, and the ``low`` and ``high`` ends of a 95% interval. Alpha is a
        return per period, not per year.
    returns : DataFrame
        The excess returns of ``fund`` and ``market`` that were used, by date.

    Examples
    --------
    >>> from ulnb.life import timing_regression
    >>> from ulnb.market import sample_prices
    >>> found = timing_regression(sample_prices("nasdaq"), sample_prices("sp500"))
    >>> found.periods
    239
    """

    verdict: str
    frequency: str
    periods: int
    p_values: pd.DataFrame
    table: pd.DataFrame
    returns: pd.DataFrame = field(repr=False)

    def fitted(self, market: ArrayLike) -> pd.DataFrame:
        """Return the fund's excess return by each regression, at the market's excess returns.

        Parameters
        ----------
        market : float or array_like
            Simple returns over one period, above the riskless one.

        Returns
        -------
        DataFrame
            A row for each of those, and a column for each regression.

        Examples
        --------
        >>> from ulnb.life import timing_regression
        >>> from ulnb.market import sample_prices
        >>> found = timing_regression(sample_prices("nasdaq"), sample_prices("sp500"))
        >>> found.fitted([-0.1, 0, 0.1]).shape
        (3, 2)
        """
        x = numbers("market", market).ravel()
        curves = {name: _design(name, x) @ self.table.loc[name, "estimate"] for name in _BENDS}
        return pd.DataFrame(curves, index=pd.Index(x, name="market"))


def timing_regression(
    fund: pd.Series,
    market: pd.Series,
    *,
    rate: float | pd.Series = 0.0,
    frequency: str = "monthly",
    lags: int = 0,
    shift: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> TimingRegression:
    """Test whether a fund holds more of the market when the market rises than when it falls.

    With y and x the simple returns of the fund and the market above the riskless return,

        Treynor–Mazuy:      y = alpha + beta x + gamma x²,

        Henriksson–Merton:  y = alpha + beta x + gamma max(x, 0).

    Parameters
    ----------
    fund, market : Series
        Prices by date, in one currency. Only the dates that both cover are used.
    rate : float or Series, default 0
        The continuous riskless rate, or the value of a riskless account: ``sample_bills()``.
    frequency : {"daily", "weekly", "monthly", "quarterly", "yearly"}, default "monthly"
        The period of each return.
    lags : int, default 0
        With 0, the errors are HC3: they allow for noise that grows with the market's move. With
        more they are Newey and West's, which also allow for noise correlated over ``lags`` periods.
    shift : {None, -1, 0, 1}, default None
        Pair each return of the fund with the market's this many periods later. With None the
        dates are kept, unless they seem to be a period apart: that raises an ``AmbiguityError``.
    seed : int, default 0
    executor : Executor, optional
        Runs the bootstrap. By default threads do.

    Returns
    -------
    TimingRegression

    Examples
    --------
    >>> from ulnb.life import timing_regression
    >>> from ulnb.market import sample_prices
    >>> found = timing_regression(sample_prices("nasdaq"), sample_prices("sp500"))
    >>> found.verdict
    'No evidence of market timing: chance alone could give both gammas.'
    """
    returns = excess_returns(fund, market, rate, frequency, shift)
    lags = whole("lags", lags, at_most=len(returns) // 4)
    y, x = returns["fund"].to_numpy(), returns["market"].to_numpy()
    rises, falls = len(np.unique(x[x > 0].round(9))), len(np.unique(x[x < 0].round(9)))
    if min(rises, falls) < _MIN_EACH_WAY:
        raise InputError(
            f"market must have at least {_MIN_EACH_WAY} different returns above the riskless one "
            f"and as many below it, but has {rises} and {falls}. Use a longer history."
        )
    if np.abs(y - np.polyval(np.polyfit(x, y, 1), x)).max() < 1e-10:
        raise InputError(
            "fund is a fixed mix of market and the riskless account, so there is no timing to "
            "test. Are fund and market the same series?"
        )
    table = pd.concat({name: _fit(y, _design(name, x), lags) for name in _BENDS})
    table.index.names = ["regression", "term"]
    task = partial(_beaten_by_chance, y, x, lags)
    beaten = sum(run_blocks(task, paths=_DRAWS, steps=len(y), seed=seed, executor=executor))
    p = pd.Series((1 + beaten) / (1 + _DRAWS), index=pd.Index(_BENDS, name="regression"))
    p_values = pd.DataFrame({"p": p, "stderr": np.sqrt(p * (1 - p) / _DRAWS)})
    verdict = _verdict(table["estimate"].xs("gamma", level="term")[p < _LEVEL])
    return TimingRegression(verdict, frequency, len(returns), p_values, table, returns)


def _design(name: str, x: Floats) -> Floats:
    return np.column_stack([np.ones_like(x), x, _BENDS[name](x)])


def _fit(y: Floats, design: Floats, lags: int) -> pd.DataFrame:
    from statsmodels.regression.linear_model import OLS

    newey_west = {"cov_type": "HAC", "cov_kwds": {"maxlags": lags, "use_correction": True}}
    fit = OLS(y, design).fit(use_t=True, **(newey_west if lags else {"cov_type": "HC3"}))
    low, high = fit.conf_int(_LEVEL).T
    columns = {"estimate": fit.params, "stderr": fit.bse, "t": fit.tvalues, "p": fit.pvalues}
    return pd.DataFrame({**columns, "low": low, "high": high}, index=_TERMS)


def _beaten_by_chance(
    y: Floats, x: Floats, lags: int, rng: np.random.Generator, draws: int
) -> Floats:
    """Count, for each regression, the made-up histories whose gamma has a larger |t| than ours.

    Each keeps the straight line through the data, and flips the residuals' signs at random, in
    runs of ``lags`` + 1 periods. So it has the fund's own noise, and no timing.
    """
    residuals = y - np.polyval(np.polyfit(x, y, 1), x)
    flips = rng.integers(0, 2, (len(y) // (lags + 1) + 1, draws), dtype=np.int8)
    signs = np.ones((len(y), 1 + draws))  # the first column is what really happened
    signs[:, 1:] = (2 * flips - 1).repeat(lags + 1, axis=0)[: len(y)]
    histories, counts = signs * residuals[:, None], []
    for name in _BENDS:
        # In an orthonormal basis the last column is the bend, cleared of the straight line.
        basis = np.linalg.qr(_design(name, x))[0]
        loadings = basis.T @ histories
        weights = (basis[:, 2] / (1 - (basis**2).sum(axis=1))) ** 2
        t_squared = loadings[2] ** 2 / (weights @ (histories - basis @ loadings) ** 2 + 1e-300)
        counts.append((t_squared[1:] >= t_squared[0]).sum())
    return np.array(counts)


def _verdict(clear: pd.Series) -> str:
    """Put into words the gammas that chance does not explain."""
    if clear.empty:
        return "No evidence of market timing: chance alone could give both gammas."
    timing = clear > 0
    if timing.any() and not timing.all():
        return "Unclear: the two regressions point in opposite directions."
    finding = "market timing" if timing.all() else "timing the wrong way"
    if len(clear) == 1:
        return f"Weak evidence of {finding}: only {clear.index[0]} finds it."
    return f"Evidence of {finding}: both regressions find it."
