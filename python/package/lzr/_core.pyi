"""The native part, in `python/src`. Each call releases the GIL while the library works."""

from typing import Any, Final, final

from _typeshed import WriteableBuffer

from lzr._archive import Archive
from lzr._objects import Positioned, Sequential, Sink

__all__ = ["VERSION", "Cursor", "Decoder", "Reader", "Selection", "Source", "Writer"]

VERSION: Final[str]

@final
class Source:
    """Compressed bytes, read by position. `name` is for errors."""

    @staticmethod
    def open(path: str, name: str) -> Source: ...
    @staticmethod
    def wrap(adapter: Positioned, name: str, descriptor: int | None) -> Source: ...
    @property
    def descriptor(self) -> int | None: ...
    def size(self) -> int: ...
    def read_at(self, offset: int, size: int) -> bytes:
        """Return `size` bytes, which is under 65536; fewer only at the end."""

@final
class Reader:
    """What a source's first `limit` bytes hold. It never changes, and threads may share it.

    With `map_path`, which names the same file, it reads through a map if one can be had.
    """

    def __new__(
        cls, source: Source, limit: int | None, cache_size: int, remote: bool, map_path: str | None
    ) -> Reader: ...
    @property
    def length(self) -> int: ...
    @property
    def finished(self) -> bool: ...
    @property
    def file_size(self) -> int: ...
    @property
    def committed(self) -> int:
        """How many bytes of the compressed file a checksum covers."""

    @property
    def padding(self) -> int:
        """The number of zeros, if nothing else keeps the file from being finished."""

    @property
    def has_cache(self) -> bool:
        """Whether it reads through a cache of pages, and not a map or a copy in memory."""

    def load(self) -> Reader:
        """Return a reader on a copy in memory of the committed bytes, as they are now."""

    def range(self, start: int, stop: int) -> bytes: ...
    def get_many(self, offsets: bytes, signed: bool) -> bytes:
        """Return the byte at each of the offsets, which are native 64-bit integers."""

    def line_count(self) -> int: ...
    def line(self, number: int) -> bytes: ...
    def lines(self, numbers: list[int]) -> list[bytes]: ...
    def line_start(self, number: int) -> int: ...
    def verify(self) -> int:
        """Check the source as it is now, and return the length of the content that passed."""

@final
class Cursor:
    """A position in an archive. Threads take turns, and a read that fails doesn't move it."""

    def __new__(cls, archive: Archive, position: int) -> Cursor: ...
    def tell(self) -> int: ...
    def seek(self, offset: int, relative: bool) -> int | None:
        """Return the new position, or None if it would be out of range."""

    def read(self, size: int | None) -> bytes: ...
    def read1(self, size: int | None) -> bytes: ...
    def readinto(self, buffer: WriteableBuffer) -> int: ...
    def peek(self) -> bytes: ...
    def readline(self, size: int | None = None, /) -> bytes: ...
    def next_lines(self, most: int) -> list[bytes]:
        """Return from 1 to `most` lines, or none at the end."""

    def reset(self) -> None:
        """Wait for any read, and have the next one ask the archive for its reader."""

    def abandon(self) -> None:
        """As `reset`, without waiting."""

@final
class Selection:
    """A range of times in what a reader has now. `options` are those of `LzrFile.between`."""

    def __new__(
        cls, reader: Reader, modified: int | None, options: dict[str, Any]
    ) -> Selection: ...
    def next_lines(self, reader: Reader) -> list[bytes] | None:
        """Return the selected lines of at most a segment, or None at the end."""

    def take_notes(self) -> list[str]: ...
    @property
    def reaches_end(self) -> bool:
        """At the end: whether more lines in the file could have changed the selection."""

    @property
    def error(self) -> str | None:
        """At the end: why the selection is known to lack lines."""

@final
class Decoder:
    """The content of a stream, front to back."""

    def __new__(cls, adapter: Sequential, name: str) -> Decoder: ...
    def read(self, size: int) -> bytes | None:
        """Return some bytes: none at a finished end, and None at an unfinished one."""

    @property
    def padding(self) -> int: ...

@final
class Writer:
    """A writer, for one thread at a time."""

    @staticmethod
    def open(path: str, name: str, append: bool, level: int | None, threads: int) -> Writer: ...
    @staticmethod
    def wrap(adapter: Sink, name: str, level: int | None, threads: int) -> Writer: ...
    def write(self, data: bytes) -> None: ...
    def commit(self, sync: bool) -> None: ...
    def close(self, finish: bool | None, /) -> int | None:
        """Commit, mark the file as finished, as unfinished or not at all, and release the lock.

        Return a descriptor, if the caller is to close one.
        """
