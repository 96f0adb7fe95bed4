"""The lines of one or more files, as a sequence."""

import operator
import os
import threading
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate, chain, groupby, pairwise
from typing import Any, NamedTuple, Self, SupportsIndex, cast, overload

from lzr import _core, _fork, _newlines, _objects
from lzr._archive import Archive, Options
from lzr._unfinished import OnUnfinished, warn
from lzr.errors import DamagedError, UnfinishedWarning

_MOST_OPEN = 128  # files, well below the usual limit of 1024 descriptors
_BATCH = 256  # lines in one native call, between which Ctrl-C is seen


def _resolve(starts: list[int], index: SupportsIndex) -> int:
    number, count = operator.index(index), starts[-1]
    if not -count <= number < count:
        raise IndexError(f"no line {number} in {count} lines")
    return number % count


def _file_of(starts: list[int], number: int) -> int:
    return bisect_right(starts, number) - 1


class _Vacant(NamedTuple):
    """An empty file, as logrotate's `create` leaves until the next record."""

    name: str
    path: str
    options: Options


def _is_empty(path: _objects.Path) -> bool:
    return os.path.isfile(path) and not os.path.getsize(path)


class Lines(Sequence[bytes]):
    """The lines of a file, or of several one after another, each with its line feed.

    There is no index to build, so it serves as it is as a data set for PyTorch or Grain. Threads
    can share it, and it can be forked and pickled. It has the lines that had been committed when it
    was made or last refreshed. A file's last line is a line of its own even without a line feed.
    Content in UTF-16, or whose lines end in a carriage return alone, gets a `NewlineWarning`.

    The options are those of `open`. An unfinished file is reported at once. At most 128 files are
    open at a time, and they divide `cache_size` among them. Beside others, an empty file counts as
    an unfinished one without lines.
    """

    def __init__(
        self,
        paths: _objects.Path | Iterable[_objects.Path],
        *,
        unfinished: OnUnfinished = "warn",
        mmap: bool = False,
        cache_size: int = 256 << 20,
    ) -> None:
        if hasattr(paths, "read"):
            raise TypeError("need a path or a list of paths, not a file object")
        listed = [paths] if isinstance(paths, _objects.PATH_TYPES) else list(paths)
        share = cache_size // min(max(len(listed), 1), _MOST_OPEN)
        options = Options(unfinished, mmap, share)
        self._begin()
        self._files: list[Archive | _Vacant] = []
        counts = []
        for number, path in enumerate(listed):
            if not isinstance(path, _objects.PATH_TYPES):
                raise TypeError(f"need a path, not {type(path).__name__}")
            if len(listed) > 1 and unfinished != "raise" and _is_empty(path):
                name = os.fsdecode(path)
                if unfinished == "warn":
                    warn(UnfinishedWarning(f"{name}: the file is empty, so it has no lines"))
                self._files.append(_Vacant(name, os.path.abspath(name), options))
                counts.append(0)
                continue
            archive = Archive(path, options)
            archive.judge_end()
            self._files.append(archive)
            _newlines.check(self._reader(number), archive.name)
            counts.append(self._reader(number).line_count())
        # The index of each file's first line, and the total. A query takes this list once, since
        # another thread's `refresh` may replace it.
        self._starts = [0, *accumulate(counts)]

    def _begin(self) -> None:
        """Set up what is never pickled."""
        self._lock = threading.RLock()
        self._open: dict[int, None] = {}  # numbers of files, in the order of their opening
        _fork.watch(self)

    def _after_fork(self) -> None:
        self._lock = threading.RLock()

    def __getstate__(self) -> tuple[list[Archive | _Vacant], list[int]]:
        return self._files, self._starts

    def __setstate__(self, state: tuple[list[Archive | _Vacant], list[int]]) -> None:
        self._begin()
        self._files, self._starts = state

    def __repr__(self) -> str:
        # Grain compares this text when it restores a checkpoint, so it has no address.
        return f"lzr.Lines({[file.name for file in self._files]!r})"

    def refresh(self) -> int:
        """Take in what has been committed since, and return how many lines that adds.

        A file's new lines move those of later files to higher indices, and a last line that had no
        line feed may grow. Iterations that are under way keep to the lines that they began with.
        """
        with self._lock:
            counts = [stop - start for start, stop in pairwise(self._starts)]
            before = len(self)
            try:
                for number, file in enumerate(self._files):
                    if isinstance(file, _Vacant):
                        if not os.path.exists(file.path) or _is_empty(file.path):
                            continue
                        self._files[number] = Archive(file.path, file.options)
                        self._archive(number).name = file.name
                    archive = self._archive(number)
                    self._reader(number)
                    seen = archive.length if archive is file else 0
                    archive.refresh()
                    counts[number] = archive.reader.line_count()
                    archive.judge_end()
                    _newlines.check(archive.reader, archive.name, seen)
            finally:
                self._starts = [0, *accumulate(counts)]
            return len(self) - before

    def close(self) -> None:
        """Release the files and the cache."""
        for file in self._files:
            if isinstance(file, Archive):
                file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: Any) -> None:
        self.close()

    def _archive(self, file: int) -> Archive:
        return cast(Archive, self._files[file])  # no line leads to a vacant one

    def _reader(self, file: int, queries: int = 0) -> _core.Reader:
        """Return a file's reader, having made room for it."""
        reader = self._archive(file).reader_for(queries)
        if file not in self._open:
            with self._lock:
                self._open[file] = None
                if len(self._open) > _MOST_OPEN:
                    oldest = next(iter(self._open))
                    del self._open[oldest]
                    self._archive(oldest).release()
        return reader

    def __len__(self) -> int:
        return self._starts[-1]

    @overload
    def __getitem__(self, index: SupportsIndex) -> bytes: ...
    @overload
    def __getitem__(self, index: slice) -> list[bytes]: ...
    def __getitem__(self, index: SupportsIndex | slice) -> bytes | list[bytes]:
        """Return a line, or for a slice a list of lines."""
        if isinstance(index, slice):
            numbers = range(len(self))[index]
            if numbers.step == 1:
                return list(
                    chain.from_iterable(self._runs(self._starts, numbers.start, numbers.stop))
                )
            if numbers.step == -1:
                return self[numbers.stop + 1 : numbers.start + 1][::-1]
            return self.__getitems__(numbers)
        starts = self._starts
        number = _resolve(starts, index)
        file = _file_of(starts, number)
        return self._reader(file, 1).line(number - starts[file])

    def __getitems__(self, indices: Iterable[SupportsIndex]) -> list[bytes]:
        """Return the lines at `indices`, in that order. Data loaders call this for a batch."""
        starts = self._starts
        numbers = [_resolve(starts, index) for index in indices]
        found: dict[int, bytes] = {}
        for file, group in groupby(sorted(set(numbers)), partial(_file_of, starts)):
            first, wanted = starts[file], list(group)
            reader = self._reader(file, len(wanted))
            for start in range(0, len(wanted), _BATCH):
                batch = wanted[start : start + _BATCH]
                found.update(zip(batch, reader.lines([n - first for n in batch]), strict=True))
        return [found[number] for number in numbers]

    def __iter__(self) -> Iterator[bytes]:
        return chain.from_iterable(self._runs(self._starts, 0, len(self)))

    def _runs(self, starts: list[int], start: int, stop: int) -> Iterator[list[bytes]]:
        """Yield lines `start..stop`, some at a time."""
        while start < stop:
            file = _file_of(starts, start)
            archive, end = self._archive(file), min(stop, starts[file + 1])
            offset = self._reader(file).line_start(start - starts[file])
            cursor, lock = _core.Cursor(archive, offset), self._lock
            while start < end:
                if lock is not self._lock:  # the process has forked
                    break
                if not (lines := cursor.next_lines(end - start)):
                    raise DamagedError(archive.name, "damaged: it has fewer lines than it states")
                start += len(lines)
                yield lines

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        """Return the index of the first line that equals `value`, or raise ValueError."""
        numbers = range(len(self))[start:stop]
        lines = chain.from_iterable(self._runs(self._starts, numbers.start, numbers.stop))
        return numbers.start + operator.indexOf(lines, value)
