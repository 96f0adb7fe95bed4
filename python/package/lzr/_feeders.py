"""What in `logging` still leads to a file when the program ends."""

import atexit
import contextlib
import functools
import gc
import logging
import os
import sys
from typing import Any

from lzr import _exit
from lzr._unfinished import warn
from lzr.errors import UnfinishedWarning

_PATIENCE = 5  # seconds for a queue's last records
_PROCESS = os.getpid()


@functools.cache
def _instances(kind: type) -> list[Any]:
    """Search the whole heap, which is slow, and so is done once for all files."""
    return [it for it in gc.get_objects() if issubclass(type(it), kind)]


@functools.cache
def _listeners() -> list[tuple[Any, dict[Any, Any]]]:
    """Return each `QueueListener`, with the targets of its `MemoryHandler`s."""
    if (module := sys.modules.get("logging.handlers")) is None:
        return []
    found = []
    for listener in _instances(module.QueueListener):
        fed = getattr(listener, "handlers", ())
        targets = {it: it.target for it in fed if isinstance(it, module.MemoryHandler)}
        found.append((listener, targets))
    return found


@atexit.register
def _note_targets() -> None:
    """This runs before `logging` closes its handlers, which makes them forget their targets."""
    if _exit.is_watched():
        _listeners()


def handlers_of(streams: list[Any]) -> list[Any]:
    """Return the handlers that write to one of the streams, for a logger or another handler."""
    loggers = [logging.root, *logging.root.manager.loggerDict.values()]
    handlers = [handler for logger in loggers for handler in getattr(logger, "handlers", ())]
    handlers += _instances(logging.Handler) if streams else []
    return [it for it in handlers if any(getattr(it, "stream", None) is s for s in streams)]


def _stop(listener: Any) -> bool:
    """As the listener's `stop`, which can wait for ever at this stage. Tell whether it has."""
    if (thread := getattr(listener, "_thread", None)) is None:
        return True
    if not thread.is_alive() and os.getpid() != _PROCESS:  # it is the parent's
        return True
    with contextlib.suppress(Exception):  # the queue may be full or closed
        if thread.is_alive():
            listener.enqueue_sentinel()
            thread.join(_PATIENCE)
            if not thread.is_alive():
                listener._thread = None
    return listener._thread is None


def drain(handlers: list[Any], name: str) -> bool:
    """Have queues hand over their records for the handlers. Warn and return False if one can't."""
    for listener, targets in _listeners():
        # One that was closed even earlier may have led anywhere.
        is_running = getattr(listener, "_thread", None) is not None
        cut_off = [it for it, to in targets.items() if to in handlers or (not to and is_running)]
        is_ours = cut_off or any(it in handlers for it in getattr(listener, "handlers", ()))
        if is_ours and (not _stop(listener) or any(it.buffer for it in cut_off)):
            warn(UnfinishedWarning(f"{name}: may lack records, as a QueueListener wasn't stopped"))
            return False
    return True
