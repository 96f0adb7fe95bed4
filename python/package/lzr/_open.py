"""The functions that mirror gzip's."""

import io
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, overload

from lzr._archive import CACHE_SIZE
from lzr._objects import Path, Readable, Seekable, Writable, can_seek
from lzr._reader import LzrFile
from lzr._stream import RawStream
from lzr._text import TextWriter, check_text_options
from lzr._unfinished import OnUnfinished, check_choice
from lzr._writer import LzrWriter, check_options

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_Reading: TypeAlias = Literal["r", "rb"]
_Writing: TypeAlias = Literal["w", "wb", "a", "ab", "x", "xb"]
_Text: TypeAlias = Literal["rt", "wt", "at", "xt"]
_MODES = {action + kind for action in "rwax" for kind in ("", "b", "t")}


@overload
def open(  # type: ignore[overload-overlap]
    source: Path | Seekable,
    mode: _Reading = "rb",
    *,
    unfinished: OnUnfinished = "warn",
    mmap: bool = False,
    cache_size: int = ...,
    remote: bool | None = None,
) -> LzrFile: ...
@overload
def open(
    source: Readable, mode: _Reading = "rb", *, unfinished: OnUnfinished = "warn"
) -> io.BufferedReader: ...
@overload
def open(
    source: Path | Writable, mode: _Writing, *, level: int | None = None, threads: int = 1
) -> LzrWriter: ...
@overload
def open(
    source: Path | Readable | Writable,
    mode: _Text,
    *,
    level: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    threads: int = 1,
    unfinished: OnUnfinished = "warn",
    mmap: bool = False,
    cache_size: int = ...,
    remote: bool | None = None,
) -> io.TextIOWrapper: ...
@overload
def open(
    source: Path | Readable | Writable,
    mode: str,
    *,
    level: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    threads: int = 1,
    unfinished: OnUnfinished = "warn",
    mmap: bool = False,
    cache_size: int = ...,
    remote: bool | None = None,
) -> Any: ...
def open(
    source: Any,
    mode: str = "rb",
    *,
    level: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    threads: int = 1,
    unfinished: OnUnfinished = "warn",
    mmap: bool = False,
    cache_size: int = CACHE_SIZE,
    remote: bool | None = None,
) -> Any:
    """Open an lzr file, given its path or a binary file object, as `gzip.open` would a gzip file.

    `mode` is "r", "w", "a" or "x", then "b" (the default) or "t". Binary reading gives an
    `LzrFile`, or from a pipe a plain buffered reader. Binary writing gives an `LzrWriter`. Text
    modes wrap these with `encoding`, `errors` and `newline`. A file object is left open; a seekable
    one is read from its offset 0.

    For writing:
        level: 1 to 9 selects the copy scheme, for smaller files and faster reads. None is LZ78.
        threads: how many threads pack, or 0 for one per core.

    For reading:
        unfinished: what a read does at the end of an unfinished file that no writer holds, where
            data may be missing. "warn" issues one `UnfinishedWarning`, "raise" raises
            `UnfinishedError`, and "ignore" does neither.
        mmap: read a path through a memory map. That needs no cache, but if another program
            shortens the file, the next read **kills the process with SIGBUS**.
        cache_size: how many bytes of the compressed file to keep in memory. Scattered reads are
            much faster if all of it fits.
        remote: make few and large reads of the source. By default this is chosen for a file object
            that is neither a local file nor in memory.

    Raises a subclass of `LzrError` if the header is bad, or if the file's end is damaged or has
    another file after it. Damage elsewhere raises `DamagedError` from the read that meets it.
    """
    if not isinstance(mode, str):
        raise TypeError(f"mode must be a str, not {type(mode).__name__}")
    if mode not in _MODES:
        raise ValueError(f"Invalid mode: {mode!r}")
    check_choice(unfinished)
    check_options(level, threads)
    if "t" in mode:
        encoding = io.text_encoding(encoding)
        check_text_options(encoding, errors, newline)
    else:
        for name, value in (("encoding", encoding), ("errors", errors), ("newline", newline)):
            if value is not None:
                raise ValueError(f"Argument '{name}' not supported in binary mode")

    binary: Any
    if mode[0] != "r":
        binary_mode: Any = mode[0] + "b"
        binary = LzrWriter(source, binary_mode, level=level, threads=threads)
        return TextWriter(binary, encoding, errors, newline) if "t" in mode else binary
    if can_seek(source):
        binary = LzrFile(
            source, unfinished=unfinished, mmap=mmap, cache_size=cache_size, remote=remote
        )
    else:
        binary = io.BufferedReader(RawStream(source, unfinished), 1 << 16)
    return io.TextIOWrapper(binary, encoding, errors, newline) if "t" in mode else binary


def compress(data: "ReadableBuffer", level: int | None = None, *, threads: int = 1) -> bytes:
    """Return a finished lzr file that holds `data`. The options are those of `open`."""
    out = io.BytesIO()
    with LzrWriter(out, level=level, threads=threads) as writer:
        writer.write(data)
    return out.getvalue()


def decompress(data: "ReadableBuffer", *, unfinished: OnUnfinished = "raise") -> bytes:
    """Return the content of an lzr file. By default one that is unfinished is an error."""
    source = io.BytesIO(data if type(data) is bytes else memoryview(data))
    source.name = "<bytes>"
    with LzrFile(source, unfinished=unfinished) as file:
        return file.read()
