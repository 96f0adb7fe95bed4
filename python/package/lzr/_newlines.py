"""The warning for content whose lines don't end in the byte that lines are split at."""

import codecs
import contextlib
import re

from lzr import _core
from lzr._unfinished import warn
from lzr.errors import LzrError, NewlineWarning

_SAMPLE = 4 << 10
_LONGEST_LINE = 256 << 10  # how far to look for a first line feed
_CONTROLS = re.compile("[\0-\x08\x0e-\x1a\x1c-\x1f]")
_WIDE = "the content looks like {}, but lines are taken as bytes; convert it to UTF-8 first"
_RETURNS = "its lines seem to end in a carriage return alone, but only a line feed ends a line"


def _is_text_in(encoding: str, sample: bytes) -> bool:
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(sample)
    except UnicodeDecodeError:
        return False
    has_lines = "\n" in text or "\r" in text
    return not _CONTROLS.search(text) and (has_lines or (len(text) > 1 and text.isascii()))


def _may_be_wide(sample: bytes) -> bool:
    """Tell whether there are zeros, and not just a few strewn in ordinary text."""
    zeros = sample.count(0)
    is_ordinary = 4 * zeros < len(sample) and _is_text_in("utf-8", sample.replace(b"\0", b""))
    return zeros > 0 and not is_ordinary


def _flaw(reader: _core.Reader, length: int) -> str | None:
    """Return what is wrong with the lines of the content's first `length` bytes."""
    sample = reader.range(0, min(length, _SAMPLE))
    if b"\n" not in sample and length > _SAMPLE:
        sample = reader.range(0, min(length, _LONGEST_LINE))
    may_be_wide = _may_be_wide(sample)
    for bits in (32, 16):
        for encoding in (f"utf-{bits}-le", f"utf-{bits}-be"):
            is_marked = sample.startswith("\ufeff".encode(encoding))
            if is_marked or (may_be_wide and _is_text_in(encoding, sample)):
                return _WIDE.format(f"UTF-{bits}")
    # A last carriage return may have its line feed after it.
    if b"\n" not in sample[:-1] and b"\0" not in sample and b"\r" in sample.rstrip(b"\r\n"):
        return _RETURNS
    return None


def check(reader: _core.Reader, name: str, seen: int = 0) -> None:
    """Warn, unless a check when the content had a length of `seen` has done so."""
    if seen < min(reader.length, _LONGEST_LINE):
        flaw = None
        with contextlib.suppress(LzrError):  # damage is left to the reads that depend on it
            flaw = None if _flaw(reader, seen) else _flaw(reader, reader.length)
        if flaw:
            warn(NewlineWarning(f"{name}: {flaw}"))
