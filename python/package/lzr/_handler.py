"""Logging into a live file."""

import contextlib
import logging
import os
import sys
import threading
from collections.abc import Iterator

from lzr import _exit, _fork, _objects
from lzr._text import TextWriter, check_text_options
from lzr._writer import LzrWriter, check_options
from lzr.errors import DamagedError

_MOST_PENDING = 1 << 20  # characters
_WATCH_INTERVAL = 0.25  # seconds between looks at the name, if commits don't set the pace


class _Log:
    """A file that is being appended to."""

    def __init__(self, path: str, level: int | None, encoding: str, errors: str) -> None:
        self._path = path
        self._writer = LzrWriter(path, "ab", level=level)
        self._text = TextWriter(self._writer, encoding, errors, None)
        self._status = os.fstat(self._text.fileno())

    def commit(self, text: str) -> None:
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


class LogHandler(logging.Handler):
    """A `logging` handler that appends to an lzr file, which can be read while it grows.

    A thread commits each record within `flush_interval` seconds; with 0, the logging call does.
    The file is finished by `close`, by an exit without an uncaught exception, and when it has been
    renamed or removed. The next record then begins a new one. `compresslevel` is the `level` of
    `lzr.open`. One process can write to a file: errors go to `handleError`, as with any handler.
    """

    terminator = "\n"

    def __init__(
        self,
        filename: _objects.Path,
        *,
        compresslevel: int | None = None,
        flush_interval: float = 0.25,
        encoding: str = "utf-8",
        errors: str = "backslashreplace",
    ) -> None:
        check_options(compresslevel, 1)
        check_text_options(encoding, errors, None)
        if not 0 <= flush_interval <= threading.TIMEOUT_MAX:
            raise ValueError(f"flush_interval must be a number of seconds, not {flush_interval}")
        self.baseFilename = os.path.abspath(os.fsdecode(filename))
        self._settings = (self.baseFilename, compresslevel, encoding, errors)
        self._interval = flush_interval
        self._is_exiting = False
        self._begin()
        self._log: _Log | None = _Log(*self._settings)
        super().__init__()
        _fork.watch(self)
        _exit.watch(self)
        self._watch()

    def _after_fork(self) -> None:
        # The file, the pending records and the thread are the parent's. The writer may not know
        # that yet, so it can't be dropped here.
        self._inherited, self._log = self._log, None
        self._begin()

    def _at_exit(self) -> None:
        # `logging` forgets handlers that `dictConfig` has closed, though they may still be in use.
        self._is_exiting = True
        self.close()

    def _begin(self) -> None:
        self._pending: list[str] = []
        self._size = 0
        self._last: logging.LogRecord | None = None
        self._stop: threading.Event | None = None

    def __repr__(self) -> str:
        return f"<lzr.LogHandler {self.baseFilename} ({logging.getLevelName(self.level)})>"

    def _watch(self) -> None:
        """Start the thread, unless the interpreter is past starting any."""
        stop = threading.Event()
        with contextlib.suppress(RuntimeError):
            threading.Thread(target=self._run, args=(stop,), name="lzr log", daemon=True).start()
            self._stop = stop
        # The workers of `multiprocessing` end without the exit handlers of `logging`.
        if (util := sys.modules.get("multiprocessing.util")) and self._stop:
            util.Finalize(None, self.close, exitpriority=-100)

    def _run(self, stop: threading.Event) -> None:
        while not stop.wait(self._interval or _WATCH_INTERVAL):
            self.flush()

    def emit(self, record: logging.LogRecord) -> None:
        """Take a record, for the next commit."""
        try:
            text = self.format(record) + self.terminator
            text.encode(*self._settings[2:])  # or one record would fail all that go with it
            self._pending.append(text)
            self._size, self._last = self._size + len(text), record
            if self._stop is None and not self._is_exiting:
                self._watch()
        except RecursionError:
            raise
        except Exception:
            self.handleError(record)
        if self._is_exiting:
            self._tend(is_last=True)
        elif self._stop is None or not self._interval or self._size > _MOST_PENDING:
            self.flush()

    def flush(self) -> None:
        """Commit now."""
        self._tend(is_last=False)

    def close(self) -> None:
        """Commit, and finish the file. A later record opens it again."""
        stop, self._stop = self._stop, None
        if stop is not None:
            stop.set()
        self._tend(is_last=True)
        super().close()

    def _tend(self, is_last: bool) -> None:
        with self.lock or contextlib.nullcontext():
            pending, last = self._pending, self._last
            self._pending, self._size, self._last = [], 0, None
            with self._reporting(None):
                if self._log is not None and self._log.is_rotated():
                    self._let_go(finish=True)
            with self._reporting(last):
                if pending:
                    self._commit("".join(pending))
                if is_last:
                    self._let_go(finish=not _exit.is_crashing())

    @contextlib.contextmanager
    def _reporting(self, record: logging.LogRecord | None) -> Iterator[None]:
        try:
            yield
        except Exception:
            self.handleError(record or logging.makeLogRecord({"msg": "the end of the file"}))

    def _commit(self, text: str) -> None:
        self._log = self._log or _Log(*self._settings)
        try:
            self._log.commit(text)
        except Exception:
            self._let_go(finish=False)
            raise

    def _let_go(self, finish: bool) -> None:
        log, self._log = self._log, None
        if log is not None:
            log.close(finish)
