"""Every explorer of the collection."""

import gc
from collections.abc import Callable
from importlib import import_module
from pkgutil import iter_modules

from ulnb import ui
from ulnb.life import STANDARD_ULTIMATE, UnitLinked, compare_guarantees
from ulnb.market import sample_prices
from ulnb.models import GBM
from ulnb.protection import CPPI, backtest
from ulnb.ui import Explorer
from ulnb.ui.cppi import plot_fund


def explorers() -> dict[str, Callable[[], Explorer]]:
    """Find the functions named ``*_explorer`` that the topics' packages offer."""
    topics = [found.name for found in iter_modules(ui.__path__) if not found.name.startswith("_")]
    modules = [import_module(f"ulnb.ui.{topic}") for topic in topics]
    return {
        name: getattr(module, name)
        for module in modules
        for name in module.__all__
        if name.endswith("_explorer")
    }


def preload() -> None:
    """Load the modules, machine code, fonts and prices that most pages need. Make no widget."""
    explorers()
    policy = UnitLinked(age=50, term=1, single_premium=1, maturity_guarantee=0.9)
    model = GBM(0.2, drift=0.07)
    compare_guarantees(policy, mortality=STANDARD_ULTIMATE, model=model, rate=0.03, paths=100)
    plot_fund(backtest(sample_prices(), CPPI()), "CPPI")._repr_png_()  # type: ignore[attr-defined]
    gc.collect()
    gc.freeze()  # later collections need not look through the modules again
