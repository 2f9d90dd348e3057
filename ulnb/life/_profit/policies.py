"""One policy or a whole book, as the rows that a profit test runs over."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext

import numpy as np
import pandas as pd

from ulnb._checks import instance
from ulnb._errors import collect_warnings
from ulnb.life._mortality.laws import Mortality
from ulnb.life._policy.book import BookRow, Tables, book_rows, tables_for
from ulnb.life._policy.contract import UnitLinked
from ulnb.life._policy.timeline import Timeline, check_mortality, check_steps, side_by_side

_CELLS = 600_000  # steps × policies at a time: enough that NumPy, not Python, does the work


class Policies:
    """Checked rows, each with its count and its life table."""

    def __init__(
        self, policy: UnitLinked | pd.DataFrame, mortality: Tables, steps_per_year: int
    ) -> None:
        example = "UnitLinked(age=60, term=10, single_premium=1), or a book of them"
        instance("policy", policy, (UnitLinked, pd.DataFrame), example)
        self.per_year, self.is_book = check_steps(steps_per_year), isinstance(policy, pd.DataFrame)
        self.tables: Sequence[Mortality | None]
        if isinstance(policy, UnitLinked):
            check_mortality(mortality)  # type: ignore[arg-type]
            self.rows, self.tables = [BookRow(0, "0", 1.0, policy)], [mortality]  # type: ignore[list-item]
        else:
            self.rows = book_rows(policy)
            self.tables = tables_for(self.rows, mortality, self.per_year)
        self.counts = np.array([row.count for row in self.rows])

    def line(self, chosen: Sequence[int]) -> Timeline:
        """Lay out the ``chosen`` rows side by side."""
        policies = [self.rows[j].policy for j in chosen]
        with collect_warnings() if self.is_book else nullcontext():  # tables_for has named the rows
            return side_by_side(policies, [self.tables[j] for j in chosen], self.per_year)

    def groups(self) -> Iterator[list[int]]:
        """Yield the rows in groups of about equal length, the longest first."""
        policies = [row.policy for row in self.rows]
        left = np.array([policy.term - policy.elapsed for policy in policies])
        order = np.lexsort((np.array([policy.age for policy in policies]), -left)).tolist()
        while order:
            size = max(int(_CELLS / (left[order[0]] * self.per_year)), 100)
            yield order[:size]
            del order[:size]
