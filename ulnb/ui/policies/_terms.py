"""The one control in which a reader picks a made-up policy, or types the terms of her own."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets

from ulnb._checks import one_of
from ulnb._errors import InputError, collect_warnings
from ulnb.life import UnitLinked
from ulnb.ui._frame.controls import Control
from ulnb.ui._frame.data_file import Loaded
from ulnb.ui._frame.layout import problem_html, status_html
from ulnb.ui._frame.toolbar import switch
from ulnb.ui.policies._presets import LABELS, PRESETS
from ulnb.ui.policies._term_text import DEFAULTS, from_link, in_link, read, reworded, typed
from ulnb.ui.policies._term_text import FIELDS as FIELDS


class PolicyTerms(Control):
    """A preset, with fields for its terms behind a button.

    The setting is text, so that it travels in a link: a preset's name, and then the terms that
    differ from it, as in "indian age=50 allocation=0.9;1". The explorer's function gets the policy.
    """

    _may_fail_to_load = True

    def __init__(self, presets: Sequence[str], *, without: Collection[str] = ()) -> None:
        self._presets, self._busy = list(presets), False
        self._changed: Callable[[], None] = lambda: None
        self._fields = {
            name: widgets.Text(
                description=field.label, placeholder=field.if_empty, continuous_update=False
            )
            for name, field in FIELDS.items()
            if name not in without
        }
        options = [(LABELS[name], name) for name in presets]
        self._list = widgets.Dropdown(options=options, description="Policy, made up")
        self._list.add_class("ulnb-control").observe(self._read_preset, "value")
        for place, (name, box) in enumerate(self._fields.items()):
            box.add_class("ulnb-control").observe(partial(self._read_field, name), "value")
            box.layout.order = str(2 * place)  # the odd places are for the message
            if FIELDS[name].label.endswith("by year") or name == "charge_timing":
                box.add_class("ulnb-wide")
        note = widgets.HTML(_help(self._fields)).add_class("ulnb-note").add_class("ulnb-wide")
        self._message = widgets.HTML().add_class("ulnb-wide")
        grid = widgets.Box(layout={"grid_auto_flow": "row dense"}).add_class("ulnb-fields")

        def fold() -> None:
            grid.children = [note, *self._fields.values(), self._message] * self._unfold.value

        self._unfold: Any = switch("See or type its terms", fold)
        self.widget = widgets.VBox([self._list, self._unfold, grid]).add_class("ulnb-terms")
        self.set(presets[0])
        super().__init__("Policy")

    @property
    def value(self) -> str:
        changes = _changes(self._preset, self._terms)
        return " ".join([self._preset, *(f"{k}={in_link(v)}" for k, v in changes.items())])

    def set(self, value: Any) -> None:
        self._preset, self._terms = self._parse(str(value))
        self._show()
        self._say("")
        if _changes(self._preset, self._terms):  # the preset's name alone would mislead
            self._unfold.value = True
        self._changed()

    def extremes(self) -> list[Any]:
        return list(self._presets)

    def _load(self, value: str) -> Loaded:
        terms = {k: v for k, v in self._parse(value)[1].items() if v != DEFAULTS[k]}
        return Loaded(UnitLinked(**terms), partial(UnitLinked, **terms), value)

    def _reword(self, message: str) -> str:
        return reworded(message, self._fields)

    def _in_words(self, value: Any) -> str:
        preset, terms = self._parse(value)
        changes = _changes(preset, terms).items()
        told = (
            f"{FIELDS[k].label} {typed(FIELDS[k], v) or FIELDS[k].if_empty}" for k, v in changes
        )
        return ", ".join([LABELS[preset], *told])

    def _parse(self, text: str) -> tuple[str, dict[str, Any]]:
        preset, *changes = text.split() or [""]
        terms = DEFAULTS | PRESETS[one_of("Policy", preset, self._presets)]
        for name, _, entry in (change.partition("=") for change in changes):
            one_of("a term", name, self._fields)
            terms[name] = from_link(name, entry)
        return preset, terms

    def _show(self) -> None:
        self._busy = True
        try:
            self._list.value = self._preset
            for name, box in self._fields.items():
                box.value = typed(FIELDS[name], self._terms[name])
        finally:
            self._busy = False

    def _read_preset(self, change: Any) -> None:
        if not self._busy:
            self.set(change["new"])

    def _read_field(self, name: str, change: Any) -> None:
        if self._busy:
            return
        try:
            self._terms[name] = read(name, change["new"])
        except InputError as error:
            self._say(problem_html(str(error)), below=name)
            self._refused(str(error))
        else:
            self._say(self._doubts(), below=name)
            self._changed()
        self._show()

    def _doubts(self) -> str:
        """Return the library's refusal of the terms, or its warnings, as HTML."""
        try:
            with collect_warnings() as warnings:
                self._load(self.value)
        except InputError as error:
            return problem_html(self._reword(str(error)))
        return status_html(map(self._reword, warnings), "")

    def _say(self, html: str, below: str = "") -> None:
        """The explorer's own message may be out of sight, so repeat it below the field."""
        self._message.value = html
        self._message.layout.display = None if html else "none"
        if below:
            self._message.layout.order = str(int(self._fields[below].layout.order) + 1)

    def _from_url(self, text: str) -> Any:
        return text

    def _on_change(self, callback: Callable[[], None]) -> None:
        self._changed = callback


def _changes(preset: str, terms: Mapping[str, Any]) -> dict[str, Any]:
    usual = DEFAULTS | PRESETS[preset]
    return {name: term for name, term in terms.items() if term != usual[name]}


def _help(names: Collection[str]) -> str:
    """Explain what the labels of these fields have no room for."""
    notes = {
        "allocation": "A charge may change by year: <b>60 x 3; 80</b> is three years at 60, and "
        "80 from then on.",
        "maturity_guarantee": "A guarantee is a sum, <b>premiums</b> or <b>ratchet</b>.",
    }
    return " ".join(["Press Enter after each term.", *(notes[k] for k in notes if k in names)])
