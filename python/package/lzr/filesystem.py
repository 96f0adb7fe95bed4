"""The `lzr` file system for fsspec, which shows the content of another file system's lzr files.

An entry point registers it, so `lzr://app.lzr` and `lzr::s3://bucket/app.lzr` need no import.
The extension is not registered as a compression, because Dask would then not split the files.
"""

import contextlib
import io
import sys
from collections.abc import Iterator
from typing import Any

import fsspec
from fsspec.implementations.chained import ChainedFileSystem
from fsspec.implementations.local import LocalFileSystem

from lzr._archive import CACHE_SIZE, Archive, Options
from lzr._reader import LzrFile
from lzr._unfinished import OnUnfinished, check_choice, report
from lzr._writer import LzrWriter, cannot_append, check_options
from lzr.errors import LzrError

__all__ = ["LzrFileSystem"]

_Info = dict[str, Any]


class _Reader(LzrFile):
    """A reader that closes the file underneath, and has fsspec's `size`."""

    underneath: Any = None

    def __init__(self, archive: Archive, underneath: Any) -> None:
        self._attach(archive, 0)
        self.underneath = underneath

    @property
    def size(self) -> int:
        return len(self)

    def close(self) -> None:
        super().close()
        if self.underneath is not None:
            self.underneath.close()


class _Writer(LzrWriter):
    """A writer that closes the file underneath, and takes part in fsspec's transactions."""

    underneath: Any = None
    handled_at_opening: BaseException | None = None

    def close(self) -> None:
        # The `with` blocks of fsspec and of text wrappers call this without saying why.
        if sys.exception() not in (None, self.handled_at_opening):
            self._abandoned = True
        try:
            super().close()
        finally:
            if self.underneath is not None:
                self.underneath.close()

    def commit(self) -> None:
        self.underneath.commit()

    def discard(self) -> None:
        self.underneath.discard()


