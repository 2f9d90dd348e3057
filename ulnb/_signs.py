"""Negative numbers as print sets them."""

import re

_SIGN = re.compile(r"(?<![\w%)])-(?=\S)|(?<=\d[eE])-(?=\d)")


def with_minus(text: str) -> str:
    """Give negative numbers and exponents a true minus. Names and dates keep their hyphens."""
    return _SIGN.sub("−", text)
