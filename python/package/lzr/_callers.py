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


def _is_given(frame: FrameType, error: BaseException | None) -> bool:
    groups = (it if type(it) is tuple else (it,) for it in frame.f_locals.values())
    return any(it is error for group in groups for it in group)


def is_cache_storing_a_failure() -> bool:
    """Tell whether one of fsspec's caches may be passing on a file whose block has failed."""
    is_storing = False
    for frame in _frames() if failing_with() else ():
        module, function = frame.f_globals.get("__name__", ""), frame.f_code.co_name
        if module == "fsspec.implementations.cached" and function in ("commit", "commit_many"):
            is_storing = True
        elif is_storing and module.startswith("fsspec.") and function == "__exit__":
            return _is_given(frame, sys.exception())
    return is_storing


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
