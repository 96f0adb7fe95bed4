"""Telling objects that the program is ending, while the interpreter still works."""

import atexit
import contextlib
import sys
import threading
import weakref
from typing import Protocol


class _Watcher(Protocol):
    def _at_exit(self) -> None: ...


_WATCHERS: weakref.WeakValueDictionary[int, _Watcher] = weakref.WeakValueDictionary()


def watch(watcher: _Watcher) -> None:
    """Have `watcher._at_exit` called after the program's own exit handlers, if it still lives."""
    _WATCHERS[id(watcher)] = watcher


def is_watched() -> bool:
    """Tell whether anything is to be told."""
    return bool(_WATCHERS)


def is_crashing() -> bool:
    """Tell whether an uncaught exception is ending the program."""
    is_ending = not threading.main_thread().is_alive()
    return is_ending and hasattr(sys, "last_value") and not hasattr(sys, "ps1")


class _Notifier:
    """`atexit` lets go of its handlers once it has called them all, whenever each was added."""

    def __call__(self) -> None:
        pass

    def __del__(self) -> None:
        with contextlib.ExitStack() as calls:  # the latest first, and all even if one fails
            for reference in _WATCHERS.valuerefs():
                if (watcher := reference()) is not None:
                    calls.callback(watcher._at_exit)


atexit.register(_Notifier())
