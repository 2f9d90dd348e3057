"""A book of policies: a table with a row for each, and its checks."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

import pandas as pd

from ulnb._checks import instance, number
from ulnb._errors import InputError, collect_warnings, warn
from ulnb._paths import DATA
from ulnb.life._mortality.laws import Mortality
from ulnb.life._policy.contract import DEFAULTS, GUARANTEE_WORDS, UnitLinked, from_checked
from ulnb.life._policy.terms import check_term
from ulnb.life._policy.timeline import check_mortality, first_step, lay_out

BOOK_COLUMNS = ("policy_id", "count", *DEFAULTS, "sex")
REQUIRED_COLUMNS = tuple(name for name, default in DEFAULTS.items() if default is MISSING)
GUARANTEE_COLUMNS = ("maturity_guarantee", "death_guarantee")  # a number or a word
TEXT_COLUMNS = ("sex", "charge_timing", "withdrawal_guaranteed", "dynamic_lapse")
MAX_POLICIES = 200_000

Tables = Mortality | Mapping[str, Mortality | None] | None

BASIC_COLUMNS = BOOK_COLUMNS[: BOOK_COLUMNS.index("locked_in") + 1]
_ANSWERS = {"yes": True, "y": True, "true": True, "no": False, "n": False, "false": False}
_SEXES = {
    "m": "male",
    "man": "male",
    "men": "male",
    "f": "female",
    "woman": "female",
    "women": "female",
}


@dataclass(frozen=True)
class BookRow:
    """``count`` identical policies, and the label of the row that they came from."""

    label: Hashable
    policy_id: str
    count: float
    policy: UnitLinked
    sex: str | None = None


def check_book(frame: pd.DataFrame) -> pd.DataFrame:
    """Check a book of policies, and fill in its defaults.

    Parameters
    ----------
    frame : DataFrame
        A row for each policy. The columns are ``policy_id`` (text; by default the row's label),
        ``count`` (how many such policies; by default 1), ``sex`` (text that picks a life table)
        and the fields of :class:`UnitLinked`. Only ``age``, ``term`` and a premium are needed. An
        empty cell takes the default. A term by policy year is a list, or text like "0.9; 0.95; 1".

    Returns
    -------
    DataFrame
        The columns that were given, and the basic ones that were not. A bad cell raises an
        ``InputError`` that names its row's index label and its column.

    Examples
    --------
    >>> import pandas as pd
    >>> from ulnb.life import check_book
    >>> terms = {"age": [40], "term": 20, "regular_premium": 100, "allocation": "0.9; 1"}
    >>> check_book(pd.DataFrame(terms)).loc[0, ["count", "allocation"]].tolist()
    [np.float64(1.0), (0.9, 1.0)]
    """
    records = [
        {"policy_id": row.policy_id, "count": row.count, "sex": row.sex, **vars(row.policy)}
        for row in book_rows(frame)
    ]
    columns = [name for name in BOOK_COLUMNS if name in BASIC_COLUMNS or name in frame]
    book = pd.DataFrame(records, index=frame.index, columns=columns)
    optional = (name for name in columns if DEFAULTS.get(name, 0) is None)
    return book.astype({name: float for name in optional if name not in TEXT_COLUMNS})


def sample_book() -> pd.DataFrame:
    """Return a small made-up book: savings plans, bonds, ratchets and death benefits.

    Examples
    --------
    >>> from ulnb.life import sample_book
    >>> int(sample_book()["count"].sum())
    1900
    """
    return check_book(pd.read_csv(DATA / "examples" / "book.csv"))


def book_rows(frame: pd.DataFrame) -> list[BookRow]:
    """Turn each row of a book into a checked policy."""
    instance("book", frame, pd.DataFrame, "a DataFrame with a row for each policy")
    _check_columns(list(frame.columns))
    names = [name for name in BOOK_COLUMNS if name in frame]
    if not 1 <= len(frame) <= MAX_POLICIES:
        raise InputError(f"A book must have 1 to {MAX_POLICIES:,} rows, but has {len(frame):,}.")
    rows: dict[str, BookRow] = {}
    slips = []
    columns = [_cells(name, frame[name]) for name in names]
    with collect_warnings() as messages:
        for label, *cells in zip(frame.index, *columns, strict=True):
            given = {
                name: cell for name, cell in zip(names, cells, strict=True) if cell is not None
            }
            try:
                row = _book_row(label, given)
                if row.policy_id in rows:
                    raise InputError(
                        f"policy_id {row.policy_id!r} is already used in row "
                        f"{rows[row.policy_id].label}."
                    )
            except InputError as error:
                raise row_error(label, _column_of(error), error) from None
            rows[row.policy_id] = row
            slips += [(label, _column_of(message), message) for message in messages]
            messages.clear()
    _warn_once_a_column(slips)
    return list(rows.values())


def tables_for(rows: Sequence[BookRow], mortality: Tables, per_year: int) -> list[Mortality | None]:
    """Return each row's life table. Before any work is done, find a row that cannot be laid out."""
    tables, doubts = _tables_by_sex(rows, mortality), []
    selected: dict[tuple[int, float], Mortality] = {}
    for row, table in zip(rows, tables, strict=True):
        policy, column = row.policy, "age"
        try:
            now = policy.age + first_step(policy, per_year) / per_year
        except InputError as error:
            raise InputError(f"Row {row.label}: {error}") from None
        if table is None:
            continue
        try:
            if (life := (id(table), policy.age)) not in selected:
                selected[life] = table.at_issue(policy.age)
            youngest, oldest = selected[life].first_age, selected[life].last_age
            if now < youngest or policy.age + policy.term > oldest:
                column = "term" if youngest <= now < oldest + 1 else "age"
                with collect_warnings() as messages:
                    lay_out(policy, table, per_year)
                doubts += [(row.label, column, message) for message in messages]
        except InputError as error:
            raise row_error(row.label, column, error) from None
    _warn_once_a_column(doubts)
    return tables


def row_error(label: Hashable, column: str, cause: InputError) -> InputError:
    """Say where in the book a fault lies."""
    return InputError(f"Row {label}, column {column}: {cause}")


def _tables_by_sex(rows: Sequence[BookRow], mortality: Tables) -> list[Mortality | None]:
    if not isinstance(mortality, Mapping):
        check_mortality(mortality)
        if mortality is not None and len({_sex(row.sex) for row in rows if row.sex}) > 1:
            warn(
                "The book has a column 'sex', but mortality is one table for all. To tell them "
                "apart, pass a table for each, as in {'male': ..., 'female': ...}."
            )
        return [mortality] * len(rows)
    tables = {_sex(sex): table for sex, table in mortality.items()}
    if len(tables) < len(mortality):
        raise InputError(f"mortality has two tables for one sex, among {list(mortality)}.")
    for table in tables.values():
        check_mortality(table)
    for row in rows:
        if row.sex is None or _sex(row.sex) not in tables:
            found = "is not given" if row.sex is None else f"is {row.sex!r}"
            cause = InputError(f"sex {found}, but mortality has tables for {list(mortality)}.")
            raise row_error(row.label, "sex", cause)
    return [tables[_sex(row.sex)] for row in rows]


def _sex(name: object) -> str:
    word = str(name).strip().lower()
    return _SEXES.get(word, word)


def _column_of(message: object) -> str:
    return str(message).split()[0].rstrip(",")


def _warn_once_a_column(slips: Iterable[tuple[Hashable, str, str]]) -> None:
    by_column: dict[str, list[tuple[Hashable, str]]] = {}
    for label, column, message in slips:
        by_column.setdefault(column, []).append((label, message))
    for column, ((label, message), *others) in by_column.items():
        more = f" The same goes for {len(others):,} more of the rows." if others else ""
        warn(f"Row {label}, column {column}: {message}{more}")


def _check_columns(columns: list[Any]) -> None:
    for column in columns:
        # A misspelt heading would otherwise value the book without that charge or guarantee.
        if column not in BOOK_COLUMNS:
            close = get_close_matches(str(column).lower(), BOOK_COLUMNS, n=1)
            hint = f"Is it {close[0]!r}?" if close else f"It may have {', '.join(BOOK_COLUMNS)}."
            raise InputError(f"The book has an unknown column, {column!r}. {hint}")
        if columns.count(column) > 1:
            raise InputError(f"The book has the column {column!r} more than once.")
    for column in REQUIRED_COLUMNS:
        if column not in columns:
            raise InputError(f"The book needs a column {column!r}.")


def _book_row(label: Hashable, terms: dict[str, Any]) -> BookRow:
    policy_id, sex = terms.pop("policy_id", label), terms.pop("sex", None)
    for name in REQUIRED_COLUMNS:
        if name not in terms:
            raise InputError(f"{name} is needed, but the cell is empty.")
    for cell in terms.values():
        if type(cell) is InputError:
            raise cell
    count = terms.pop("count", 1.0)
    return BookRow(
        label, _text(policy_id), count, from_checked(terms), sex if sex is None else _text(sex)
    )


def _text(cell: Any) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def _cells(name: str, column: pd.Series) -> list[Any]:
    """Return a column's checked cells: None for an empty one, and for a bad one its error."""

    def checked(cell: Any) -> Any:
        cell = _read(name, cell) if isinstance(cell, str) else cell
        if cell is None or name in ("policy_id", "sex"):
            return cell
        try:
            if name == "count":
                return number(name, cell, at_least=0, at_most=1e12)
            return check_term(name, cell)
        except InputError as error:
            return error

    # A product's policies share most of their terms, so each number or text is checked once.
    once = lru_cache(maxsize=None, typed=True)(checked)
    cells = column.astype(object).where(column.notna(), None).tolist()
    return [once(cell) if type(cell) in (float, int, str) else checked(cell) for cell in cells]


def _read(column: str, cell: str) -> Any:
    """Read a cell that came as text, as numbers do in a column that mixes sums with words."""
    word = cell.strip().lower()
    if not word or (column, word) == ("dynamic_lapse", "none"):
        return None
    if column in ("policy_id", "sex"):
        return cell
    if column in GUARANTEE_COLUMNS and word in (*GUARANTEE_WORDS, "none"):
        return 0.0 if word == "none" else word
    if column == "withdrawal_guaranteed" and word in _ANSWERS:
        return _ANSWERS[word]
    # A bare comma may be a decimal mark, so it separates entries only inside brackets, which is
    # how pandas writes a list to a file.
    if bracketed := re.fullmatch(r"[\[(](.*[,;].*?)[\])]", word):
        entries = bracketed[1]
        word = entries if ";" in entries else entries.replace(",", ";")
    try:
        return tuple(map(float, word.rstrip("; ").split(";"))) if ";" in word else float(word)
    except ValueError:
        return word if column in TEXT_COLUMNS else cell
