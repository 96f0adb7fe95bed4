"""Writing bytes, and telling whether the work has ended well."""

import contextlib
import errno
import io
import operator
import os
import stat
import sys
import threading
import warnings
import weakref
from types import TracebackType
from typing import TYPE_CHECKING, Any, Literal, NoReturn, Self

from lzr import _callers, _core, _descriptors, _exit, _feeders, _fork, _objects
from lzr._archive import Archive, Options
from lzr._unfinished import warn
from lzr.errors import UnfinishedWarning

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_HEADER = 40  # bytes
_PIECE = 1 << 20  # bytes in one native call, between which Ctrl-C is seen


def check_options(level: int | None, threads: int) -> None:
    """Raise if a writer's option is not valid."""
    if level is not None and not 1 <= operator.index(level) <= 9:
        raise ValueError(f"level must be from 1 to 9, or None, not {level}")
    if operator.index(threads) < 0:
        raise ValueError(f"threads must be a number of threads, or 0 for all cores, not {threads}")


def cannot_append(name: str) -> io.UnsupportedOperation:
    """Return the error for appending to something that has content and is not a local file."""
    return io.UnsupportedOperation(f"{name}: only a regular local file can be appended to")


class LzrWriter(io.BufferedIOBase):
    """A write-only binary file that packs what it is given. See `open`.

    `flush` commits, and `close` also marks the file as finished. If a `with` block is left by an
    exception, or the object is dropped unclosed, the file keeps all that was written but stays
    unfinished. So it does, with an `UnfinishedWarning`, if that is a wrapper's block.
    Threads may share a writer. A forked child can't use it, and doesn't disturb it.
    """

    name = ""  # a subclass may set it first
    _dropped: type[Warning] = ResourceWarning
    _may_be_wrapped = False  # by anything but `_text`
    _text: "weakref.ref[io.TextIOWrapper] | None" = None

    def __init__(
        self,
        target: _objects.Path | _objects.Writable,
        mode: Literal["wb", "ab", "xb"] = "wb",
        *,
        level: int | None = None,
        threads: int = 1,
    ) -> None:
        self.name, self.mode = self.name or _objects.name_of(target), mode
        self._lock = threading.RLock()
        self._core: _core.Writer | None = None
        self._bypassed: Any = None  # a file object whose file is written through another handle
        self._offset = 0
        self._found: tuple[str, os.stat_result] | None = None  # the file, as it was opened
        self._inert: io.FileIO | None = None
        self._failed = self._forked = self._is_entered = self._is_wrapper_closing = False
        self._went_well: bool | None = None
        self._doubt: str | None = None  # why the file is left unfinished, if that is a guess
        self._failing_with = _callers.failing_with()  # which is no failure of this writer's work
        if mode not in ("wb", "ab", "xb"):
            raise ValueError(f"Invalid mode: {mode!r}")
        check_options(level, threads)
        if isinstance(target, _objects.PATH_TYPES):
            if mode == "xb":
                open(target, "xb").close()
            self._open_path(self.name, mode == "ab", level, threads)
        else:
            self._open_object(target, level, threads)
        _fork.watch(self)
        _exit.watch(self)

    def _open_path(self, path: str, append: bool, level: int | None, threads: int) -> None:
        if "\0" in path:
            raise ValueError("embedded null byte")
        self._core = _core.Writer.open(path, self.name, append, level, threads)
        self._is_file = True
        with contextlib.suppress(OSError):
            self._found = path, os.stat(path)
        # A name such as /dev/stdout is continued in any mode.
        if self._found is not None and self._found[1].st_size > _HEADER:
            self._offset = Archive(path, Options(cache_size=0)).length

    def _open_object(self, file: Any, level: int | None, threads: int) -> None:
        _objects.require_binary(file, "write")
        inner = _objects.unwrapped(file)
        if (
            isinstance(inner, io.IOBase)
            and not inner.closed
            and inner.readable() > inner.writable()
        ):
            raise io.UnsupportedOperation(f"{self.name}: the file object is not writable")
        continues = self.mode == "ab" or _objects.is_appending(file)
        earlier: str | io.BytesIO | None = file if isinstance(file, io.BytesIO) else None
        # A regular file is locked and continued as if by path: a second header would spoil it.
        if (descriptor := _objects.plain_descriptor(file)) is not None:
            file.flush()
            is_new = os.fstat(descriptor).st_size == file.tell() == 0
            continues = continues or _descriptors.appends(descriptor)
            earlier = path = _descriptors.path_of(descriptor, _objects.name_of(file))
            if (is_new or continues) and path and os.access(path, os.R_OK | os.W_OK):
                self._open_path(path, True, level, threads)
                self._bypassed = file
                return
            if continues and not is_new:
                raise cannot_append(self.name)
        elif continues and _objects.has_content(file):
            raise cannot_append(self.name)
        if earlier is not None and file.tell() and _objects.is_packed(earlier):
            warn(
                RuntimeWarning(f"{self.name}: a second lzr file after the first spoils reading it")
            )
        self._core = _core.Writer.wrap(_objects.Sink(file, self.name), self.name, level, threads)
        self._is_file = False

    def _after_fork(self) -> None:
        self._lock = threading.RLock()
        self._forked = True

    def __repr__(self) -> str:
        return f"<lzr.LzrWriter name={self.name!r} mode={self.mode!r}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"{self.name}: a writer can't be pickled")

    def _require_open(self) -> _core.Writer:
        if self._core is None:
            raise ValueError("I/O operation on closed file")
        return self._core

    def writable(self) -> bool:
        """Return True."""
        self._require_open()
        self._may_be_wrapped = True  # each of `io`'s wrappers asks this when it is made
        return True

    def seekable(self) -> bool:
        """Return True, though only forward, as with gzip."""
        self._require_open()
        return True

    def tell(self) -> int:
        """Return the length of the content so far."""
        self._require_open()
        return self._offset

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        """Write zeros up to a later position, and return it."""
        with self._lock:
            if whence not in (os.SEEK_SET, os.SEEK_CUR, os.SEEK_END):
                raise ValueError(f"invalid whence {whence!r}")
            offset = operator.index(offset) + (0 if whence == os.SEEK_SET else self.tell())
            if offset < self.tell():
                raise OSError(errno.ESPIPE, "Negative seek in write mode", self.name)
            while offset > self._offset:
                self.write(bytes(min(offset - self._offset, _PIECE)))
            return offset

    def write(self, data: "ReadableBuffer", /) -> int:
        """Pack `data`, and return its length in bytes."""
        with self._lock:
            core = self._require_open()
            if self._forked:
                raise io.UnsupportedOperation(
                    f"{self.name}: the writer belongs to the parent process"
                )
            if type(data) is bytes and len(data) <= _PIECE:
                self._put(core, data)
                return len(data)
            with memoryview(data) as given:
                flat = given.c_contiguous and given.nbytes
                with given.cast("B") if flat else memoryview(given.tobytes()) as view:
                    for start in range(0, len(view), _PIECE):
                        self._put(core, view[start : start + _PIECE].tobytes())
                    return len(view)

    def _put(self, core: _core.Writer, data: bytes) -> None:
        try:
            core.write(data)
        except BaseException:
            self._failed = True
            raise
        self._offset += len(data)

    def _commit(self, sync: bool) -> None:
        with self._lock:
            core = self._require_open()
            try:
                if not self._forked:
                    core.commit(sync)
            except BaseException:
                self._failed = True
                raise

    def flush(self) -> None:
        """Commit: readers can see all that was written, and this process's crash can't lose it."""
        if self._core is not None or self.closed:  # else `close` is under way
            self._commit(False)

    def sync(self) -> None:
        """Commit, and wait until a power loss can't lose it either."""
        self._require_open()
        if not self._is_file:
            raise io.UnsupportedOperation(f"{self.name}: only a regular file can be synced")
        self._commit(True)

    def _inert_descriptor(self) -> int:
        """Return a descriptor of the file that can only read."""
        self._require_open()
        if self._inert is None and self._found and stat.S_ISREG(self._found[1].st_mode):
            with contextlib.suppress(OSError):
                if os.path.samestat(os.stat(self._found[0]), self._found[1]):
                    self._inert = io.FileIO(self._found[0])
        if self._inert is None:
            raise io.UnsupportedOperation("fileno")
        return self._inert.fileno()

    # Endings.

    def close(self) -> None:
        """Commit, mark the file as finished, and release it. A file object is left open."""
        with self._lock:
            if self._is_wrapper_closing:
                self._is_wrapper_closing = False
                super().close()
                return
            if self._core is not None and self._went_well is None and not self._forked:
                self._went_well = True
                if self._suspects_failure():
                    self._suspect()
            self._end(self._went_well)
        if not self._is_entered:
            self._voice_doubt()

    def _suspects_failure(self) -> bool:
        """Tell whether this `close` may be part of an exception's unwinding."""
        return _callers.failing_with() not in (None, self._failing_with)

    def _suspect(self) -> None:
        """Leave the file unfinished, on the guess that the present exception has cut it short."""
        self._went_well = False
        self._doubt = f"it was closed while {type(sys.exception()).__name__} was being handled"

    def _settle(self, went_well: bool) -> None:
        """Note how the work has ended, so that `close` needn't guess."""
        self._went_well = went_well and self._went_well is not False

    def _voice_doubt(self) -> None:
        doubt, self._doubt = self._doubt, None
        if doubt is not None:
            warn(UnfinishedWarning(f"{self.name}: left unfinished, because {doubt}"))

    def _end(self, finish: bool | None) -> None:
        with self._lock:
            core, self._core = self._core, None
            try:
                if core is not None and not self._forked:
                    self._close_core(core, finish)
            finally:
                super().close()
                self._release()

    def _close_core(self, core: _core.Writer, finish: bool | None) -> None:
        try:
            descriptor = core.close(finish)
        except Exception:
            self._went_well = False
            if not finish and self._failed:
                return  # the first error is already on its way
            raise
        if descriptor is not None:
            try:
                os.close(descriptor)
            except OSError as error:
                raise OSError(error.errno, error.strerror, self.name) from None
        if self._bypassed is not None and not self._bypassed.closed:
            self._bypassed.seek(0, os.SEEK_END)

    def _release(self) -> None:
        """Close what the writer owns besides its native part."""
        if self._inert is not None:
            self._inert.close()

    def abandon(self) -> None:
        """Commit and close, but leave the file unfinished, so that readers learn of the loss."""
        if self._core is not None:
            self._settle(False)
        self.close()

    def __enter__(self) -> Self:
        super().__enter__()
        self._is_entered = True
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._is_entered = False
        if kind is not None:
            self._doubt = None
        if self._core is not None:
            self._settle(kind is None)
        self.close()

    def _dealloc_warn(self, wrapper: object) -> None:
        # `io`'s wrappers call this if they are dropped, then `flush` and `close`. That `close` says
        # nothing of the work, so it leaves the ending to a later one.
        self._is_wrapper_closing = True
        self._dropped = UnfinishedWarning

    def _flush_wrappers(self) -> list[Any]:
        wrappers = []
        if self._may_be_wrapped:
            wrappers = _callers.wrappers_of(self)
        elif self._text and (text := self._text()):
            with contextlib.suppress(ValueError):  # it may be detached
                wrappers = [text] if text.buffer is self else []
        for wrapper in wrappers:
            wrapper.flush()
        return wrappers

    def _at_exit(self) -> None:
        # Later the target may be gone, and a daemon thread can keep `__del__` from running at all.
        if self._core is None or self._forked or self._failed or not self._lock.acquire(timeout=1):
            return
        self._lock.release()
        try:
            wrappers = self._flush_wrappers()
            self.flush()
        except ValueError:
            if self._core is None:  # a daemon thread has just closed it
                return
            raise
        # `logging` never closes a stream that it was given.
        handlers = _feeders.handlers_of(wrappers)
        if handlers and _feeders.drain(handlers, self.name) and not _exit.is_crashing():
            self.close()

    def __del__(self) -> None:
        if getattr(self, "_core", None) is not None and not self._forked:
            self._end(None)
            message = f"{self.name}: the writer was not closed, so the file is unfinished"
            warnings.warn(message, self._dropped, stacklevel=2, source=self)
