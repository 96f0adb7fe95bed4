"""Logging into a live file."""

import contextlib
import itertools
import logging
import operator
import os
import sys
import threading
from collections.abc import Iterator

from lzr import _exit, _feeders, _fork, _objects
from lzr._log import log_at
from lzr._text import check_text_options
from lzr._writer import check_options

_MOST_PENDING = 1 << 20  # characters
_WATCH_INTERVAL = 0.25  # seconds between looks at the name, if commits don't set the pace


class LogHandler(logging.Handler):
    """A `logging` handler that appends to an lzr file, which can be read while it grows.

    A thread commits each record within `flush_interval` seconds; with 0, the logging call does.
    The file is finished by `close`, by an exit without an uncaught exception, and when it has been
    renamed or removed. The next record then begins a new one. `compresslevel` is the `level` of
    `lzr.open`. One process can write to a file, and its handlers on one path share it. Errors go
    to `handleError`, as with any handler.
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
        self._settings = (compresslevel, encoding, errors)
        self._interval = flush_interval
        self._is_exiting = self._has_lost = False
        self._begin()
        self._log = log_at(self.baseFilename)
        with self._log.lock:
            self._log.join(self, compresslevel)
        super().__init__()
        self.lock = self._log.lock
        _fork.watch(self)
        _exit.watch(self)
        self._watch()

    def _after_fork(self) -> None:
        self._begin()  # the thread is the parent's

    def _at_exit(self) -> None:
        self._has_lost = not _feeders.drain([self], self.baseFilename)
        # `logging` forgets handlers that `dictConfig` has closed, though they may still be in use.
        self._is_exiting = True
        self.close()

    def _begin(self) -> None:
        self._size = 0
        self._last: logging.LogRecord | None = None
        self._stop: threading.Event | None = None

    def __repr__(self) -> str:
        return f"<lzr.LogHandler {self.baseFilename} ({logging.getLevelName(self.level)})>"

    def _watch(self) -> None:
        """Start the thread, unless the interpreter is past starting any."""
        self._stop = stop = threading.Event()
        try:
            threading.Thread(target=self._run, args=(stop,), name="lzr log", daemon=True).start()
        except RuntimeError:
            self._stop = None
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
            text.encode(*self._settings[1:])  # or one record would fail all that go with it
            self._log.pending.append((self, text))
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
        log = self._log
        with log.lock:
            if log.is_busy:  # a signal handler or a finalizer has interrupted this thread's commit
                log.put_off[self] = is_last or log.put_off.get(self, False)
                return
            try:
                log.is_busy = True
                self._commit(is_last)
            finally:
                try:
                    # Only once, as signals may come faster than commits. The thread does the rest.
                    put_off, log.put_off = log.put_off, {}
                    for handler, is_leaving in put_off.items():
                        handler._commit(is_leaving)
                finally:
                    log.is_busy = False

    def _commit(self, is_last: bool) -> None:
        pending, self._log.pending = self._log.pending, []
        last = self._last
        with self._reporting(None):
            self._log.follow_rotation()
        for handler, records in itertools.groupby(pending, operator.itemgetter(0)):
            with handler._reporting(handler._last):
                self._log.commit(handler, "".join(it[1] for it in records), *handler._settings)
        self._size, self._last = 0, None
        if is_last:
            with self._reporting(last):
                self._log.leave(self, finish=not (self._has_lost or _exit.is_crashing()))

    @contextlib.contextmanager
    def _reporting(self, record: logging.LogRecord | None) -> Iterator[None]:
        try:
            yield
        except Exception:
            self.handleError(record or logging.makeLogRecord({"msg": "the end of the file"}))
