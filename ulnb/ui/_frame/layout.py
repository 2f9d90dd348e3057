"""An explorer's parts on screen, and where each of them goes."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import repeat
from typing import Any

import ipywidgets as widgets

from ulnb._signs import with_minus
from ulnb.ui._frame.controls import Control
from ulnb.ui._frame.text import plain
from ulnb.ui._frame.toolbar import switch


def headline_html(headline: Mapping[str, str], changes: Sequence[str], note: str) -> str:
    """Return a card for each number, and its change and a note if a result is pinned."""
    cards = "".join(
        f"<div><b>{_signed(text)}</b>{f'<em>{_signed(change)}</em>' * bool(changes)}"
        f"<small>{plain(caption)}</small></div>"
        for (caption, text), change in zip(headline.items(), changes or repeat(""), strict=False)
    )
    # The longest figure sets the size of the type, so that none is ever cut off.
    letters = max([12, *map(len, headline.values())])
    pinned = f'<p class="ulnb-pinned">{plain(note)}</p>' if note else ""
    return f'<div class="ulnb-headline" style="--letters:{letters}">{cards}</div>{pinned}'


def status_html(warnings: Iterable[str], remark: str) -> str:
    """Return the warnings about a result, and then the remark on it."""
    boxes = (f'<div class="ulnb-warning">{plain(text)}</div>' for text in warnings)
    return "".join(boxes) + plain(remark)


def problem_html(message: str) -> str:
    """Return the reason why the picture does not show the current settings."""
    return f'<div class="ulnb-problem" role="alert">{plain(message)}</div>'


def control_column(controls: Iterable[Control], reset: Any, full_run: Any | None) -> Any:
    """Stack the controls, with the rarer ones behind a button."""
    main: list[Any] = []
    extra: list[Any] = []
    for control in controls:
        (extra if control.more else main).append(control.box)
    more = widgets.VBox().add_class("ulnb-more")

    def fold() -> None:
        more.children = extra if unfold.value else []

    unfold: Any = switch("More settings", fold) if extra else None
    row = widgets.HBox(list(filter(None, [reset, unfold, full_run]))).add_class("ulnb-buttons")
    return widgets.VBox([*main, row, more]).add_class("ulnb-controls")


def frame(title: str, activity: list[Any], pin: Any, controls: Any, results: list[Any]) -> Any:
    """Put a title bar over the controls and the results."""
    top = [
        widgets.HTML(plain(title)).add_class("ulnb-title"),
        widgets.HBox([widgets.Label("Working…"), *activity]).add_class("ulnb-activity"),
        pin,
    ]
    body = [controls, widgets.VBox(results).add_class("ulnb-results")]
    return widgets.VBox(
        [widgets.HBox(top).add_class("ulnb-top"), widgets.Box(body).add_class("ulnb-body")]
    ).add_class("ulnb-explorer")


def _signed(text: str) -> str:
    return plain(with_minus(text))
