"""The file system under `lzr`: its paths, and the calls that are its business alone."""

from collections.abc import Iterator
from typing import Any

import fsspec
from fsspec.implementations.cached import CachingFileSystem
from fsspec.implementations.chained import ChainedFileSystem
from fsspec.implementations.dirfs import DirFileSystem
from fsspec.implementations.local import LocalFileSystem

OURS = {"unfinished", "level", "threads", "mmap", "cache_size"}  # options that stop here


def without(options: dict[str, Any], names: set[str] = OURS) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in names}


def layers(filesystem: Any) -> Iterator[Any]:
    while filesystem is not None:
        yield filesystem
        filesystem = getattr(filesystem, "fs", None)


class _Instances(type(ChainedFileSystem)):  # type: ignore[misc]
    """fsspec keeps `skip_instance_cache` from `__init__`, but the listings are in the target."""

    def __call__(cls, *arguments: Any, **options: Any) -> Any:
        if options.get("skip_instance_cache"):
            options["_fresh_target"] = True
        return super().__call__(*arguments, **options)


class OverTarget(ChainedFileSystem, metaclass=_Instances):  # type: ignore[misc]
    """A base of `LzrFileSystem`."""

    def __init__(self, protocol: str, options: dict[str, Any]) -> None:
        super().__init__()
        if options.pop("_fresh_target", False):
            options["skip_instance_cache"] = True
        # Not `fs`: fsspec looks through an attribute of that name, and would skip this layer.
        self.target = fsspec.filesystem(protocol, **options)
        self._is_local = isinstance(self.target, LocalFileSystem)
        self._is_on_disk = any(isinstance(it, LocalFileSystem) for it in layers(self.target))
        self._is_cached = any(isinstance(it, CachingFileSystem) for it in layers(self.target))
        self.root_marker = self.target.root_marker
        # fsspec calls these on the class too, where the target is not known.
        self._strip_protocol = self._inner
        self._parent = self._inner_parent

    def _inner(self, path: Any) -> Any:
        """Return the target's name for a path, or for each of a list."""
        if isinstance(path, list):
            return [self._inner(item) for item in path]
        return self.target._strip_protocol(self._unprefixed(path))

    def _beneath(self, path: str) -> tuple[Any, str]:
        """Return the file system and the path that the target's path is only another name for."""
        filesystem = self.target
        while isinstance(filesystem, DirFileSystem):
            filesystem, path = filesystem.fs, filesystem._join(path)
        return filesystem, filesystem._strip_protocol(path)

    def _local(self, path: str) -> str | None:
        """Return the local path for one of the target's, if there is nothing in between."""
        filesystem, path = self._beneath(path)
        return path if isinstance(filesystem, LocalFileSystem) else None

    def _inner_parent(self, path: str) -> str:
        return str(self.target._parent(self._inner(path)))

    def _unprefixed(self, path: Any) -> Any:
        if isinstance(path, list):
            return [self._unprefixed(item) for item in path]
        name = str(fsspec.utils.stringify_path(path))
        return name.removeprefix("lzr://::").removeprefix("lzr::").removeprefix("lzr://")

    def unstrip_protocol(self, name: str) -> str:
        """Return the URL of a path."""
        path = self._inner(name)
        # DuckDB knows its way back to this file system only by `lzr://`.
        return (
            f"lzr://{path}" if self._is_local else f"lzr://::{self.target.unstrip_protocol(path)}"
        )

    @property
    def transaction(self) -> Any:
        return self.target.transaction

    def start_transaction(self) -> Any:
        return self.target.start_transaction()

    def end_transaction(self) -> None:
        self.target.end_transaction()

    def exists(self, path: str, **options: Any) -> bool:
        return bool(self.target.exists(self._inner(path), **without(options)))

    def isdir(self, path: str) -> bool:
        return bool(self.target.isdir(self._inner(path)))

    def isfile(self, path: str) -> bool:
        return bool(self.target.isfile(self._inner(path)))

    def ukey(self, path: str) -> Any:
        return self.target.ukey(self._inner(path))

    def created(self, path: str) -> Any:
        return self.target.created(self._inner(path))

    def modified(self, path: str, **options: Any) -> Any:
        return self.target.modified(self._inner(path), **options)

    def mkdir(self, path: str, create_parents: bool = True, **options: Any) -> None:
        self.target.mkdir(self._inner(path), create_parents=create_parents, **options)

    def makedirs(self, path: str, exist_ok: bool = False) -> None:
        self.target.makedirs(self._inner(path), exist_ok=exist_ok)

    def rmdir(self, path: str) -> None:
        self.target.rmdir(self._inner(path))

    def rm_file(self, path: str, **options: Any) -> None:
        self.target.rm_file(self._inner(path), **options)

    def rm(self, path: Any, *arguments: Any, **options: Any) -> None:
        self.target.rm(self._inner(path), *arguments, **options)

    def invalidate_cache(self, path: str | None = None) -> None:
        self.target.invalidate_cache(path and self._inner(path))
