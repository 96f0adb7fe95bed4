"""What to do about an unfinished file."""

import sys
import warnings
from typing import Literal, TypeAlias

from lzr.errors import UnfinishedError, UnfinishedWarning

OnUnfinished: TypeAlias = Literal["warn", "raise", "ignore"]


def check_choice(unfinished: OnUnfinished) -> OnUnfinished:
    """Return the value of an `unfinished` option, if it is valid."""
    if unfinished not in ("warn", "raise", "ignore"):
        raise ValueError(f"unfinished must be 'warn', 'raise' or 'ignore', not {unfinished!r}")
    return unfinished


def report(unfinished: OnUnfinished, name: str, padding: int, live: bool = False) -> None:
    """Warn or raise, as the option says."""
    if padding:
        cause = f"a finished file is followed by {padding} zero bytes, as if padded"
    elif live:
        cause = "a writer still holds it"
    else:
        cause = "it was cut short, or its writer stopped early"
    error = UnfinishedError(name, f"unfinished: {cause}")
    if unfinished == "raise":
        raise error
    if unfinished == "warn":
        warn(UnfinishedWarning(str(error)))


def warn(warning: Warning) -> None:
    """Warn in the name of the nearest caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "lzr":
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)
