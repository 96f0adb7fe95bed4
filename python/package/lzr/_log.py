"""The file that this process's log handlers on one path share."""

import contextlib
import os
import threading
import weakref
from typing import Any

from lzr import _fork
from lzr._text import TextWriter
from lzr._writer import LzrWriter
from lzr.errors import DamagedError


class _File:
    """A file that is being appended to."""

    def __init__(self, path: str, level: int | None) -> None:
        self._path = path
        self._writer = LzrWriter(path, "ab", level=level)
        self._text = TextWriter(self._writer, "utf-8", None, None)
        self._status = os.fstat(self._text.fileno())

    def commit(self, text: str, encoding: str, errors: str) -> None:
        if (self._text.encoding, self._text.errors) != (encoding, errors):
            self._text.reconfigure(encoding=encoding, errors=errors)
        self._text.write(text)
        self._text.flush()
        self._status = os.fstat(self._text.fileno())

    def is_rotated(self) -> bool:
        try:
            return not os.path.samestat(os.stat(self._path), self._status) or self._is_cut()
        except FileNotFoundError:
            return True
        except OSError:  # as after dropping privileges: the open file is the best there is
            return False

    def _is_cut(self) -> bool:
        return os.fstat(self._text.fileno()).st_size < self._status.st_size

    def close(self, finish: bool) -> None:
        if finish and not self._is_cut():
            self._writer._settle(True)
            self._writer.close()
        else:
            with contextlib.suppress(DamagedError):  # nothing is pending
                self._writer.abandon()


class Log:
    """Whichever file has the path. Its users hold `lock` for each call."""

    def __init__(self, path: str) -> None:
        self.lock: Any = threading.RLock()
        self._path = path
        self._inherited: list[_File | None] = []
        self._begin()
        _fork.watch(self)

    def _begin(self) -> None:
        self._file: _File | None = None
        self._users: set[int] = set()
        self.pending: list[tuple[Any, str]] = []  # all users' records, to keep their order
        self.is_busy = False
        self.put_off: dict[Any, bool] = {}  # who came while it was busy, and whether to leave

    def _after_fork(self) -> None:
        # The file is the parent's. Its writer may not know that yet, so it can't be dropped here.
        self._inherited.append(self._file)
        self.lock._at_fork_reinit()
        self._begin()

    def join(self, user: object, level: int | None) -> _File:
        self._file = self._file or _File(self._path, level)
        self._users.add(id(user))
        return self._file

    def commit(
        self, user: object, text: str, level: int | None, encoding: str, errors: str
    ) -> None:
        file = self.join(user, level)
        try:
            file.commit(text, encoding, errors)
        except Exception:
            self._let_go(finish=False)
            raise

    def follow_rotation(self) -> None:
        if self._file is not None and self._file.is_rotated():
            self._let_go(finish=True)

    def leave(self, user: object, finish: bool) -> None:
        """Close the file, if this was its last user or has failed."""
        self._users.discard(id(user))
        if not (finish and self._users):
            self._let_go(finish)

    def _let_go(self, finish: bool) -> None:
        file, self._file = self._file, None
        if file is not None:
            file.close(finish)


_LOGS: weakref.WeakValueDictionary[str, Log] = weakref.WeakValueDictionary()


def log_at(path: str) -> Log:
    """Return the process's one `Log` for an absolute path."""
    return _LOGS.setdefault(path, Log(path))
