"""The file system's `get`, `put`, `copy` and `mv`, none of which writes onto what it reads."""

import contextlib
import os
import shutil
from collections.abc import Callable, Hashable
from glob import has_magic
from typing import Any

from fsspec.callbacks import DEFAULT_CALLBACK
from fsspec.implementations.dirfs import DirFileSystem

from lzr._output import output
from lzr._staged import Staged, require_no_writer
from lzr._target import OURS, OverTarget, without

_Identify = Callable[[Any], Hashable | None]
_DEPTH = ("recursive", "maxdepth")


class _Rehearsal:
    """Stands in for a file system, and notes each file's transfer in place of making it."""

    def __init__(self, filesystem: Any) -> None:
        self._filesystem = filesystem
        self._top = ""
        self.sources: list[Any] = []
        self.targets: list[Any] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self._filesystem, name)

    def expand_path(self, *arguments: Any, **options: Any) -> list[str]:
        # To place a path in a directory, fsspec cuts off its parent, so it must have one.
        paths = self._filesystem.expand_path(*arguments, **options)
        is_bare = len(paths) == 1 and "/" not in paths[0]
        self._top = "./" if is_bare or isinstance(self._filesystem.target, DirFileSystem) else ""
        return [self._top + path for path in paths]

    def isdir(self, path: str) -> bool:
        return bool(self._filesystem.isdir(path.removeprefix(self._top)))

    def _note(self, source: Any, target: Any, **options: Any) -> None:
        self.sources.append(source.removeprefix(self._top) if self._top else source)
        self.targets.append(target)

    get_file = put_file = cp_file = _note


def _on_disk(path: Any) -> Hashable | None:
    """Identify a local file, under any of its names, by what fsspec's `info` has too."""
    with contextlib.suppress(OSError, TypeError):
        if os.path.isfile(path):
            status = os.stat(path)
            return status.st_ino, status.st_mtime, status.st_size
    return None


def _require_apart(
    sources: list[Any], of_source: _Identify, targets: list[Any], of_target: _Identify
) -> None:
    """Raise if any of the targets is one of the sources."""
    existing = {key: target for target in targets if (key := of_target(target)) is not None}
    for source in sources if existing else ():
        if (target := existing.get(of_source(source))) is not None:
            raise shutil.SameFileError(f"{target}: the output is also the input {source}")


