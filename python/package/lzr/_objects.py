"""What is accepted as a file, and adapters from file objects to what the native part calls."""

import contextlib
import errno
import io
import mmap
import os
import stat
import threading
import weakref
from typing import Any, Protocol, TypeAlias

from lzr import _fork

_MAGIC = b"\x89LZR\r\n\x1a\n"
# By the id of the file object, whose position all readers on it share.
_LOCKS: weakref.WeakValueDictionary[int, Any] = weakref.WeakValueDictionary()
# Classes that only pass calls on to the file in this attribute.
_WRAPPERS = {
    ("fsspec.implementations.local", "LocalFileOpener"): "f",
    ("tempfile", "_TemporaryFileWrapper"): "file",
}

Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
PATH_TYPES = (str, bytes, os.PathLike)


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


class Seekable(Readable, Protocol):
    def seek(self, offset: int, whence: int, /) -> object: ...
    def tell(self) -> int: ...


class Writable(Protocol):
    def write(self, data: bytes, /) -> int | None: ...


def name_of(source: object) -> str:
    """Return what errors call a path or a file object."""
    if isinstance(source, PATH_TYPES):
        return os.fsdecode(source)
    for attribute in ("name", "full_name"):  # the second is fsspec's
        if (name := getattr(source, attribute, None)) and isinstance(name, str | bytes):
            return os.fsdecode(name)
    return "<file object>"


def require_binary(file: object, method: str) -> None:
    """Raise unless `file` is a binary file object with that method."""
    if isinstance(file, io.TextIOBase) or not hasattr(file, method):
        raise TypeError(f"need a path or a binary file with {method}(), not {type(file).__name__}")


def can_seek(source: Any) -> bool:
    """Tell whether a path or a file object allows random access, as a pipe doesn't."""
    if isinstance(source, PATH_TYPES):
        mode = os.stat(os.fspath(source)).st_mode
        return stat.S_ISREG(mode) or stat.S_ISDIR(mode)  # a directory fails when it is read
    if not hasattr(source, "seek") or getattr(source, "size", 0) is None:
        return False  # the second is how fsspec's stream from HTTP differs from its files
    try:
        return not hasattr(source, "seekable") or bool(source.seekable())
    except AttributeError:  # a member of a streamed tar asks the stream, which has no answer
        return False


def unwrapped(file: Any) -> Any:
    """Return the file inside a wrapper that is known to leave its bytes alone, or else `file`."""
    attribute = _WRAPPERS.get((type(file).__module__, type(file).__name__))
    return getattr(file, attribute) if attribute else file


def plain_descriptor(file: Any) -> int | None:
    """Return the descriptor of a regular file that `open` has opened, with nothing in between."""
    file = unwrapped(file)
    raw = (
        file.raw
        if type(file) in (io.BufferedReader, io.BufferedWriter, io.BufferedRandom)
        else file
    )
    if type(raw) is io.FileIO and stat.S_ISREG(os.fstat(raw.fileno()).st_mode):
        return raw.fileno()
    return None


def is_appending(file: Any) -> bool:
    """Tell whether a file object was opened to append."""
    mode = getattr(file, "mode", None)
    return isinstance(mode, str) and "a" in mode


def has_content(file: Any) -> bool:
    """Tell whether a file object that is to be appended to is seen to have bytes already."""
    if can_seek(file):
        file.seek(0, os.SEEK_END)
        return bool(file.tell())
    with contextlib.suppress(AttributeError, OSError):  # a pipe has no position
        if file.tell():
            return True
    with contextlib.suppress(AttributeError, FileNotFoundError):  # some of fsspec's count from 0
        return is_appending(file) and bool(file.fs.size(file.path))
    return False


def is_packed(source: str | io.BytesIO) -> bool:
    """Tell whether a regular file or a buffer is seen to begin as an lzr file."""
    if isinstance(source, io.BytesIO):
        with source.getbuffer() as view:
            return view[: len(_MAGIC)] == _MAGIC
    with contextlib.suppress(OSError), open(source, "rb", buffering=0) as file:
        return file.read(len(_MAGIC)) == _MAGIC
    return False


