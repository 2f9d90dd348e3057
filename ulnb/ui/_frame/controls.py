"""Sliders, lists and tick boxes, described by what they mean rather than how they look."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

import ipywidgets as widgets

from ulnb._checks import number, one_of

When = Mapping[str, Collection[Any]]


class Control(ABC):
    """One input of an explorer."""

    widget: Any
    _may_fail_to_load = False  # if so, its default stands in for it while it has no effect

    def __init__(self, label: str, *, when: When | None = None, more: bool = False) -> None:
        self.label, self.when, self.more = label, dict(when or {}), more
        self.box = self.widget
        self.box.add_class("ulnb-control")
        self.default = self.value
        self._refused: Callable[[str], None] = lambda message: None

    @property
    def value(self) -> Any:
        """The setting, in the library's units."""
        return self.widget.value

    def set(self, value: Any) -> None:
        """Move the control.

        Parameters
        ----------
        value : object
            In the library's units: 0.05 for 5%. One that is not on offer raises ``InputError``.

        Examples
        --------
        >>> from ulnb.ui import Slider
        >>> rate = Slider("Rate", 0.03, 0, 0.1, 0.01, unit="% a year")
        >>> rate.set(0.05)
        >>> rate.value
        0.05
        """
        self.widget.value = self._for_widget(value)

    @abstractmethod
    def extremes(self) -> list[Any]:
        """Return both ends of the range, or every option, as values that ``set`` takes.

        Examples
        --------
        >>> from ulnb.ui import Slider
        >>> Slider("Term", 10, 1, 30, 1).extremes()
        [1, 30]
        """

    def _load(self, value: Any) -> Any:
        """Turn a setting into what the explorer's function takes, on the explorer's own thread."""
        return value

    def _reword(self, message: str) -> str:
        """Put a message of the library's that concerns this control in the screen's words."""
        return message

    def _for_widget(self, value: Any) -> Any:
        return one_of(self.label, value, self.extremes())

    def _from_url(self, text: str) -> Any:
        options = {str(option).lower(): option for option in self.extremes()}
        return options[one_of(self.label, text.lower(), options)]

    @property
    def _in_sight(self) -> bool:
        return not self.more and not {"ulnb-idle", "ulnb-hide-idle"} <= {*self.box._dom_classes}

    def _in_words(self, value: Any) -> str:
        return f"{value:,}" if type(value) in (int, float) else str(value)

    def _belongs_in_link(self) -> bool:
        return self.value != self.default

    def _on_change(self, callback: Callable[[], None]) -> None:
        self.widget.observe(lambda _: callback(), "value")

    def _is_idle(self, values: Mapping[str, Any]) -> bool:
        return any(values[name] not in allowed for name, allowed in self.when.items())


def number_if_any(text: str) -> float | str:
    """Read a link's number. Other text is left for ``set`` to refuse, with its usual message."""
    with suppress(ValueError):
        return float(text)
    return text


def hidden_when_idle(control: Control) -> Control:
    """Have a control vanish, and not turn grey, where it would crowd the ones that matter."""
    control.box.add_class("ulnb-hide-idle")
    return control


