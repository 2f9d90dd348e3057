"""What every real-world forecast asks of its model."""

from ulnb._checks import NO_DRIFT
from ulnb._errors import warn
from ulnb.models import Model


def warn_of_no_drift(model: Model) -> None:
    """Warn of a drift of 0: the default, which is harmless in a price but not in a forecast."""
    if getattr(model, "drift", None) == 0:
        warn(NO_DRIFT)
