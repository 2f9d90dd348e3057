"""The ways in to the engine: any rule, on given paths or on a model's."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ulnb._checks import Floats, warn_of_no_drift
from ulnb._engine.engine import TRIAL_PATHS, Engine
from ulnb._engine.engine import Fund as Fund
from ulnb._engine.engine import Outcome as Outcome
from ulnb._engine.schedule import MovingRates
from ulnb._errors import InputError
from ulnb.market import YieldCurve
from ulnb.models import HullWhite, Market, Model
from ulnb.montecarlo import check_size, generator, run_blocks

_MAX_STORED = 100_000_000  # numbers kept from one call: 800 MB


def run(
    funds: Sequence[Fund],
    log_returns: Floats,
    *,
    rates: MovingRates | None = None,
    detail: bool = False,
    record: ArrayLike | None = None,
) -> list[Outcome]:
    """Run each fund on the same ``log_returns``, of shape (steps, paths).

    ``record`` lists, in rising order, the positions in ``schedule.times`` of the dates to keep.
    On a single path, a user's rule runs as it stands.
    """
    engine, paths = Engine(funds), log_returns.shape[1]
    if paths > 1:
        engine.try_compiling(log_returns, rates, paths)
    return engine.run(log_returns, rates, detail=detail, record=record)


def run_model(
    funds: Sequence[Fund],
    model: Model,
    rate: float | YieldCurve | HullWhite,
    *,
    paths: int,
    seed: int,
    antithetic: bool = False,
    detail: bool = False,
    record: ArrayLike | None = None,
    executor: Executor | None = None,
) -> list[Outcome]:
    """Run funds that share their dates on the same simulated paths, block by block.

    The funds' schedules are on today's curve of ``rate``.
    """
    market = Market(model, rate, funds[0].schedule.times, antithetic=antithetic)
    steps = len(market.times) - 1
    check_size(paths, steps, len(funds))
    per_path = len(funds) * (14 + 3 * (0 if record is None else np.size(record)))
    if paths * per_path > _MAX_STORED:
        raise InputError(
            f"The results of {paths:,} paths would pass the limit of {_MAX_STORED:,} stored "
            f"numbers. Use at most {_MAX_STORED // per_path:,} paths, or fewer rules at a time."
        )
    if funds[0].schedule.discount[-1] < 1:
        warn_of_no_drift(model)
    engine = Engine(funds)
    if not all(engine.programs):
        engine.try_compiling(*_draw(market, generator(seed), TRIAL_PATHS), paths)
    task = partial(_run_block, engine, market, detail, record)
    blocks = run_blocks(
        task, paths=paths, steps=steps, seed=seed, strategies=len(funds), executor=executor
    )
    outcomes: list[Outcome] = [{} for _ in funds]
    start = 0
    for block in blocks:
        stop = start + len(block[0]["final"])
        for outcome, part in zip(outcomes, block, strict=True):
            for name, array in part.items():
                if start == 0:
                    outcome[name] = np.empty((*array.shape[:-1], int(paths)))
                outcome[name][..., start:stop] = array
        start = stop
    return outcomes


def _draw(market: Market, rng: np.random.Generator, n: int) -> tuple[Floats, MovingRates | None]:
    drawn = market.draw(rng, n)
    if not market.rates_move:
        return drawn.log_returns, None
    return drawn.log_returns, MovingRates(drawn.interest.bond(), 1 / drawn.interest.discount)


def _run_block(
    engine: Engine,
    market: Market,
    detail: bool,
    record: ArrayLike | None,
    rng: np.random.Generator,
    paths: int,
) -> list[Outcome]:
    return engine.run(*_draw(market, rng, paths), detail=detail, record=record)
