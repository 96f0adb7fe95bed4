"""The lines of a log between two times."""

import datetime
from collections.abc import Iterator
from typing import Any, TypeAlias

from lzr import _core, _newlines
from lzr._archive import Archive
from lzr._unfinished import warn
from lzr.errors import TimeWarning

Time: TypeAlias = str | datetime.date | datetime.time


def _spell(time: Time | None) -> str | None:
    if time is None or isinstance(time, str):
        return time
    if isinstance(time, datetime.datetime):
        if time.utcoffset() is not None:
            time = time.astimezone(datetime.UTC)
        return time.isoformat(timespec="microseconds")
    if isinstance(time, datetime.time):
        if time.tzinfo is not None and time.utcoffset() is None:
            raise ValueError("a time of day needs a fixed offset for its zone, or else a date")
        return time.isoformat(timespec="microseconds")
    if isinstance(time, datetime.date):
        return time.isoformat()
    raise TypeError(f"need a str, a datetime, a date or a time, not {type(time).__name__}")


def select(
    file: object, archive: Archive, since: Time | None, until: Time | None, **options: Any
) -> Iterator[bytes]:
    """Find the stamps and the range now, and return an iterator that reads the lines."""
    options.update(since=_spell(since), until=_spell(until))
    _newlines.check(archive.reader, archive.name)
    selection = _core.Selection(archive.reader, archive.modified(), options)
    _tell(archive, selection)
    return _lines(file, archive, selection)


def _tell(archive: Archive, selection: _core.Selection) -> None:
    for note in selection.take_notes():
        warn(TimeWarning(f"{archive.name}: {note.removeprefix('warning: ')}"))


def _lines(_file: object, archive: Archive, selection: _core.Selection) -> Iterator[bytes]:
    """Yield the lines. The file is held meanwhile, since dropping it would close the archive."""
    while (lines := selection.next_lines(archive.reader)) is not None:
        yield from lines
        _tell(archive, selection)
    if selection.reaches_end:
        archive.reach_end()
    if selection.error:
        raise ValueError(f"{archive.name}: {selection.error}")
