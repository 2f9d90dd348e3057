"""Prose and tables for lessons, with their numbers filled in by code."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from inspect import cleandoc
from numbers import Integral, Real
from typing import Any

import pandas as pd
from IPython.display import Markdown, display

from ulnb._signs import with_minus
from ulnb.montecarlo import Estimate

Formats = str | Mapping[Any, str] | None


def say(text: str) -> None:
    """Show Markdown, so that a paragraph can quote what a cell has just computed.

    Parameters
    ----------
    text : str
        Markdown, usually from an f-string. Its common indent is removed.

    Examples
    --------
    >>> from ulnb.ui import say
    >>> say(f"The fund ends at **{1.05**10:.2f}**.")
    <IPython.core.display.Markdown object>
    """
    display(Markdown(cleandoc(text)))


def show_table(
    table: pd.DataFrame | pd.Series, formats: Formats = None, *, index: bool = True
) -> None:
    """Show a table with its numbers rounded for reading.

    Parameters
    ----------
    table : DataFrame or Series
        Its cells may be numbers, estimates, dates or text. Text is never read as markup.
    formats : str or mapping, optional
        One format, such as ``".1%"``, or a format for each column or row label. By default a
        number has four significant figures.
    index : bool, default True
        Show the row labels.

    Examples
    --------
    >>> import pandas as pd
    >>> from ulnb.ui import show_table
    >>> show_table(pd.Series({"Fair fee": 0.0158}), ".2%")  # doctest: +ELLIPSIS
    {'text/html': '<table...1.58%...
    """
    html = table_html(table, formats, index=index)
    display({"text/html": html, "text/plain": "<Table>"}, raw=True)


def table_html(
    table: pd.DataFrame | pd.Series, formats: Formats = None, *, index: bool = True
) -> str:
    """Return a table as HTML, with all of its text escaped."""
    frame = table.to_frame(name=table.name or "") if isinstance(table, pd.Series) else table

    def spec(row: Any, column: Any) -> str:
        if isinstance(formats, Mapping):
            return formats.get(column) or formats.get(row) or ""
        return formats or ""

    wordy = [any(isinstance(x, str) and len(x) > 24 for x in cells) for _, cells in frame.items()]
    sides = ["left" if long else "right" for long in wordy]
    corner = " / ".join(str(name) for name in frame.index.names if name is not None)
    lines = [[_cell("th", corner, "left")] * index]
    lines[0] += [_cell("th", _text(name), side) for name, side in zip(frame, sides, strict=True)]
    for row, *values in frame.itertuples(name=None):
        lines.append([_cell("th", _text(row), "left", len(_text(row)) <= 26)] * index)
        for column, value, side in zip(frame, values, sides, strict=True):
            lines[-1].append(_cell("td", _text(value, spec(row, column)), side, side == "right"))
    head, *body = (f"<tr>{''.join(line)}</tr>" for line in lines)
    return f'<table class="ulnb-table"><thead>{head}</thead><tbody>{"".join(body)}</tbody></table>'


def plain(text: str) -> str:
    """Return HTML that shows ``text`` as it is: neither as markup, nor as mathematics."""
    return escape(text).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def _cell(tag: str, text: str, side: str, whole: bool = False) -> str:
    styles = ["text-align:left"] * (side == "left") + ["white-space:nowrap"] * whole
    style = f' style="{";".join(styles)}"' if styles else ""
    return f"<{tag}{style}>{plain(text)}</{tag}>"


def _text(value: Any, spec: str = "") -> str:
    if isinstance(value, tuple):
        return ", ".join(_text(part) for part in value)
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return "–"
    if isinstance(value, pd.Timestamp):
        return format(value, spec if spec.startswith("%") else "%Y-%m-%d")
    if isinstance(value, bool) or not isinstance(value, Real | Estimate):
        return str(value)
    if not spec and isinstance(value, Real):
        spec = "d" if isinstance(value, Integral) else ",.0f" if abs(value) >= 1e4 else ",.4g"  # type: ignore[operator]
    text = format(value, spec)
    if text.startswith("-") and not any(digit in text for digit in "123456789n"):
        text = text[1:]  # rounding has left a minus zero
    return with_minus(text)
