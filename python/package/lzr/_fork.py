"""Telling objects that they now live in a forked child, where the parent's threads are gone."""

import os
import sys
import weakref
from typing import Protocol


class _Watcher(Protocol):
    def _after_fork(self) -> None: ...


_WATCHERS: weakref.WeakValueDictionary[int, _Watcher] = weakref.WeakValueDictionary()


def watch(watcher: _Watcher) -> None:
    """Have `watcher._after_fork` called in each child, for as long as the watcher lives."""
    _WATCHERS[id(watcher)] = watcher


def _notify() -> None:
    for watcher in list(_WATCHERS.values()):
        watcher._after_fork()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_notify)
