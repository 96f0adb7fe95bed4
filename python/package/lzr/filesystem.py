"""The `lzr` file system for fsspec, which shows the content of another file system's lzr files.

An entry point registers it, so `lzr://app.lzr` and `lzr::s3://bucket/app.lzr` need no import.
"""

import contextlib
import dataclasses
import errno
import io
import os
from collections.abc import Iterator
from typing import Any

from fsspec.spec import AbstractBufferedFile

from lzr import _callers, _transactions
from lzr._archive import CACHE_SIZE, Archive, Options
from lzr._layer import Reader, Writer, examine
from lzr._staged import Staged
from lzr._target import OURS, without
from lzr._text import TextWriter, check_text_options
from lzr._transfers import Transfers
from lzr._unfinished import OnUnfinished, check_choice
from lzr._writer import cannot_append, check_options
from lzr.errors import LzrError

__all__ = ["LzrFileSystem"]

_Info = dict[str, Any]

# Options that say how to look for files, and mean nothing to `open`.
_LISTING = {
    "refresh",
    "detail",
    "maxdepth",
    "withdirs",
    "topdown",
    "on_error",
    "prefix",
    "versions",
}


def _exists(path: str) -> FileExistsError:
    return FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), path)


class LzrFileSystem(Transfers):
    """Shows lzr files with their content and its size, and packs what is written.

    The files are local, or on `target_protocol`, which a chained URL sets. `target_options`, and
    any options not named here, go to that file system. The others are those of `lzr.open`, except
    that `unfinished` is "raise" by default, and applies on opening a file or asking for its size,
    even if a writer holds it. A single call takes the same options, and passes on any others.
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
        check_options(level, threads)
        super().__init__(target_protocol or "file", {**options, **(target_options or {})})
        self._unfinished = check_choice(unfinished)
        self._level, self._threads = level, threads
        self._options = Options("ignore", mmap and self._is_local, cache_size)

    # Content.

    def open(self, path: Any, mode: str = "rb", *arguments: Any, **options: Any) -> Any:
        """Open a file's content."""
        if "b" in mode or "r" in mode or arguments or options.get("compression"):
            return super().open(path, mode, *arguments, **options)
        text = [options.pop(name, None) for name in ("encoding", "errors", "newline")]
        check_text_options(*text)
        return TextWriter(super().open(path, mode.replace("t", "") + "b", **options), *text)

    def _open(
        self, path: str, mode: Any = "rb", autocommit: bool = True, **options: Any
    ) -> Reader | Writer:
        path = self._inner(path)
        # fsspec adds these, as None if the caller has not given them.
        unset = {name for name in ("block_size", "cache_options") if options.get(name) is None}
        options = without(options, unset)
        if mode == "rb":
            unfinished = check_choice(options.get("unfinished", self._unfinished))
            return Reader(*self._examine(path, options), unfinished)
        if mode not in ("wb", "ab", "xb"):
            raise ValueError(f"Invalid mode: {mode!r}")
        writer = self._open_writer(path, mode, autocommit, options)
        if _callers.is_cache_storing_a_failure():
            writer._suspect()
        return writer

    def _examine(
        self, path: str, options: dict[str, Any], may_download: bool = True
    ) -> tuple[Archive, Any]:
        reading = dataclasses.replace(
            self._options,
            mmap=options.get("mmap", self._options.mmap) and self._is_local,
            cache_size=options.get("cache_size", self._options.cache_size),
        )
        if self._is_local:
            return Archive(path, reading), None
        theirs = without(options, {*OURS, "size"})  # that would be the content's
        # The reader knows what it needs, so reading ahead for it would only fetch more.
        caching = {} if self._is_cached else {"cache_type": "none"}

        def stream() -> Any:
            return self.target.open(path, "rb", **{**theirs, "block_size": 0})

        def attempt() -> tuple[Archive, Any]:
            file = self.target.open(path, "rb", **{**caching, **theirs})
            name = self.target.unstrip_protocol(path)
            return examine(file, reading, name, stream if may_download else None)

        try:
            return attempt()
        except OSError as error:
            if error.errno != errno.EBUSY:  # s3fs's FileExpired: its listing is out of date
                raise
        self.target.invalidate_cache(path)
        return attempt()

    def _open_writer(
        self, path: str, mode: Any, autocommit: bool, options: dict[str, Any]
    ) -> Writer:
        ours: dict[str, Any] = {"level": self._level, "threads": self._threads}
        ours = {name: options.get(name, value) for name, value in ours.items()}
        check_options(**ours)
        beneath, place = self._beneath(path)
        files = _transactions.files_of(self.target)
        if self._local(path) is not None:
            if beneath.auto_mkdir:
                beneath.makedirs(beneath._parent(place), exist_ok=True)
            if autocommit and files is None:
                return Writer(place, mode, **ours)
            writer = self._stage(place, mode, ours)
            if autocommit:  # else fsspec's `open` adds it
                files.append(writer)
            return writer
        if mode != "wb" and _transactions.earlier(self.target, place):
            raise cannot_append(path) if mode == "ab" else _exists(path)
        if mode == "ab":
            self.target.invalidate_cache(path)
            if self.target.exists(path) and self.target.size(path):
                raise cannot_append(path)
            mode = "wb"
        if autocommit:
            file = self.target.open(path, mode, **without(options))
        else:
            file = self.target._open(path, mode, autocommit=False, **without(options))
        writer = Writer.over(file, file, "wb", self.target.unstrip_protocol(path), **ours)
        writer.join(self.target)
        return writer

    def _stage(self, path: str, mode: str, options: dict[str, Any]) -> Writer:
        """Return a writer on a local file that takes its name when it is committed."""
        real = os.path.realpath(path)
        earlier = None if mode == "wb" else _transactions.earlier(self.target, real)
        if mode == "xb" and (earlier is not None or os.path.lexists(path)):
            raise _exists(path)
        if earlier is None:
            staged = Staged(path)
            try:
                if mode == "ab":
                    staged.copy_old()
                return Writer.over(staged, staged.file, "ab", path, **options)
            except BaseException:
                staged.discard()
                raise
        if not (isinstance(earlier, Writer) and isinstance(earlier.underneath, Staged)):
            raise io.UnsupportedOperation(f"{path}: the transaction didn't begin it through lzr://")
        staged = earlier.underneath
        staged.reopen()
        try:
            writer = Writer.over(staged, staged.file, "ab", path, **options)
        except BaseException:
            staged.close()
            raise
        writer.succeed(earlier, _transactions.files_of(self.target))
        return writer

    def cat_file(
        self, path: str, start: int | None = None, end: int | None = None, **options: Any
    ) -> bytes:
        """Return a slice of the content."""
        with self.open(path, "rb", **options) as reader:
            data: bytes = reader[start:end]
        return data

    # Sizes, which take a look into each file.

    def _described(
        self, path: str, info: _Info, options: dict[str, Any], may_download: bool
    ) -> _Info:
        if info["type"] == "directory":
            return info
        unfinished = check_choice(options.get("unfinished", self._unfinished))
        archive, underneath = self._examine(path, without(options, _LISTING), may_download)
        with Reader(archive, underneath, unfinished) as reader:
            if isinstance(underneath, AbstractBufferedFile):  # which may know a later version
                info = {**info, **underneath.details, "name": info["name"]}
            sizes = {"size": len(reader), "compressed_size": archive.reader.file_size}
            return {**info, **sizes, "state": reader.state}

    def _listed(self, info: _Info, options: dict[str, Any]) -> _Info:
        """Describe an entry of a listing, which one bad file must not spoil."""
        unreadable = (LzrError, FileNotFoundError, PermissionError, io.UnsupportedOperation)
        with contextlib.suppress(*unreadable):
            if info["type"] != "other":
                options = {**options, "unfinished": "ignore"}
                return self._described(info["name"], info, options, may_download=False)
        return {**info, "size": None, "compressed_size": info["size"]}

    def info(self, path: str, **options: Any) -> _Info:
        """Return the target's details, with the `size` of the content and the file's `state`."""
        path = self._inner(path)
        if options.get("refresh"):
            self.target.invalidate_cache(path)
        info = self.target.info(path, **without(options))
        return self._described(path, info, options, may_download=True)

    def ls(self, path: str, detail: bool = True, **options: Any) -> list[Any]:
        """List a directory. The `size` of what can't be read as an lzr file is None."""
        entries = self.target.ls(self._inner(path), detail=detail, **without(options))
        return [self._listed(entry, options) for entry in entries] if detail else list(entries)

    def _found(self, found: Any, options: dict[str, Any]) -> Any:
        if isinstance(found, dict):
            return {
                name: self._listed(info or self.target.info(name), options)
                for name, info in found.items()
            }
        return found

    def find(self, path: str, *arguments: Any, **options: Any) -> Any:
        """List all files below a path."""
        found = self.target.find(self._inner(path), *arguments, **without(options))
        return self._found(found, options)

    def glob(self, path: str, *arguments: Any, **options: Any) -> Any:
        """List the files that match a pattern."""
        found = self.target.glob(self._unprefixed(path), *arguments, **without(options))
        return self._found(found, options)

    def walk(self, path: str, *arguments: Any, **options: Any) -> Iterator[Any]:
        """Yield each directory below a path, with its directories and files."""
        walk = self.target.walk(self._inner(path), *arguments, **without(options))
        for top, directories, files in walk:
            yield top, directories, self._found(files, options)
