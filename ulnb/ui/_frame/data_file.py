"""The control for data: a bundled set or the reader's own file, with what was read from it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from weakref import WeakSet

import ipywidgets as widgets
import pandas as pd

from ulnb._checks import one_of
from ulnb._errors import AmbiguityError, InputError, collect_warnings, warn
from ulnb._files.report import Mappable, MappingError
from ulnb.market import SAMPLES, inspect_prices, read_prices, sample_prices
from ulnb.ui._frame import uploads
from ulnb.ui._frame.browser import UploadButton
from ulnb.ui._frame.column_map import OPTIONS, ColumnMap, with_answer
from ulnb.ui._frame.controls import Control, When
from ulnb.ui._frame.text import plain
from ulnb.ui._frame.uploads import Upload

_QUESTIONS = {
    "dayfirst": "Order of day and month",
    "decimal": "Decimal mark",
    "select": "Selection",
}
_on_page: WeakSet[DataFile] = WeakSet()


@dataclass(frozen=True)
class Loaded:
    """Data, with the call that gives it in a script and its name for people."""

    data: Any
    call: Any
    name: str


class DataFile(Control):
    """Bundled data, or an upload, which stays in memory.

    An upload is offered by every control on the page that has the same ``read``.

    Parameters
    ----------
    label : str
        What the reader sees above the list.
    bundled : mapping
        Labels, each with a ``functools.partial`` of a public function that gives the data (or with
        a plain value, such as a flat rate or None). The first is the default.
    read, inspect : callable
        A pair of readers, such as ``read_prices`` and ``inspect_prices``.
    when : mapping, optional
        Other settings, each with the values for which this one matters. Otherwise it is grey, and
        the default stands in for it.
    more : bool, default False
        Put it under "More settings".

    Examples
    --------
    >>> from ulnb.market import inspect_curve, read_curve
    >>> from ulnb.ui import DataFile
    >>> DataFile("Rates", {"Flat 3%": 0.03}, read=read_curve, inspect=inspect_curve).value
    'Flat 3%'
    """

    _may_fail_to_load = True

    def __init__(
        self,
        label: str,
        bundled: Mapping[str, Any],
        *,
        read: Callable[..., Any],
        inspect: Callable[..., Any],
        when: When | None = None,
        more: bool = False,
    ) -> None:
        self._bundled, self._read, self._inspect = dict(bundled), read, inspect
        # Each control answers for itself: one file may hold both a fund and its market.
        self._own_copies: dict[str, Upload] = {}
        self._last: tuple[Any, Loaded, list[str]] | None = None
        self._changed: Callable[[], None] = lambda: None
        self._uploaded: Callable[[], None] = lambda: None
        self.widget = widgets.Dropdown(options=self._entries(), description=label)
        super().__init__(label, when=when, more=more)
        self.note = widgets.HTML().add_class("ulnb-note")
        self.questions: dict[str, Any] = {}
        self._question_box = widgets.VBox()
        self.column_map: ColumnMap | None = None
        self._mapped: Upload | None = None  # the file that the map belongs to
        self._map_box = widgets.VBox()
        self._button = UploadButton(self.upload, lambda message: self._refused(message))
        row = widgets.HBox([self.widget, self._button]).add_class("ulnb-file-row")
        self.box = widgets.VBox([row, self.note, self._question_box, self._map_box])
        _on_page.add(self)

    def extremes(self) -> list[Any]:
        return list(self._bundled)

    def upload(self, name: str, content: bytes) -> None:
        r"""Use a file, as the upload button does.

        Parameters
        ----------
        name : str
            The file's name. It replaces an earlier upload of that name, all over the page.
        content : bytes
            The whole file.

        Examples
        --------
        >>> from ulnb.ui import price_file
        >>> here, elsewhere = price_file(), price_file()
        >>> here.upload("fund.csv", b"Date,Close\n2024-01-02,100\n2024-01-03,101\n")
        >>> elsewhere.set("Your file: fund.csv")
        """
        upload = Upload(name, content)
        alike = [control for control in _on_page if control._read == self._read]
        uploads.keep(self._read, upload, in_use=[control.value for control in alike])
        for control in alike:
            control._relist(upload.entry if control is self else control.value)
        self._uploaded()
        for control in alike:
            if control.value == upload.entry:
                control._changed()

    def _entries(self) -> list[str]:
        return [*self._bundled, *uploads.files_for(self._read)]

    def _relist(self, entry: str) -> None:
        files = uploads.files_for(self._read)
        self._own_copies = {
            key: copy
            for key, copy in self._own_copies.items()
            if key in files and copy.content is files[key].content
        }
        # New options reset the list for a moment, which must not redraw the picture.
        changed, self._changed = self._changed, lambda: None
        with self.widget.hold_sync():
            self.widget.options = self._entries()
            self.widget.value = entry
        self._changed = changed

    def _prefer_upload(self) -> None:
        """Move from the default to the page's newest upload, if there is one."""
        if self.value == self.default and uploads.files_for(self._read):
            self.set(self._entries()[-1])

    def _for_widget(self, value: Any) -> str:
        return one_of(self.label, value, self._entries())

    def _belongs_in_link(self) -> bool:
        return self.value != self.default and self.value in self._bundled

    def _on_change(self, callback: Callable[[], None]) -> None:
        self._changed = callback
        super()._on_change(lambda: self._changed())

    def _load(self, choice: str) -> Loaded:
        """Read the data for an entry of the list. This runs on the explorer's own thread."""
        upload = None if choice in self._bundled else self._own_copy(choice)
        key = (upload, dict(upload.answers)) if upload else choice
        if not self._last or self._last[0] != key:
            self._last = None  # a failed reading replaces the note, so the next must restore it
            with collect_warnings() as warnings:
                loaded = self._load_upload(upload) if upload else self._load_bundled(choice)
            self._last = key, loaded, warnings
        for warning in self._last[2]:  # the file is read once, but every result rests on it
            warn(warning)
        return self._last[1]

    def _own_copy(self, entry: str) -> Upload:
        if entry not in self._own_copies:
            shared = uploads.files_for(self._read)[entry]
            self._own_copies[entry] = replace(
                shared, answers=dict(shared.answers), questions=dict(shared.questions)
            )
        return self._own_copies[entry]

    def _load_bundled(self, choice: str) -> Loaded:
        call = self._bundled[choice]
        data = call() if isinstance(call, partial) else call
        self._ask(None, {})
        self._map(None, {}, {})
        is_prices = isinstance(data, pd.Series) and isinstance(data.index, pd.DatetimeIndex)
        span = (
            f"{len(data):,} prices, {data.index[0]:%b %Y} to {data.index[-1]:%b %Y}"
            if is_prices
            else ""
        )
        self.note.value = span
        return Loaded(data, call, choice)

    def _load_upload(self, upload: Upload) -> Loaded:
        answers = dict(upload.answers)
        try:
            reading = self._inspect({"name": upload.name, "content": upload.content}, **answers)
        except InputError as error:
            in_doubt = isinstance(error, AmbiguityError) and error.choices
            if isinstance(error, AmbiguityError) and in_doubt:
                upload.questions[error.option] = error.choices
            self.note.value = "Please answer:" if in_doubt else "This file could not be read."
            if isinstance(error, MappingError):
                self.note.value = "Please check the file's columns:"
                self._map(upload, error.mappable, error.chosen, needs_answers=True)
            elif upload is not self._mapped:
                self._map(None, {}, {})
            self._ask(upload, answers)
            raise
        upload.questions |= reading.alternatives
        for warning in reading.warnings:
            warn(warning)
        notes = "".join(f"<li>{plain(note)}</li>" for note in reading.notes)
        self.note.value = plain(reading.summary) + (f"<ul>{notes}</ul>" if notes else "")
        self._ask(upload, {**reading.chosen, **answers})
        self._map(upload, reading.mappable, reading.chosen)
        return Loaded(reading.data, partial(self._read, upload.name, **answers), upload.name)

    def _ask(self, upload: Upload | None, chosen: Mapping[str, Any]) -> None:
        """Show a list for each thing about the file that the reader may, or must, decide."""
        old, self.questions = self.questions, {}
        for option, choices in (upload.questions if upload else {}).items():
            known = chosen.get(option) in choices.values()
            question = widgets.Dropdown(
                options=[("Choose…", None)] * (not known) + list(choices.items()),
                index=list(choices.values()).index(chosen[option]) if known else 0,
                description=_QUESTIONS.get(option, option.replace("_", " ").capitalize()),
            ).add_class("ulnb-control")
            question.observe(partial(self._answer, upload, option), "value")
            self.questions[option] = question
        self._question_box.children = list(self.questions.values())
        for question in old.values():
            question.close()

    def _answer(self, upload: Any, option: str, change: Any) -> None:
        if option == "sheet":  # another sheet is another table, with its own columns and doubts
            upload.answers, upload.questions = {}, {option: upload.questions[option]}
        if option == "encoding":  # the headings change with it
            upload.answers = {key: v for key, v in upload.answers.items() if key not in OPTIONS}
        if option == "select":  # a select table is read from all its columns
            upload.answers.pop("column", None)
            upload.questions.pop("column", None)
        upload.answers[option] = change["new"]
        self._share(upload)

    def _map(
        self,
        upload: Upload | None,
        mappable: Mappable,
        chosen: Mapping[str, Any],
        *,
        needs_answers: bool = False,
    ) -> None:
        """Show the controls that match a book's columns, if the reader has any."""
        old = self.column_map
        if upload is not self._mapped or mappable != (old.mappable if old else {}):
            new = ColumnMap(mappable, partial(self._answer_map, upload)) if mappable else None
            self.column_map, self._mapped = new, upload
            self._map_box.children = [new.box] if new else []
            if old:
                old.close()
        if self.column_map:
            self.column_map.show(chosen, needs_answers=needs_answers)

    def _answer_map(self, upload: Any, name: str, option: str, value: Any) -> None:
        upload.answers = with_answer(upload.answers, name, option, value)
        self._share(upload)

    def _share(self, upload: Upload) -> None:
        """Keep the answers for other controls that come to this file, and read it again."""
        shared = uploads.files_for(self._read)[upload.entry]
        shared.answers, shared.questions = dict(upload.answers), dict(upload.questions)
        self._changed()


def price_file(
    label: str = "Prices",
    samples: tuple[str, ...] = tuple(SAMPLES),
    *,
    when: When | None = None,
    more: bool = False,
) -> DataFile:
    """Return the control for a price series: a bundled one, or an upload.

    Parameters
    ----------
    label : str, default "Prices"
        What the reader sees above the list.
    samples : tuple of str, default all
        Names that ``sample_prices`` takes. The first is the default.
    when : mapping, optional
        Other settings, each with the values for which this one matters. Otherwise it is grey.
    more : bool, default False
        Put it under "More settings".

    Returns
    -------
    DataFile
        The explorer's function gets a Series of prices on dates from it.

    Examples
    --------
    >>> from ulnb.ui import price_file
    >>> len(price_file(samples=("sp500", "nasdaq")).extremes())
    2
    """
    bundled = {SAMPLES[name]: partial(sample_prices, name) for name in samples}
    return DataFile(label, bundled, read=read_prices, inspect=inspect_prices, when=when, more=more)
