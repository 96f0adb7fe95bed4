"""What a writer can learn of the code that uses it, which tells it no more than `close`."""

import contextlib
import gc
import io
import logging
import opcode
import sys
from types import FrameType
from typing import Any

_LEAVING_WITH = opcode.opmap.get("WITH_EXCEPT_START")


def is_leaving_with() -> bool:
    """Tell whether this call comes from a `with` block that is being left by an exception."""
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_code[frame.f_lasti] != _LEAVING_WITH:
        frame = frame.f_back
    return frame is not None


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


def is_logged_to(streams: list[Any]) -> bool:
    """Tell whether one of the streams is that of a logger's handler."""
    loggers = [logging.root, *logging.root.manager.loggerDict.values()]
    handlers = [handler for logger in loggers for handler in getattr(logger, "handlers", ())]
    return any(getattr(handler, "stream", None) is it for handler in handlers for it in streams)