class LzrFileSystem(ChainedFileSystem):  # type: ignore[misc]
    """Shows lzr files with their content and its size, and packs what is written.

    The files are local, or on `target_protocol`, which a chained URL sets. `target_options`, and
    any options not named here, go to that file system. The others are those of `lzr.open`, except
    that `unfinished` is "raise" by default, and applies on opening a file or asking for its size,
    even if a writer holds it.
    """

    protocol = "lzr"

    def __init__(
        self,
        target_protocol: str | None = None,
        target_options: dict[str, Any] | None = None,
        fo: object = None,  # a chained URL's path, which each call is given again
        *,
        unfinished: OnUnfinished = "raise",
        level: int | None = None,
        threads: int = 1,
        mmap: bool = False,
        cache_size: int = CACHE_SIZE,
        **options: Any,
    ) -> None:
        super().__init__()
        check_options(level, threads)
        self._unfinished = check_choice(unfinished)
        self._level, self._threads = level, threads
        # Not `fs`: fsspec looks through an attribute of that name, and would skip this layer.
        self.target = fsspec.filesystem(
            target_protocol or "file", **{**options, **(target_options or {})}
        )
        self._is_local = isinstance(self.target, LocalFileSystem)
        self._options = Options("ignore", mmap and self._is_local, cache_size)
        self.root_marker = self.target.root_marker
        # fsspec calls these on the class too, where the target is not known.
        self._strip_protocol = self._inner
        self._parent = self._inner_parent

    def _inner(self, path: Any) -> Any:
        """Return the target's name for a path, or for each of a list."""
        if isinstance(path, list):
            return [self._inner(item) for item in path]
        return self.target._strip_protocol(self._unprefixed(path))

    def _inner_parent(self, path: str) -> str:
        return str(self.target._parent(self._inner(path)))

    @staticmethod
    def _unprefixed(path: Any) -> str:
        return str(fsspec.utils.stringify_path(path)).removeprefix("lzr::").removeprefix("lzr://")

    def unstrip_protocol(self, name: str) -> str:
        """Return the URL of a path."""
        path = self._inner(name)
        return f"lzr://{path}" if self._is_local else f"lzr::{self.target.unstrip_protocol(path)}"

    # Content.

    def _open(
        self, path: str, mode: Any = "rb", autocommit: bool = True, **options: Any
    ) -> LzrFile | LzrWriter:
        path = self._inner(path)
        if mode == "rb":
            return self._open_reader(path, options.get("unfinished", self._unfinished))
        if mode not in ("wb", "ab", "xb"):
            raise ValueError(f"Invalid mode: {mode!r}")
        return self._open_writer(path, mode, autocommit, options.get("level", self._level))

    def _open_reader(self, path: str, unfinished: OnUnfinished) -> _Reader:
        with contextlib.ExitStack() as on_failure:
            if self._is_local:
                underneath, archive = None, Archive(path, self._options)
            else:
                # The reader knows what it needs, so reading ahead for it would only fetch more.
                source = underneath = self.target.open(path, "rb", cache_type="none")
                on_failure.callback(underneath.close)
                if isinstance(source, io.BytesIO):  # `memory://` gives everyone the same object
                    source = io.BytesIO(source.getvalue())
                archive = Archive(source, self._options, self.target.unstrip_protocol(path))
            if not archive.finished:
                padding = archive.reader.padding
                report(check_choice(unfinished), archive.name, padding, archive.had_writer)
            on_failure.pop_all()
        return _Reader(archive, underneath)

    def _open_writer(self, path: str, mode: Any, autocommit: bool, level: int | None) -> _Writer:
        check_options(level, self._threads)
        if self._is_local and self.target.auto_mkdir:
            self.target.makedirs(self._parent(path), exist_ok=True)
        if self._is_local and autocommit and not self.target._intrans:
            writer = _Writer(path, mode, level=level, threads=self._threads)
        else:
            if mode == "ab":
                if self.target.exists(path) and self.target.size(path):
                    raise cannot_append(path)
                mode = "wb"
            if autocommit:
                file = self.target.open(path, mode)
            else:  # our `open` adds the writer to the transaction, so the target's must not
                file = self.target._open(path, mode, autocommit=False)
            writer = _Writer(file, level=level, threads=self._threads)
            writer.underneath = file
        writer.handled_at_opening = sys.exception()
        return writer

    def cat_file(
        self, path: str, start: int | None = None, end: int | None = None, **options: Any
    ) -> bytes:
        """Return a slice of the content."""
        with self.open(path, "rb", **options) as reader:
            data: bytes = reader[start:end]
        return data

    # Sizes, which take a look into each file.

    def _described(self, info: _Info, unfinished: OnUnfinished) -> _Info:
        if info["type"] == "directory":
            return info
        with self._open_reader(info["name"], unfinished) as reader:
            sizes = {"size": len(reader), "compressed_size": info["size"]}
            return {**info, **sizes, "state": reader.state}

    def _listed(self, info: _Info) -> _Info:
        """Describe an entry of a listing, which one bad file must not spoil."""
        with contextlib.suppress(LzrError, FileNotFoundError, PermissionError):
            if info["type"] != "other":
                return self._described(info, "ignore")
        return {**info, "size": None, "compressed_size": info["size"]}

    def info(self, path: str, **options: Any) -> _Info:
        """Return the target's details, with the `size` of the content and the file's `state`."""
        return self._described(self.target.info(self._inner(path), **options), self._unfinished)

    def ls(self, path: str, detail: bool = True, **options: Any) -> list[Any]:
        """List a directory. The `size` of what can't be read as an lzr file is None."""
        entries = self.target.ls(self._inner(path), detail=detail, **options)
        return [self._listed(entry) for entry in entries] if detail else list(entries)

    def _found(self, found: Any) -> Any:
        if isinstance(found, dict):
            return {
                name: self._listed(info or self.target.info(name)) for name, info in found.items()
            }
        return found

    def find(self, path: str, *arguments: Any, **options: Any) -> Any:
        """List all files below a path."""
        return self._found(self.target.find(self._inner(path), *arguments, **options))

    def glob(self, path: str, *arguments: Any, **options: Any) -> Any:
        """List the files that match a pattern."""
        return self._found(self.target.glob(self._unprefixed(path), *arguments, **options))

    def walk(self, path: str, *arguments: Any, **options: Any) -> Iterator[Any]:
        """Yield each directory below a path, with its directories and files."""
        for top, directories, files in self.target.walk(self._inner(path), *arguments, **options):
            yield top, directories, self._found(files)

    # The rest is the target's business.

    @property
    def transaction(self) -> Any:
        return self.target.transaction

    def start_transaction(self) -> Any:
        return self.target.start_transaction()

    def end_transaction(self) -> None:
        self.target.end_transaction()

    def exists(self, path: str, **options: Any) -> bool:
        return bool(self.target.exists(self._inner(path), **options))

    def isdir(self, path: str) -> bool:
        return bool(self.target.isdir(self._inner(path)))

    def isfile(self, path: str) -> bool:
        return bool(self.target.isfile(self._inner(path)))

    def ukey(self, path: str) -> Any:
        return self.target.ukey(self._inner(path))

    def created(self, path: str) -> Any:
        return self.target.created(self._inner(path))

    def modified(self, path: str) -> Any:
        return self.target.modified(self._inner(path))

    def mkdir(self, path: str, create_parents: bool = True, **options: Any) -> None:
        self.target.mkdir(self._inner(path), create_parents=create_parents, **options)

    def makedirs(self, path: str, exist_ok: bool = False) -> None:
        self.target.makedirs(self._inner(path), exist_ok=exist_ok)

    def rmdir(self, path: str) -> None:
        self.target.rmdir(self._inner(path))

    def rm_file(self, path: str) -> None:
        self.target.rm_file(self._inner(path))

    def rm(self, path: Any, *arguments: Any, **options: Any) -> None:
        self.target.rm(self._inner(path), *arguments, **options)

    def cp_file(self, path1: str, path2: str, **options: Any) -> None:
        self.target.cp_file(self._inner(path1), self._inner(path2), **options)

    def mv(self, path1: Any, path2: Any, *arguments: Any, **options: Any) -> None:
        self.target.mv(self._inner(path1), self._inner(path2), *arguments, **options)

    def invalidate_cache(self, path: str | None = None) -> None:
        self.target.invalidate_cache(path and self._inner(path))
