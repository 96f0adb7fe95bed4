"""The content of a seekable lzr file, as a binary file and as a sequence of bytes."""

import contextlib
import io
import operator
import os
import sys
from array import array
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, Self, SupportsIndex, TypeVar, overload

from lzr import _core, _fork, _newlines, _objects, _times
from lzr._archive import CACHE_SIZE, Archive, Options
from lzr._unfinished import OnUnfinished

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

_Buffer = TypeVar("_Buffer", bound="WriteableBuffer")

_BATCH = 1 << 14  # offsets in one native call, between which Ctrl-C is seen
_SPARSE = 64  # from this step on, a slice fetches its bytes one by one
_SPAN = 32 << 20  # what a slice with a smaller step decodes at a time


def _writable_bytes(buffer: "WriteableBuffer") -> memoryview:
    view = memoryview(buffer)
    if view.readonly:
        raise TypeError(f"need a writable buffer, not {type(buffer).__name__}")
    return view.cast("B") if view.nbytes else memoryview(bytearray())


def _batches(offsets: Any) -> Iterator[tuple[bytes, bool]]:
    """Yield offsets as native 64-bit integers, and whether those are signed."""
    try:
        view = memoryview(offsets)
    except TypeError:
        pass
    else:
        if view.ndim != 1:
            raise TypeError(f"offsets must have one dimension, not {view.ndim}")
        native = "@=" + ("<" if sys.byteorder == "little" else ">")
        if view.itemsize == 8 and (code := view.format.lstrip(native)) in tuple("qlnQLN"):
            for start in range(0, len(view), _BATCH):
                yield view[start : start + _BATCH].tobytes(), code.islower()
            return
    rest = iter(offsets)
    try:
        while batch := array("q", islice(rest, _BATCH)):
            yield batch.tobytes(), True
    except OverflowError:
        raise IndexError("an offset doesn't fit in 64 bits") from None