class Slider(Control):
    """A number in a range.

    Parameters
    ----------
    label : str
        What the reader sees above the slider.
    value, low, high, step : float
        The default, the two ends and the step, in the library's units. The setting is a whole
        number if ``value``, ``low`` and ``step`` are ints.
    unit : str, default ""
        Shown after the label. If it starts with "%", 0.05 is shown as 5.
    log : bool, default False
        Use a logarithmic scale, on which ``step`` is in powers of ten.
    when : mapping, optional
        Other settings, each with the values for which this one matters. Otherwise it is grey.
    more : bool, default False
        Put it under "More settings".

    Examples
    --------
    >>> from ulnb.ui import Slider
    >>> Slider("Rate", 0.03, 0, 0.1, 0.005, unit="% a year").label
    'Rate (% a year)'
    """

    def __init__(
        self,
        label: str,
        value: float,
        low: float,
        high: float,
        step: float,
        *,
        unit: str = "",
        log: bool = False,
        when: When | None = None,
        more: bool = False,
    ) -> None:
        self.low, self.high = low, high
        self._scale = 100 if unit.startswith("%") else 1
        self._whole = self._scale == 1 and all(isinstance(x, int) for x in (value, low, step))
        label = f"{label} ({unit})" if unit else label
        shown = [round(x * self._scale, 10) for x in (value, low, high, step)]
        if log:
            self.widget = widgets.FloatLogSlider(
                shown[0], min=math.log10(shown[1]), max=math.log10(shown[2]), step=step
            )
            self.widget.readout_format = ",.3~r"
        else:
            kind = widgets.IntSlider if self._whole else widgets.FloatSlider
            self.widget = kind(value=shown[0], min=shown[1], max=shown[2], step=shown[3])
            decimals = max(len(f"{x:.6f}".rstrip("0").partition(".")[2]) for x in shown)
            self.widget.readout_format = f"{',' * (shown[2] >= 10_000)}.{decimals}f"
        self.widget.description = label
        super().__init__(label, when=when, more=more)

    @property
    def value(self) -> float:
        shown = self.widget.value
        return shown if self._whole else float(f"{shown / self._scale:.10g}")

    def extremes(self) -> list[Any]:
        return [self.low, self.high]

    def _for_widget(self, value: Any) -> float:
        return number(self.label, value, at_least=self.low, at_most=self.high) * self._scale

    def _from_url(self, text: str) -> Any:
        return number_if_any(text)

    def _in_words(self, value: Any) -> str:
        return f"{value * self._scale:,.6g}"


class Choice(Control):
    """One of several plain values, picked from a list.

    Parameters
    ----------
    label : str
        What the reader sees above the list.
    options : sequence or mapping
        The values, or a label for each value.
    value : object, optional
        The default. Without it, the first option is.
    when : mapping, optional
        Other settings, each with the values for which this one matters. Otherwise it is grey.
    more : bool, default False
        Put it under "More settings".

    Examples
    --------
    >>> from ulnb.ui import Choice
    >>> Choice("Level", {"90%": 0.9, "99%": 0.99}).value
    0.9
    """

    def __init__(
        self,
        label: str,
        options: Sequence[Any] | Mapping[str, Any],
        value: Any = ...,
        *,
        when: When | None = None,
        more: bool = False,
    ) -> None:
        if not isinstance(options, Mapping):
            options = {str(option): option for option in options}
        self._values = list(options.values())
        # The list holds positions, since it would read a value of None as "nothing chosen".
        self.widget = widgets.Dropdown(
            options=[(text, i) for i, text in enumerate(options)],
            value=0 if value is ... else self._values.index(value),
            description=label,
        )
        super().__init__(label, when=when, more=more)

    @property
    def value(self) -> Any:
        return self._values[self.widget.value]

    def extremes(self) -> list[Any]:
        return list(self._values)

    def _for_widget(self, value: Any) -> int:
        return self._values.index(one_of(self.label, value, self._values))

    def _in_words(self, value: Any) -> str:
        return (
            self.widget.options[self._values.index(value)][0]
            if value in self._values
            else str(value)
        )


class Toggle(Control):
    """Yes or no.

    Parameters
    ----------
    label : str
        What the reader sees beside the tick box.
    value : bool, default False
        The default.
    when : mapping, optional
        Other settings, each with the values for which this one matters. Otherwise it is grey.
    more : bool, default False
        Put it under "More settings".

    Examples
    --------
    >>> from ulnb.ui import Toggle
    >>> Toggle("Forbid borrowing").value
    False
    """

    def __init__(
        self, label: str, value: bool = False, *, when: When | None = None, more: bool = False
    ) -> None:
        self.widget = widgets.Checkbox(value, description=label, indent=False)
        super().__init__(label, when=when, more=more)

    def extremes(self) -> list[Any]:
        return [False, True]

    def _in_words(self, value: Any) -> str:
        return "yes" if value else "no"
