"""The one exception for bad input, and the phrases that its messages share."""

import difflib
import re
from collections.abc import Iterable

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


class InputError(ValueError):
    """The data or the options cannot be used. The message says why, and what would mend it."""

    __module__ = "bidwave"


def printable(text: object) -> str:
    """Text on one line, with nothing that a terminal would act on."""
    return _CONTROL.sub(" ", str(text))


def quoted(value: object) -> str:
    """A user's value as a message shows it."""
    text = printable(value)
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def listed(values: Iterable[object], most: int = 12) -> str:
    """The first few values, separated by commas."""
    items = [printable(value)[:60] for value in values]
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest if items else "none"


def suggestion(found: str, known: Iterable[str]) -> str:
    """``' (did you mean "x"?)'`` for the nearest known name, or nothing."""
    by_lower = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(found.casefold()[:100], by_lower, n=1, cutoff=0.7)
    return f" (did you mean {quoted(by_lower[close[0]])}?)" if close else ""


def counted(count: int, noun: str) -> str:
    """``"1 row"``, ``"2,000 rows"``."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
