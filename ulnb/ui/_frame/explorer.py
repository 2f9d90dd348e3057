"""The frame that turns a plain function and a figure into a widget."""

from __future__ import annotations

import gc
import inspect
import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import count
from types import SimpleNamespace
from typing import Any, Self
from urllib.parse import urlencode

import ipywidgets as widgets

from ulnb._checks import one_of
from ulnb._errors import InputError, collect_warnings
from ulnb.montecarlo import watch
from ulnb.ui._frame import layout, outputs
from ulnb.ui._frame.blanks import prepare_next
from ulnb.ui._frame.controls import Control
from ulnb.ui._frame.data_file import DataFile, Loaded
from ulnb.ui._frame.fields import StartDate
from ulnb.ui._frame.figure_box import Drawing, FigureBox, draw
from ulnb.ui._frame.links import apply_presets, changed_settings
from ulnb.ui._frame.narrow import narrow_pixels
from ulnb.ui._frame.pin import Pin
from ulnb.ui._frame.toolbar import Toolbar, button, switch
from ulnb.ui._frame.view import Screen, View
from ulnb.ui._frame.worker import Superseded, Worker

_log = logging.getLogger("ulnb")
_drawn = count(1)


class Explorer:
    """Controls beside a figure, with headline numbers, a pin, downloads and the code behind them.

    Parameters
    ----------
    name : str
        A short word for file names and links.
    title : str
        The heading, best put as the question that the explorer answers.
    compute : callable
        A plain function of the settings, by keyword. Its body is the Python shown to the reader.
        A parameter without a control keeps its default.
    present : callable
        Takes the result, and the settings as attributes, and returns a :class:`View`. It may be
        called again on the same result, so it must leave the result as it is.
    controls : mapping
        A control for each parameter that the reader may change.
    full_run : mapping, optional
        Settings, such as more paths, that a button applies for one run.

    Attributes
    ----------
    message : str
        Why the picture does not show the current settings; empty when it does.

    Examples
    --------
    >>> from ulnb.ui import Explorer, Slider, View, new_figure
    >>> def grow(rate):
    ...     return [100 * (1 + rate) ** year for year in range(11)]
    >>> def show(values, settings):
    ...     figure, axes = new_figure()
    ...     axes.plot(values)
    ...     return View(figure, {"After ten years": f"{values[-1]:.0f}"}, {})
    >>> controls = {"rate": Slider("Rate", 0.03, 0, 0.1, 0.01, unit="% a year")}
    >>> explorer = Explorer("grow", "Growth", compute=grow, present=show, controls=controls)
    >>> explorer.set(rate=0.05).view.headline
    {'After ten years': '163'}
    """

    def __init__(
        self,
        name: str,
        title: str,
        *,
        compute: Callable[..., Any],
        present: Callable[[Any, Any], View],
        controls: Mapping[str, Control],
        full_run: Mapping[str, Any] | None = None,
    ) -> None:
        self.name, self.title, self.controls = name, title, dict(controls)
        self.message = ""
        self._compute, self._present, self._full_run = compute, present, dict(full_run or {})
        self._screen: Screen | None = None
        self._failure: BaseException | None = None
        self._pin: Pin | None = None
        self._held = False
        self._link_prefix: dict[str, str] = {}
        self._worker = Worker(self._show_busy, self._show_failure, prepare_next)
        self._toolbar = Toolbar(name, title, self._query)
        self.widget = self._lay_out()

        problems = apply_presets(self.name, self.controls)
        self._grey_out()
        self._toolbar.announce()
        self._update(self._values())
        if self._screen is None and self._values() != self._values(defaults=True):
            problems.append(self.message)
            self._update(self._values(defaults=True))  # so that there is a picture to keep
        if problems:
            self._show_problem(" ".join(problems))
        for control in self.controls.values():
            control._on_change(self._request)
            control._refused = self._show_problem
            if isinstance(control, DataFile):
                control._uploaded = partial(self._bring_into_use, control)

    @property
    def result(self) -> Any:
        """What ``compute`` returned for the picture on screen."""
        return self._settled().result

    @property
    def view(self) -> View:
        """The figure, headline numbers and tables on screen."""
        return self._settled().view

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the library warned of while it computed :attr:`result`."""
        return self._settled().warnings

    @property
    def code(self) -> str:
        """A script that recomputes :attr:`result`."""
        return self._settled().code

    def set(self, **values: Any) -> Self:
        """Move controls, and wait for the new picture.

        Parameters
        ----------
        **values
            By the names in ``controls``, in the library's units: 0.05 for 5%.

        Returns
        -------
        Explorer
            The same explorer, so that ``.result`` or ``.view`` can follow.

        Examples
        --------
        >>> from ulnb.ui.cppi import falls_explorer
        >>> falls_explorer().set(multiplier=5).view.headline["Fall that the fund can bear"]
        '20.0%'
        """
        self._held = True
        try:
            # Files come last, since choosing a market may pick one.
            for name in sorted(values, key=lambda k: isinstance(self.controls.get(k), DataFile)):
                self.controls[one_of("a setting", name, self.controls)].set(values[name])
        finally:
            self._held = False
            self._request()
        self._settled()
        return self

    def reset(self) -> None:
        """Put every control back. An uploaded file stays in its list.

        Examples
        --------
        >>> from ulnb.ui.cppi import falls_explorer
        >>> explorer = falls_explorer()
        >>> explorer.reset()
        """
        self._held = True
        for control in self.controls.values():
            control.set(control.default)
        self._held = False
        self._request()

    def _ipython_display_(self) -> None:
        outputs.display_apart(self.widget, self._still)

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> outputs.Bundle:
        return outputs.live_and_still(self.widget, self._still)

    def _still(self) -> outputs.Bundle:
        view = self.view
        about = {
            "name": self.name,
            "title": self.title,
            "headline": dict(view.headline),
            "controls": [control.label for control in self.controls.values() if control._in_sight],
            "narrow_height": narrow_pixels(view.figure),
        }
        return outputs.still(view.figure, about)

    def _settled(self) -> Screen:
        self._worker.wait()
        if self._failure:
            raise self._failure
        if self._screen is None:
            raise InputError(self.message)
        return self._screen

    def _values(self, defaults: bool = False) -> dict[str, Any]:
        return {k: c.default if defaults else c.value for k, c in self.controls.items()}

    def _request(self, **overrides: Any) -> None:
        if not self._held:
            self._grey_out()
            self._toolbar.announce()
            values = self._values() | overrides
            self._worker.submit(lambda: self._update(values))

    def _update(self, values: Mapping[str, Any]) -> None:
        self._failure = None
        try:
            with watch(self._show_progress):
                screen = self._render(values)
        except Superseded:
            raise
        except InputError as error:
            self._show_problem(self._reword(str(error)))
        except Exception as error:
            self._show_failure(error)
        else:
            self.message = ""
            self._show(screen)
        if next(_drawn) % 25 == 0:
            gc.collect()  # old figures are cycles of megabytes, which Python is slow to look for

    def _render(self, values: Mapping[str, Any]) -> Screen:
        with collect_warnings() as warnings:
            arguments = self._arguments(values)
            data = {k: v.data if isinstance(v, Loaded) else v for k, v in arguments.items()}
            result = self._compute(**data)
            present = partial(self._present, result, SimpleNamespace(**{**values, **data}))
            view = present()
        settings = {**values, **arguments}
        return Screen(
            self._compute, settings, self.controls, result, present, view, self._draw(view),
            tuple(map(self._reword, warnings)),
        )  # fmt: skip

    def _reword(self, message: str) -> str:
        for control in self.controls.values():
            message = control._reword(message)
        return message

    def _arguments(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return what ``compute`` takes, with files read and dates found."""
        arguments = {}
        for name, parameter in inspect.signature(self._compute).parameters.items():
            value, control = values.get(name, parameter.default), self.controls.get(name)
            if control and control._may_fail_to_load and control._is_idle(values):
                value = control.default
            if control:
                value = control._load(value)
            arguments[name] = value
        for name, value in arguments.items():
            if isinstance(control := self.controls.get(name), StartDate):
                arguments[name] = control._within(arguments[control._of].data, value)
        return arguments

    def _draw(self, view: View) -> Drawing:
        return draw(view.figure, self._picture.width, self._pin)

    def _redraw(self) -> None:
        """Show the same result for another width, or another pin."""
        if screen := self._screen:
            with collect_warnings():  # the screen has them already
                view = screen.present()
            self._show(replace(screen, view=view, drawing=self._draw(view)))

    def _follow_pin(self) -> None:
        if self._pin_button.value and (screen := self._screen):
            self._pin = Pin(screen.view.figure, screen.view.headline, screen.in_words)
            self._show(screen)
        else:
            self._pin = None
            self._redraw()

    def _show(self, screen: Screen) -> None:
        self._screen, view, pin = screen, screen.view, self._pin
        self._picture.show(screen.drawing)
        changes = pin.changes(view.headline) if pin else ()
        note = pin.note(screen.in_words) if pin else ""
        self._numbers.value = layout.headline_html(view.headline, changes, note)
        if not self.message:
            self._status.value = layout.status_html(screen.warnings, view.remark)
        self._toolbar.show(screen)

    def _show_problem(self, message: str) -> None:
        self.message = message
        self._status.value = layout.problem_html(message)

    def _show_failure(self, error: BaseException) -> None:
        """A visitor gets a sentence, and a test gets the error itself."""
        self._failure = error
        _log.debug("%s failed", self.name, exc_info=error)
        self._show_problem(f"These settings could not be computed ({type(error).__name__}).")

    def _show_busy(self, busy: bool) -> None:
        if busy:
            self._progress.value = 0
        (self.widget.add_class if busy else self.widget.remove_class)("ulnb-busy")

    def _show_progress(self, share: float) -> None:
        self._worker.check()
        self._progress.value = round(share * 20) / 20  # at most twenty messages a run

    def _stop(self) -> None:
        message = "Stopped. The picture shows the last run that finished."
        self._worker.submit(lambda: self._show_problem(message))

    def _bring_into_use(self, control: Control) -> None:
        """Whoever uploads a file means to use it, even if other settings had made it idle."""
        for name, allowed in control.when.items():
            if self.controls[name].value not in allowed:
                self.controls[name].set(next(iter(allowed)))

    def _grey_out(self) -> None:
        values = self._values()
        for control in self.controls.values():
            idle = control._is_idle(values)
            control.widget.disabled = idle
            (control.box.add_class if idle else control.box.remove_class)("ulnb-idle")

    def _query(self) -> str:
        return urlencode({**self._link_prefix, **changed_settings(self.name, self.controls)})

    def _lay_out(self) -> Any:
        self._numbers = widgets.HTML().add_class("ulnb-numbers")
        self._picture = FigureBox(lambda: self._worker.append(self._redraw))
        self._status = widgets.HTML().add_class("ulnb-status")
        self._progress = widgets.FloatProgress(max=1)
        self._pin_button = switch(
            "Pin", lambda: self._worker.append(self._follow_pin), "Compare later results with this"
        )
        full_run = None
        if self._full_run:
            paths = self._full_run.get("paths")
            text = f"Full run: {paths:,} paths" if paths else "Full run"
            full_run = button(text, lambda: self._request(**self._full_run))
        return layout.frame(
            self.title,
            [self._progress, button("Stop", self._stop)],
            self._pin_button,
            layout.control_column(self.controls.values(), button("Reset", self.reset), full_run),
            [self._numbers, self._picture, self._status, *self._toolbar.parts],
        )