class Transfers(OverTarget):
    """A base of `LzrFileSystem`. Each call checks all of its files before it writes any."""

    def _identify(self, path: Any) -> Hashable | None:
        path = self._inner(path)
        if not self._is_on_disk:
            return str(path)
        with contextlib.suppress(OSError):
            if (info := self.target.info(path))["type"] == "file":
                return info.get("ino", path), info.get("mtime"), info["size"]
        return None

    def _plan(self, method: str, *arguments: Any, **options: Any) -> tuple[list[Any], list[Any]]:
        """Return the sources and the targets that fsspec's method of that name would come to."""
        rehearsal = _Rehearsal(self)
        getattr(OverTarget, method)(rehearsal, *arguments, **options)
        return rehearsal.sources, rehearsal.targets

    def get(
        self,
        rpath: Any,
        lpath: Any,
        recursive: bool = False,
        callback: Any = DEFAULT_CALLBACK,
        maxdepth: int | None = None,
        **options: Any,
    ) -> None:
        """Unpack files into local ones."""
        # As in fsspec's asynchronous file systems, the options are for the files, not the search.
        sources, targets = self._plan("get", rpath, lpath, recursive, maxdepth=maxdepth)
        _require_apart(sources, self._identify, targets, _on_disk)
        super().get(sources, targets, callback=callback, **options)

    def get_file(
        self,
        rpath: Any,
        lpath: Any = None,
        callback: Any = DEFAULT_CALLBACK,
        outfile: Any = None,
        **options: Any,
    ) -> None:
        """Unpack a file into a local one."""
        _require_apart([rpath], self._identify, [lpath], _on_disk)
        with contextlib.ExitStack() as stack:
            if outfile is None and isinstance(lpath, str | os.PathLike) and not self.isdir(rpath):
                outfile = stack.enter_context(output(os.fspath(lpath)))
            super().get_file(rpath, lpath, callback=callback, outfile=outfile, **options)

    def put(
        self,
        lpath: Any,
        rpath: Any,
        recursive: bool = False,
        callback: Any = DEFAULT_CALLBACK,
        maxdepth: int | None = None,
        **options: Any,
    ) -> None:
        """Pack local files."""
        sources, targets = self._plan("put", lpath, rpath, recursive, maxdepth=maxdepth)
        _require_apart(sources, _on_disk, targets, self._identify)
        super().put(sources, targets, callback=callback, **options)

    def put_file(self, lpath: Any, rpath: Any, *arguments: Any, **options: Any) -> None:
        """Pack a local file."""
        _require_apart([lpath], _on_disk, [rpath], self._identify)
        super().put_file(lpath, rpath, *arguments, **options)

    def copy(
        self,
        path1: Any,
        path2: Any,
        recursive: bool = False,
        maxdepth: int | None = None,
        on_error: str | None = None,
        **options: Any,
    ) -> None:
        """Copy files as they are packed."""
        sources, targets = self._plan("copy", path1, self._unprefixed(path2), recursive, maxdepth)
        _require_apart(sources, self._identify, targets, self._identify)
        super().copy(sources, targets, recursive, on_error=on_error, **options)

    def cp_file(self, path1: str, path2: str, **options: Any) -> None:
        """Copy a file as it is packed."""
        source, target = self._inner(path1), self._inner(path2)
        _require_apart([source], self._identify, [target], self._identify)
        old, new = self._local(source), self._local(target)
        if not (old and new and os.path.isfile(old) and os.path.isfile(new)):
            self.target.cp_file(source, target, **options)
            return
        # fsspec would shorten the old file, under its readers or its writer.
        staged = Staged(new)
        try:
            with open(old, "rb") as file:
                shutil.copyfileobj(file, staged.file, 1 << 20)
            staged.commit()
        finally:
            staged.discard()

    def mv(self, path1: Any, path2: Any, *arguments: Any, **options: Any) -> None:
        """Move files. Moving one to the path that it has does nothing."""
        source, target = self._unprefixed(path1), self._unprefixed(path2)
        if self._inner(source) == self._inner(target):
            return
        depth = dict(zip(_DEPTH, arguments, strict=False))
        depth |= {name: options[name] for name in _DEPTH if name in options}
        if is_local := self._local("/") is not None:  # which takes one path, and no pattern
            sources, targets = [source], [target]
            if self.isdir(target):
                targets = [f"{self._inner(target)}/{os.path.basename(self._inner(source))}"]
        else:
            sources, targets = self._plan("copy", source, target, **depth)
        _require_apart(sources, self._identify, targets, self._identify)
        theirs = without(options, {*OURS, *_DEPTH, "on_error"})  # no failed copy is passed over
        if is_local:
            require_no_writer(self._beneath(self._inner(targets[0]))[1])
        elif sources and (theirs or depth.get("maxdepth") or self._may_match(source, targets)):
            # fsspec would drop the options, and remove more than it has copied.
            self._move_each(sources, targets, theirs)
            return
        self.target.mv(source, target, *arguments, **options)

    def _may_match(self, source: Any, targets: list[Any]) -> bool:
        """Tell whether a new search for the source might find one of the targets."""
        paths = self._inner(source if isinstance(source, list) else [source])
        tops = tuple(f"{path.rstrip('/')}/" for path in paths)
        return any(map(has_magic, paths)) or any(it.startswith(tops) for it in self._inner(targets))

    def _move_each(self, sources: list[Any], targets: list[Any], options: dict[str, Any]) -> None:
        files: dict[str, str] = {}  # sources, by their targets
        directories = []
        for source, target in zip(self._inner(sources), self._inner(targets), strict=True):
            if self.isdir(source) and not self.isfile(source):  # a key can also be a prefix
                self.makedirs(target, exist_ok=True)
                directories.append(source)
            elif files.setdefault(target, source) != source:
                raise shutil.Error(f"{target}: both {files[target]} and {source} would go there")
        self.target.copy(list(files.values()), list(files), on_error="raise", **options)
        for name in filter(has_magic, files.values()):  # which `rm` would take for a pattern
            self.rm_file(name)
        if names := [name for name in files.values() if not has_magic(name)]:
            self.rm(names)
        for directory in sorted(directories, reverse=True):
            is_bucket = not self.root_marker and "/" not in directory.strip("/")
            if not (is_bucket or self.find(directory)):
                with contextlib.suppress(OSError):  # in an object store it has gone by itself
                    self.rmdir(directory)
