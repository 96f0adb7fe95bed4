"""What in `logging` still leads to a file when the program ends."""

import contextlib
import gc
import logging
import sys
from typing import Any

from lzr._unfinished import warn
from lzr.errors import UnfinishedWarning

_PATIENCE = 5  # seconds for a queue's last records


def _instances(kind: type) -> list[Any]:
    return [it for it in gc.get_objects() if issubclass(type(it), kind)]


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
    with contextlib.suppress(Exception):  # the queue may be full or closed
        if thread.is_alive():
            listener.enqueue_sentinel()
            thread.join(_PATIENCE)
            if not thread.is_alive():
                listener._thread = None
    return listener._thread is None


def drain(handlers: list[Any], name: str) -> bool:
    """Have queues hand over their records for the handlers. Warn and return False if one can't."""
    if (module := sys.modules.get("logging.handlers")) is None:
        return True
    for listener in _instances(module.QueueListener):
        fed = getattr(listener, "handlers", ())
        # `logging` has closed these by now, so they have lost their targets.
        cut_off = [it for it in fed if isinstance(it, module.MemoryHandler) and it.target is None]
        is_ours = cut_off or any(it in handlers for it in fed)
        if is_ours and (not _stop(listener) or any(it.buffer for it in cut_off)):
            warn(UnfinishedWarning(f"{name}: may lack records, as a QueueListener wasn't stopped"))
            return False
    return True
