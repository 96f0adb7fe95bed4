"""What a writer can learn of the code that uses it, which tells it no more than `close`."""

import contextlib
import gc
import io
import opcode
import sys
from collections.abc import Iterator
from types import FrameType
from typing import Any

_LEAVING_WITH = opcode.opmap.get("WITH_EXCEPT_START")


def _frames() -> Iterator[FrameType]:
    frame: FrameType | None = sys._getframe(1)
    while frame is not None:
        yield frame
        frame = frame.f_back


def failing_with() -> tuple[int, int] | None:
    """Identify the nearest `with` block that an exception is leaving by way of this call."""
    for frame in _frames() if sys.exception() is not None else ():
        if frame.f_code.co_code[frame.f_lasti] == _LEAVING_WITH:
            return id(frame), frame.f_lasti
    return None


def is_cache_storing() -> bool:
    """Tell whether one of fsspec's caches is passing on a file that has been written to it."""
    return any(
        frame.f_code.co_name in ("commit", "commit_many")
        and frame.f_globals.get("__name__") == "fsspec.implementations.cached"
        for frame in _frames()
    )


def wrappers_of(file: object) -> list[Any]:
    """Return the open buffers and text files over `file`, the outermost first. This is slow."""
    found = []
    for holder in gc.get_referrers(file):
        for kind, attribute in (io.TextIOWrapper, "buffer"), (io.BufferedWriter, "raw"):
            with contextlib.suppress(ValueError):  # another thread may still be making it
                is_over = issubclass(type(holder), kind) and getattr(holder, attribute) is file
                if is_over and not holder.closed:
                    found += [*wrappers_of(holder), holder]
    return found
