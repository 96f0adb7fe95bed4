"""One lzr file as it was opened, which stays the same in other threads and processes."""

import contextlib
import dataclasses
import errno
import operator
import os
import threading
import zlib
from typing import Any, NamedTuple

from lzr import _core, _descriptors, _fork, _objects
from lzr._unfinished import OnUnfinished, check_choice, report
from lzr.errors import DamagedError, LzrError, ReplacedError

CACHE_SIZE = 64 << 20
_SAMPLE = 4096
_LOAD_RATE = 256 << 10  # bytes that can be loaded in the time of one query through the cache


@dataclasses.dataclass(frozen=True)
class Options:
    """How to read. `lzr.open` describes each option."""

    unfinished: OnUnfinished = "warn"
    mmap: bool = False
    cache_size: int = CACHE_SIZE
    remote: bool | None = None

    def __post_init__(self) -> None:
        check_choice(self.unfinished)
        if operator.index(self.cache_size) < 0:
            raise ValueError(f"cache_size must not be negative, and is {self.cache_size}")


class _Stamp(NamedTuple):
    """What tells a file from its replacement. It has no inode, which differs between machines."""

    size: int
    modified: int | None
    committed: int
    checksum: int | None  # of the first and the last committed bytes


class Archive:
    """A source, and a native reader on it that is made again after a fork or a pickling."""

    _source: _core.Source | None
    _judged: int | None = None  # the length at which `judge_end` has warned

    def __init__(
        self, source: _objects.Path | _objects.Seekable, options: Options, name: str | None = None
    ) -> None:
        self.name = name or _objects.name_of(source)
        self._options = options
        self._on_unfinished = options.unfinished
        self._begin()
        self._path = None
        if isinstance(source, _objects.PATH_TYPES):
            self._source = self._open_path(self.name)
            self._path = (
                self.name if os.path.isabs(self.name) else os.path.join(os.getcwd(), self.name)
            )
        else:
            _objects.require_binary(source, "seek")
            if options.mmap:
                raise ValueError("mmap=True needs a path, not a file object")
            adapter = _objects.Positioned(source, self.name)
            self._source = _core.Source.wrap(adapter, self.name, adapter.descriptor)
            if options.remote is None:
                remote = adapter.descriptor is None and not adapter.in_memory
                self._options = dataclasses.replace(options, remote=remote)
        self._adopt(self._source, self._examine(self._source))

    def _begin(self) -> None:
        """Set up what is never pickled."""
        self._lock = threading.RLock()
        self._source = None
        self._reader: _core.Reader | None = None
        self._closed = False
        self._queries_to_load = 0  # or 0 for never
        _fork.watch(self)

    def _open_path(self, path: str) -> _core.Source:
        if not _objects.can_seek(path):
            raise OSError(errno.ESPIPE, "random access needs a regular file", self.name)
        return _core.Source.open(path, self.name)

    def _examine(self, source: _core.Source, limit: int | None = None) -> _core.Reader:
        """Return a reader on the source as it is, or as it was at a size of `limit`."""
        options, map_path = self._options, None
        # A map takes in the whole file, so it can't show an earlier state of one that has grown.
        if options.mmap and limit in (None, source.size()) and source.descriptor is not None:
            map_path = _descriptors.path_of(source.descriptor, self._path or self.name)
        return _core.Reader(source, limit, options.cache_size, bool(options.remote), map_path)

    def _adopt(self, source: _core.Source, reader: _core.Reader) -> None:
        """Make `reader` the state of the file that all reads see."""
        self._stamp = self._take_stamp(source, reader.file_size, reader.committed)
        self.had_writer = not reader.finished and self._has_writer(source)
        self._use(reader)

    def _use(self, reader: _core.Reader) -> None:
        self.length, self.finished = reader.length, reader.finished
        fits = reader.committed <= self._options.cache_size
        may_load = fits and reader.has_cache and not self._options.remote
        self._queries_to_load = reader.committed // _LOAD_RATE + 2 if may_load else 0
        self._reader = reader

    def _has_writer(self, source: _core.Source) -> bool:
        return _descriptors.has_writer(source.descriptor, self._path or self.name)

    def _take_stamp(self, source: _core.Source, size: int, committed: int) -> _Stamp:
        modified = checksum = None
        if self._path is not None and source.descriptor is not None:
            modified = os.fstat(source.descriptor).st_mtime_ns
        if self._path is not None or not self._options.remote:
            sample = min(committed, _SAMPLE)
            ends = source.read_at(0, sample) + source.read_at(committed - sample, sample)
            checksum = zlib.crc32(ends)
        return _Stamp(size, modified, committed, checksum)

    def _require_same(self, source: _core.Source, by_time: bool) -> None:
        """Raise unless the source is the file that was opened, perhaps with more appended."""
        then = self._stamp
        now = self._take_stamp(source, source.size(), then.committed)
        rewritten = by_time and now.size == then.size and now.modified != then.modified
        if rewritten or now.size < then.committed or now.checksum != then.checksum:
            cause = "the file has been replaced, overwritten or shortened since it was opened"
            raise ReplacedError(self.name, cause)

    def _open_source(self) -> _core.Source:
        """Return the source, by way of the path if this is a copy or has been released."""
        if self._closed:
            raise ValueError("I/O operation on closed file")
        if self._source is None:
            source = self._open_path(self._path or self.name)
            self._require_same(source, by_time=True)
            self._source = source
        return self._source

    @property
    def reader(self) -> _core.Reader:
        """The native reader."""
        if (reader := self._reader) is not None:
            return reader
        with self._lock:
            if (reader := self._reader) is None:
                source = self._open_source()
                self._require_same(source, by_time=False)
                self._use(reader := self._examine(source, self._stamp.size))
            return reader

    def reader_for(self, queries: int) -> _core.Reader:
        """Return the native reader, for that many queries at scattered places.

        These are several times faster on the whole file in memory than through the cache. So if it
        fits, it takes the cache's place once the queries have cost as much as loading it.
        """
        reader = self.reader
        if self._queries_to_load > queries:
            self._queries_to_load -= queries
        elif self._queries_to_load:
            self._load(reader)
            return self.reader
        return reader

    def _load(self, reader: _core.Reader) -> None:
        with self._lock:
            if self._queries_to_load and self._reader is reader:
                # If it can't be loaded, the cache still gives what it can, and the errors.
                with contextlib.suppress(LzrError, OSError, MemoryError):
                    loaded = reader.load()
                    self._require_same(self._open_source(), by_time=False)
                    if loaded.length == reader.length:
                        self._use(loaded)
                self._queries_to_load = 0

    def refresh(self) -> int:
        """Take in new commits, and return how many bytes of content they add."""
        with self._lock:
            source, before = self._open_source(), self.length
            self._require_same(source, by_time=False)
            if source.size() != self._stamp.committed:
                self._adopt(source, self._examine(source))
            if self.length != before:
                self._on_unfinished = self._options.unfinished
            return self.length - before

    def modified(self) -> int | None:
        """Return the file's modification time in seconds, if it has one."""
        with self._lock:
            source = self._open_source()
        if source.descriptor is None:
            return None
        return max(int(os.fstat(source.descriptor).st_mtime), 0)

    def verify(self) -> None:
        """Read and check all of the file again, which must still be the one that was opened."""
        if self.reader.verify() != self.length:
            raise DamagedError(self.name, "the file was shortened or overwritten while it was open")

    def _is_live(self) -> bool:
        """Tell whether a writer holds the file, or held it at opening and has finished it since."""
        with self._lock:
            source = self._open_source()
        if self._has_writer(source):
            return True
        with contextlib.suppress(LzrError):
            return self.had_writer and self._examine(source).finished
        return False

    def reach_end(self) -> None:
        """Warn or raise if the end of the content is not known to be the true end."""
        if not (self.finished or self._on_unfinished == "ignore" or self._is_live()):
            report(self._on_unfinished, self.name, self.reader.padding)
            self._on_unfinished = "ignore"

    def judge_end(self) -> None:
        """As `reach_end`, but now in place of any read, and once for each length of the content."""
        self._on_unfinished = "ignore" if self._judged == self.length else self._options.unfinished
        try:
            self.reach_end()
            if self._on_unfinished == "ignore":
                self._judged = self.length
        finally:
            self._on_unfinished = "ignore"

    def release(self) -> None:
        """Let go of a path's descriptor and cache, until the next read."""
        with self._lock:
            self._source = self._reader = None

    def close(self) -> None:
        """Let go for good. Reads that are under way can finish."""
        with self._lock:
            self._closed = True
            self.release()

    def _after_fork(self) -> None:
        # A thread of the parent may have held this lock, or the one of the reader's cache.
        self._lock = threading.RLock()
        if self._reader is not None and self._reader.has_cache:
            self._reader = None

    def __getstate__(self) -> dict[str, Any]:
        if self._closed:
            raise ValueError("I/O operation on closed file")
        if self._path is None:
            raise TypeError(f"{self.name}: only a reader that was opened by path can be pickled")
        with self._lock:
            return {k: v for k, v in vars(self).items() if k not in ("_lock", "_source", "_reader")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The file is opened at the first read: an error in unpickling would hang a process pool.
        self._begin()
        vars(self).update(state)