def _as_bytes(data: bytes | None, name: str) -> bytes:
    if data is None:
        raise BlockingIOError(errno.EAGAIN, "the file object is non-blocking and has no data", name)
    return data if type(data) is bytes else memoryview(data).tobytes()


class Positioned:
    """Reads by position from a seekable file object."""

    def __init__(self, file: Seekable, name: str) -> None:
        self._file = file
        self._name = name
        self._lock = _LOCKS.setdefault(id(file), threading.RLock())
        self._forked = False
        self._plain = hasattr(os, "pread") and plain_descriptor(file) is not None
        self.in_memory = isinstance(file, io.BytesIO | mmap.mmap)
        self.descriptor = self._find_descriptor()
        _fork.watch(self)

    def _find_descriptor(self) -> int | None:
        """Return the object's descriptor, if that has the same bytes. A GzipFile's hasn't."""
        with self._lock, contextlib.suppress(AttributeError, OSError, ValueError):
            descriptor: int = self._file.fileno()  # type: ignore[attr-defined]
            before = self._seek_end()  # this also writes out what is buffered
            if self._plain or (
                os.pread(descriptor, len(_MAGIC), 0) == _MAGIC
                and before <= os.fstat(descriptor).st_size <= self._seek_end()
            ):
                return descriptor
        return None

    def _after_fork(self) -> None:
        self._lock._at_fork_reinit()
        self._forked = True

    def _seek_end(self) -> int:
        self._file.seek(0, os.SEEK_END)
        return self._file.tell()

    def _direct(self) -> int | None:
        """Return the descriptor to use, if the object's position is to be avoided."""
        if self.descriptor is not None and (self._plain or self._forked):
            if getattr(self._file, "closed", False):
                raise ValueError("I/O operation on closed file")
            return self.descriptor
        if self._forked and not self.in_memory:
            raise io.UnsupportedOperation(
                f"{self._name}: a {type(self._file).__name__} may share its position with the "
                "process that this one was forked from; open the file again after the fork"
            )
        return None

    def size(self) -> int:
        """Return the present size."""
        if (descriptor := self._direct()) is not None:
            return os.fstat(descriptor).st_size
        with self._lock:
            return self._seek_end()

    def read_at(self, offset: int, size: int) -> bytes:
        """Return up to `size` bytes, and none only at the end."""
        if (descriptor := self._direct()) is not None:
            return os.pread(descriptor, size, offset)
        with self._lock:
            try:
                self._file.seek(offset, os.SEEK_SET)
            except ValueError:
                if offset < self._seek_end():  # an mmap won't seek past its end
                    raise
            return _as_bytes(self._file.read(size), self._name)


class Sequential:
    """Reads from a stream, without waiting for more than it has."""

    def __init__(self, file: Readable, name: str) -> None:
        self._file = file
        self._name = name

    def read(self, size: int) -> bytes:
        """Return up to `size` bytes, and none only at the end."""
        with contextlib.suppress(io.UnsupportedOperation):
            if hasattr(self._file, "read1"):
                return _as_bytes(self._file.read1(size), self._name)
        return _as_bytes(self._file.read(size), self._name)


class Sink:
    """Writes to a file object."""

    def __init__(self, file: Writable, name: str) -> None:
        self._file = file
        self._name = name

    def write_all(self, data: bytes) -> None:
        """Write all of `data`, though the object may take a part at a time."""
        while data:
            written = self._file.write(data)
            if written is None and not isinstance(self._file, io.RawIOBase):
                return  # many simple objects return nothing
            if not written:
                raise BlockingIOError(errno.EAGAIN, "the file object takes no data", self._name)
            data = data[written:]

    def flush(self) -> None:
        """Flush the object, if it can be."""
        if hasattr(self._file, "flush"):
            self._file.flush()