class LzrFile(io.BufferedIOBase):
    """The content of an lzr file, as a seekable, read-only binary file. See `open`.

    It also acts as a sequence of bytes: `len(f)`, `f[i]` and `f[a:b]`. These, `line` and `get_many`
    leave the file position alone, and run in parallel in threads that share the object. Iteration
    gives lines, as for any file. Prefer `f.readlines()` to `list(f)`, which reserves an item for
    each of the `len(f)` bytes.

    If it was opened by path, it can be pickled. The copy has the same content and position, and
    raises `ReplacedError` from its reads if the path has come to name another file.
    """

    mode = "rb"

    def __init__(
        self,
        source: _objects.Path | _objects.Seekable,
        *,
        unfinished: OnUnfinished = "warn",
        mmap: bool = False,
        cache_size: int = CACHE_SIZE,
        remote: bool | None = None,
    ) -> None:
        self._attach(Archive(source, Options(unfinished, mmap, cache_size, remote)), 0)

    def _attach(self, archive: Archive, position: int) -> None:
        self.name = archive.name
        self._archive = archive
        self._checked = 0  # the length at which the line ends were looked at
        self._cursor = _core.Cursor(archive, position)
        if type(self).readline is LzrFile.readline:
            # Iteration calls `readline`. Found here, it runs no Python code for each line.
            vars(self)["readline"] = self._cursor.readline
        _fork.watch(self)

    def _after_fork(self) -> None:
        self._cursor.abandon()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._restore, (self._archive.__getstate__(), self.tell())

    @classmethod
    def _restore(cls, state: dict[str, Any], position: int) -> Self:
        file, archive = cls.__new__(cls), Archive.__new__(Archive)
        archive.__setstate__(state)
        file._attach(archive, position)
        return file

    def __repr__(self) -> str:
        return f"<lzr.LzrFile name={self.name!r}>"

    def close(self) -> None:
        """Release the cache, and the file if it was given by path."""
        with contextlib.suppress(AttributeError):  # if opening failed
            self._archive.close()
            self._cursor.abandon()
        super().close()

    def _require_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    @property
    def state(self) -> Literal["finished", "unfinished"]:
        """Whether the content is complete, or only a prefix of what was or is being written."""
        return "finished" if self._archive.finished else "unfinished"

    def refresh(self) -> int:
        """Take in what has been committed since, and return how many bytes of content that adds.

        The reader stays with the file that it opened, even if that has been renamed.
        """
        added = self._archive.refresh()
        self._cursor.reset()
        return added

    def verify(self) -> None:
        """Test every rule of the format on all committed words, and raise `LzrError` on a breach.

        Reads test checksums, which guard against accidents. Verify a file that may be crafted
        before relying on its bytes. An unfinished file passes; see `state`.
        """
        self._archive.verify()

    # As a file.

    def readable(self) -> bool:
        """Return True."""
        self._require_open()
        return True

    def seekable(self) -> bool:
        """Return True."""
        self._require_open()
        return True

    def tell(self) -> int:
        """Return the file position, an offset in the content."""
        self._require_open()
        return self._cursor.tell()

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        """Set the file position, which may be past the end, and return it. This reads nothing."""
        self._require_open()
        if whence not in (os.SEEK_SET, os.SEEK_CUR, os.SEEK_END):
            raise ValueError(f"invalid whence {whence!r}")
        offset = operator.index(offset) + (len(self) if whence == os.SEEK_END else 0)
        position = self._cursor.seek(offset, whence == os.SEEK_CUR)
        if position is None:
            raise ValueError("the seek position would be negative or too large")
        return position

    def read(self, size: int | None = -1, /) -> bytes:
        """Return the next `size` bytes, fewer only at the end; all the rest by default."""
        return self._cursor.read(size if size is None else min(size, sys.maxsize))

    def read1(self, size: int | None = -1, /) -> bytes:
        """Like `read`, but return one buffer's worth by default, and meet the end only there."""
        return self._cursor.read1(size)

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        """Fill `buffer` and return how many bytes that took, fewer than fit only at the end."""
        with _writable_bytes(buffer) as view:
            return self._cursor.readinto(view)

    def peek(self, size: int = 0, /) -> bytes:
        """Return some of the next bytes, none only at the end, and leave the position alone."""
        return self._cursor.peek()

    def readline(self, size: int | None = -1, /) -> bytes:
        """Return the bytes up to and including the next line feed, but at most `size`."""
        return self._cursor.readline(size)

    def readlines(self, hint: int | None = -1, /) -> list[bytes]:
        """Return the remaining lines, stopping once they have `hint` bytes if that is positive."""
        if hint is not None and hint > 0:
            return super().readlines(hint)
        lines = []
        while more := self._cursor.next_lines(sys.maxsize):
            lines += more
        return lines

    # As a sequence.

    def __bool__(self) -> bool:
        """Return True even for empty content: callers test `if fileobj` to mean "is given"."""
        return True

    def __len__(self) -> int:
        """Return the content's length in bytes."""
        return self._archive.length

    @overload
    def __getitem__(self, key: SupportsIndex) -> int: ...
    @overload
    def __getitem__(self, key: slice) -> bytes: ...
    def __getitem__(self, key: SupportsIndex | slice) -> int | bytes:
        """Return a byte or a slice of the content, as `bytes` would."""
        reader = self._archive.reader_for(1)
        if isinstance(key, slice):
            return self._slice(reader, range(reader.length)[key])
        offset, length = operator.index(key), reader.length
        if offset == -1 or offset >= length - 1:
            self._archive.reach_end()
        if not -length <= offset < length:
            raise IndexError(f"{self.name}: no byte {offset} in {length} bytes")
        offset %= length
        return reader.range(offset, offset + 1)[0]

    def _slice(self, reader: _core.Reader, offsets: range) -> bytes:
        if (offsets.stop if offsets.step > 0 else offsets.start + 1) >= reader.length:
            self._archive.reach_end()
        if offsets.step == 1:
            return reader.range(offsets.start, offsets.stop)
        stride = abs(offsets.step)
        if not offsets or stride >= _SPARSE:
            return self.get_many(offsets)
        low, high = sorted((offsets[0], offsets[-1]))
        span = _SPAN // stride * stride
        data = b"".join(
            reader.range(start, min(start + span, high + 1))[::stride]
            for start in range(low, high + 1, span)
        )
        return data if offsets.step > 0 else data[::-1]

    @overload
    def get_many(self, offsets: Iterable[SupportsIndex], out: None = None) -> bytes: ...
    @overload
    def get_many(self, offsets: Iterable[SupportsIndex], out: _Buffer) -> _Buffer: ...
    def get_many(self, offsets: Iterable[SupportsIndex], out: Any = None) -> Any:
        """Return the byte at each offset, faster than a loop would.

        `offsets` is any iterable of integers, and best a buffer of 64-bit ones, such as a NumPy
        array. If `out` is given, a buffer of as many bytes, it is filled and returned.
        """
        self._require_open()
        data = b"".join(
            self._archive.reader_for(len(batch) // 8).get_many(batch, signed)
            for batch, signed in _batches(offsets)
        )
        if out is None:
            return data
        with _writable_bytes(out) as view:
            if len(view) != len(data):
                raise ValueError(f"there are {len(data)} offsets but out has {len(view)} bytes")
            view[:] = data
        return out

    def _check_newlines(self) -> None:
        if (seen := self._checked) != self._archive.length:
            self._checked = self._archive.length
            _newlines.check(self._archive.reader, self.name, seen)

    def line_count(self) -> int:
        """Return the number of lines, counting a last one that has no line feed."""
        reader = self._archive.reader
        self._check_newlines()
        self._archive.reach_end()
        return reader.line_count()

    def line(self, number: SupportsIndex) -> bytes:
        """Return a line with its line feed. The first is line 0, and the last is also line -1.

        Raises IndexError if there is no such line.
        """
        reader, wanted = self._archive.reader_for(1), operator.index(number)
        self._check_newlines()
        if wanted < 0:
            wanted += self.line_count()
        elif not reader.finished and wanted >= reader.line_count() - 1:
            self._archive.reach_end()
        if not 0 <= wanted < reader.length:
            raise IndexError(f"{self.name}: no line {number}")
        return reader.line(wanted)

    def between(
        self,
        since: _times.Time | None = None,
        until: _times.Time | None = None,
        *,
        key: str | None = None,
        time_format: str | None = None,
        log_tz: str | None = None,
        scan: bool = False,
    ) -> Iterator[bytes]:
        """Iterate over a log's lines from `since` to `until`, as `lzr-cat` selects them.

        The stamps are found from a sample, or by the regular expression `key` and the strftime
        format `time_format`. Those without a zone are in `log_tz`, or else in `TZ`. `scan` looks at
        every line, where a large file would be bisected. The file position is left alone.

        Raises ValueError if a bound or the stamps can't be read. An empty range gets a
        `TimeWarning`, which says what times the log covers.
        """
        self._check_newlines()
        return _times.select(
            self,
            self._archive,
            since,
            until,
            key=key,
            time_format=time_format,
            log_tz=log_tz,
            scan=scan,
        )
