"""Read lzr files: any byte or line, without unpacking what comes before it.

    with lzr.open("app.log.lzr") as f:
        f[1_000_000:1_000_080]          # a range of bytes
        f.line(f.line_count() - 1)      # the last line
        for text in io.TextIOWrapper(f, encoding="utf-8"):
            ...

Section numbers in this module refer to FORMAT.md, the specification of format 1.
"""

from __future__ import annotations

import builtins
import contextlib
import functools
import io
import mmap
import operator
import os
import re
import struct
import sys
import threading
import warnings
import weakref
from abc import ABC, abstractmethod
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate
from typing import ClassVar, Literal, NamedTuple, Protocol, SupportsIndex, Union, overload
from zlib import crc32

if sys.platform != "win32":
    import fcntl

__all__ = [
    "ConcatenatedError",
    "DamagedError",
    "IncompleteHeaderError",
    "LzrError",
    "LzrFile",
    "NotLzrError",
    "UnfinishedError",
    "UnfinishedWarning",
    "UnsupportedError",
    "open",
]
__version__ = "0.3.0"

_MAGIC = b"\x89LZR\r\n\x1a\n"
_HEADER_WORDS = 5
_POSITION_WORDS = 3

_LONG_PAIR = 0xF0
_FIRST_SPECIAL = 0xF1
_SECOND_SPECIAL = 0xF2
_LONG_COPY = 0xF0
_LINE_COUNTS = 0xF1
_HEADER_CHECK = 0xFB
_CODED = 0xFC
_STORED = 0xFD
_COMMIT = 0xFE
_RESERVED_TAGS = bytes([*range(0xF3, 0xFB), 0xFF])
_STORED_TAGS = bytes([0, _COMMIT])
_PAIR_TAGS = bytes([*range(_SECOND_SPECIAL + 1), _COMMIT])
_COPY_TAGS = bytes([*range(_LINE_COUNTS + 1), _COMMIT])
# The tag of a position codeword whose position is below 2**48. The search is for the tag, and only
# then looks back at the position's top two bytes, so zeros and garbage are passed over quickly.
_POSITION_TAG = re.compile(rb"[\xfc\xfd](?<=\0\0.{16})", re.DOTALL)

_NODE_MASK = (1 << 20) - 1
_HALF_MASK = (1 << 28) - 1  # also the value of an empty half
_CRC_MASK = (1 << 32) - 1
_INDEX_MASK = (1 << 23) - 1
_FINISHED = 1 << 23  # in the high half of a commit

_MAX_DEPTH = 8191
_MAX_LONG_COPY = 16382
_MAX_HEIGHT = 15
_REACH = 256  # the nodes, from its target on, in which a source lies
_MAX_SEGMENT_WORDS = 1 << 19
_MAX_SEGMENT_BYTES = 1 << 25
_MAX_TAIL = 1 << 28

_CACHED_WORDS = 2 * _MAX_SEGMENT_WORDS  # of checked blocks
_CACHED_SEGMENTS = 2
_DECODE_FROM = 1024  # a read of this many bytes from one block decodes the whole block
_NODES_PER_BYTE = 8  # about as many are decoded in the time that following one byte takes
_MAX_PIECE = 1 << 16  # the most bytes fetched at once, and so the largest read-ahead
_LINE_GUESS = 128  # the bytes fetched first in search of a line's end
_OPEN_ATTEMPTS = 3


class LzrError(Exception):
    """A file that can't be read. `kind` names the error class, as the test vectors do."""

    kind: ClassVar[str]

    def __init__(self, filename: str, cause: str) -> None:
        super().__init__(filename, cause)
        self.filename = filename
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.filename}: {self.cause}"


class NotLzrError(LzrError):
    """The file doesn't begin with the lzr magic."""

    kind = "not-lzr"


class IncompleteHeaderError(LzrError):
    """The file is empty, or ends inside its header."""

    kind = "incomplete-header"


class UnsupportedError(LzrError):
    """The file uses a version, flag, scheme or word kind from after format 1."""

    kind = "unsupported"


class DamagedError(LzrError):
    """A checksum fails, or the file breaks a rule of the format."""

    kind = "damaged"


class ConcatenatedError(LzrError):
    """A second lzr file follows the first."""

    kind = "concatenated"


class UnfinishedError(LzrError):
    """A read reached the end of an unfinished file that was opened with `unfinished="raise"`."""

    kind = "unfinished"


class UnfinishedWarning(UserWarning):
    """A read reached the end of an unfinished file that no writer holds: data may be missing."""


class _Seekable(Protocol):
    """What `open` needs of a file object."""

    def read(self, size: int, /) -> bytes | None: ...
    def seek(self, offset: int, whence: int, /) -> object: ...
    def tell(self) -> int: ...


_Openable = Union[str, bytes, "os.PathLike[str]", "os.PathLike[bytes]", _Seekable]
_OnUnfinished = Literal["warn", "raise", "ignore"]


class _Source:
    """The bytes of the compressed file, from a file object or from a map of it."""

    def __init__(self, file: _Seekable, name: str) -> None:
        self.file = file
        self.name = name
        self.map: mmap.mmap | None = None
        self.forked = False
        self._descriptor = self._find_descriptor()
        self._plain = type(file) in (io.FileIO, io.BufferedReader, io.BufferedRandom)

    def _find_descriptor(self) -> int | None:
        """Return the file object's descriptor, if that has the same bytes. A GzipFile's hasn't."""
        with contextlib.suppress(AttributeError, OSError, ValueError):
            descriptor: int = self.file.fileno()  # type: ignore[attr-defined]
            self.file.seek(0, os.SEEK_END)  # writes out what is buffered
            if os.pread(descriptor, len(_MAGIC), 0) == _MAGIC and (
                type(getattr(self.file, "raw", self.file)) is io.FileIO
                or self.size() <= os.fstat(descriptor).st_size <= self.size()  # it may grow
            ):
                return descriptor
        return None

    def size(self) -> int:
        """Return the file's present size."""
        self.file.seek(0, os.SEEK_END)
        return self.file.tell()

    def read(self, offset: int, size: int) -> bytes:
        """Return exactly `size` bytes from `offset`."""
        if self.map is not None and offset + size <= len(self.map):
            return self.map[offset : offset + size]
        data = b""
        while len(data) < size:
            more = self._read_some(offset + len(data), size - len(data))
            if not more:
                raise self.damaged(f"the file was cut short of byte {offset + size} while open")
            data += more
        return data

    def _read_some(self, offset: int, size: int) -> bytes | None:
        """Read once, without using a file position that another process may share."""
        if self._descriptor is not None and (self._plain or self.forked):
            if getattr(self.file, "closed", False):
                raise ValueError("I/O operation on closed file")
            return os.pread(self._descriptor, size, offset)
        if self.forked and not isinstance(self.file, (io.BytesIO, mmap.mmap)):
            raise io.UnsupportedOperation(
                f"{self.name}: a {type(self.file).__name__} may share its position with the "
                "process that this one was forked from; open the file again after the fork"
            )
        self.file.seek(offset, os.SEEK_SET)
        return self.file.read(size)

    def has_writer(self) -> bool:
        """Tell whether a writer is seen to hold the file's lock."""
        if sys.platform == "win32" or self._descriptor is None:
            return False
        # A handle of our own, so that a lock which the caller has on theirs stays as it is.
        for path in (f"/proc/self/fd/{self._descriptor}", self.name):
            with contextlib.suppress(OSError), builtins.open(path, "rb", buffering=0) as probe:
                if os.path.sameopenfile(probe.fileno(), self._descriptor):
                    try:
                        fcntl.flock(probe, fcntl.LOCK_SH | fcntl.LOCK_NB)
                    except BlockingIOError:
                        return True
                    fcntl.flock(probe, fcntl.LOCK_UN)
                    break
        return False

    def damaged(self, cause: str) -> DamagedError:
        """Return the error for damage to this file."""
        return DamagedError(self.name, f"damaged: {cause}")

    def unsupported(self, what: str) -> UnsupportedError:
        """Return the error for a feature that this reader doesn't know."""
        return UnsupportedError(self.name, f"unsupported {what}")


def _word(data: bytes, index: int) -> int:
    """Return word `index` of `data`."""
    return int.from_bytes(data[8 * index : 8 * index + 8], "little")


def _holds(data: bytes, start: int, index: int) -> bool:
    """Tell whether check word `index` of `data`, which begins at file word `start`, holds (6.2)."""
    at = 8 * index
    crc = crc32(data[at + 4 : at + 8], crc32(data[:at], start & _CRC_MASK))
    return crc == _word(data, index) & _CRC_MASK


def _commits(data: bytes, start: int, tagged: range) -> Iterator[tuple[int, bool, bool]]:
    """Yield (index, is commit-shaped, holds) for each `tagged` word of a block with tag FE."""
    tags = data[7::8]
    crc, covered = start & _CRC_MASK, 0
    index = tags.find(_COMMIT, tagged.start, tagged.stop)
    while index >= 0:
        at = 8 * index
        crc, covered = crc32(data[covered:at], crc), at
        word = _word(data, index)
        shaped = word >> 32 & _INDEX_MASK == (start + index) & _INDEX_MASK
        yield index, shaped, crc32(data[at + 4 : at + 8], crc) == word & _CRC_MASK
        index = tags.find(_COMMIT, index + 1, tagged.stop)


class _Position(NamedTuple):
    """A position codeword (3)."""

    position: int
    line_feeds: int
    extent: int
    segment: int
    tag: int

    @classmethod
    def parse(cls, data: bytes, index: int) -> _Position:
        """Return the position codeword that begins at word `index` of `data`."""
        first, second, third = struct.unpack_from("<3Q", data, 8 * index)
        return cls(first, second % (1 << 48), second >> 48, third >> 32 & 0xFFFFFF, third >> 56)

    def first_tagged(self) -> int:
        """Return the index, within the block, of the first payload word that isn't raw."""
        return _POSITION_WORDS + ((self.extent + 7) // 8 if self.tag == _STORED else 0)


class _Header:
    """A tested header (2), and the geometry that follows from it."""

    def __init__(self, source: _Source, size: int) -> None:
        data = source.read(0, min(size, 8 * _HEADER_WORDS))
        if not _MAGIC.startswith(data[:8]):
            raise NotLzrError(source.name, "not an lzr file")
        if len(data) < 8 * _HEADER_WORDS:
            raise IncompleteHeaderError(source.name, f"incomplete header: {len(data)} of 40 bytes")
        if not _holds(data, 0, 4):
            raise source.damaged("the header's checksum fails")
        version, flags, scheme, period, block_words, epsilon, rate, seed, _, check = struct.unpack(
            "<8xHHBBHIIQII", data
        )
        if version != 1:
            raise source.unsupported(f"format version {version}")
        if flags:
            bits = ", ".join(str(bit) for bit in range(16) if flags >> bit & 1)
            raise source.unsupported(f"feature flag {bits}")
        if scheme not in (0, 1, 3):
            raise source.unsupported(f"scheme {scheme}")
        if scheme == 1:
            valid = (epsilon, block_words, rate, seed) == (0, 195, 10**9, 0)
        else:
            valid = (
                10_000 <= epsilon <= 1_000_000
                and block_words == -(-40_000_000 // epsilon)
                and rate <= (0 if scheme == 3 else 10**9)
            )
        valid = valid and (period == 0 if scheme == 3 else 2 <= period <= 16)
        if not (valid and check == _HEADER_CHECK << 24):
            raise source.damaged("a header field is out of range")
        self.deterministic: bool = scheme == 1
        self.copy: bool = scheme == 3
        self.period: int = period
        self.block_words: int = block_words
        self.segment_blocks: int = _MAX_SEGMENT_WORDS // block_words

    def start(self, number: int) -> int:
        """Return the index of a block's first word."""
        return _HEADER_WORDS + number * self.block_words

    def blocks_before(self, end: int) -> int:
        """Return how many blocks have a payload word among the first `end` words."""
        return -(-(end - _HEADER_WORDS - _POSITION_WORDS) // self.block_words)

    def well_formed(self, head: _Position, number: int) -> bool:
        """Tell whether `head` is well-formed as the position codeword of block `number`."""
        most = min((1 << 48) - 1, 2 * _MAX_DEPTH * number * self.block_words)
        if not head.line_feeds <= head.position <= most or head.segment > number:
            return False
        if head.tag == _CODED:
            return head.extent <= number and head.extent < self.segment_blocks
        room = 8 * (self.block_words - _POSITION_WORDS)
        return head.tag == _STORED and not self.deterministic and 1 <= head.extent <= room


class _Opening:
    """The header, committed end and state of a file of `size` bytes (7)."""

    def __init__(self, source: _Source, size: int) -> None:
        self._source = source
        self._size = size
        self.header = _Header(source, size)
        self.end, flagged = self._find_end()
        self.finished = flagged and size == 8 * self.end
        # The size of the tail, if it is nothing but zeros after a commit with the finished flag.
        self.padding = size - 8 * self.end if flagged else 0
        if size > 8 * self.end:
            self._judge_tail()

    def _window(self, number: int) -> tuple[bytes, range, bool]:
        """Return a block's window, the indexes of its tagged words, and whether it is complete."""
        header = self.header
        offset = 8 * header.start(number)
        full = 8 * (header.block_words + _POSITION_WORDS)
        data = self._source.read(offset, min(full, self._size - offset))
        first = _POSITION_WORDS
        if data[23:24] == bytes([_STORED]):
            head = _Position.parse(data, 0)
            if header.well_formed(head, number):
                first = head.first_tagged()
        return data, range(first, min(header.block_words, len(data) // 8)), len(data) == full

    def _find_end(self) -> tuple[int, bool]:
        """Return the number of committed words, and whether the last has the finished flag."""
        header = self.header
        seal_end = header.block_words + _POSITION_WORDS
        for number in reversed(range(header.blocks_before(self._size // 8))):
            start = header.start(number)
            self._limit_tail(start + seal_end)
            data, tagged, complete = self._window(number)
            if complete and _holds(data, start, seal_end - 1):
                return start + seal_end, False
            last = None
            for index, shaped, holds in _commits(data, start, tagged):
                if shaped:
                    if not holds:
                        break
                    last = index
            if last is not None:
                return start + last + 1, bool(_word(data, last) >> 32 & _FINISHED)
        return _HEADER_WORDS, False

    def _limit_tail(self, end: int) -> None:
        """Raise if too long a tail follows the first `end` words."""
        if self._size - 8 * end > _MAX_TAIL:
            raise self._source.damaged(f"nothing is committed in the last {_MAX_TAIL} bytes")

    def _judge_tail(self) -> None:
        """Raise if the tail makes the file concatenated or damaged (7.3)."""
        header, source = self.header, self._source
        number = first = max(0, (self.end - 1 - _HEADER_WORDS) // header.block_words)
        while 8 * (start := header.start(number)) < self._size:
            data, tagged, complete = self._window(number)
            tail = max(0, self.end - start)
            if data[8 * tail :].strip(b"\0"):
                self.padding = 0
            stored = tagged.start > _POSITION_WORDS
            found = data.find(_MAGIC, 8 * max(tail, tagged.start if stored else 0))
            if found >= 0:
                raise ConcatenatedError(
                    source.name, f"concatenated: another lzr file is at byte {8 * start + found}"
                )
            if complete and data.find(_MAGIC, 8 * tail) >= 0:
                raise source.damaged(f"stored block {number} is uncommitted and holds the magic")
            payload = range(max(tail, _POSITION_WORDS), tagged.stop)
            tagged = range(max(tail, tagged.start), tagged.stop)
            for index, shaped, _ in _commits(data, start, tagged):
                if shaped:
                    raise source.damaged(f"the commit in word {start + index} fails")
            if complete and header.well_formed(
                _Position.parse(data, header.block_words), number + 1
            ):
                raise source.damaged(f"the checksum of block {number} fails")
            last = self._size // 8 - 1 - start
            if self._size % 8 == 0 and last in payload and self._like_commit(data, start, last):
                raise source.damaged(f"the commit in word {start + last} fails")
            if number > first and self._has_shifted_position(data, number):
                raise source.damaged(f"block {number} has a stray position codeword")
            self._limit_tail(self.end)
            number += 1

    def _has_shifted_position(self, data: bytes, number: int) -> bool:
        """Tell whether a block's window has, at any byte offset, a position codeword of rule 6."""
        for tag in _POSITION_TAG.finditer(data):
            if tag.end() >= 8 * _POSITION_WORDS:
                head = _Position.parse(data[tag.end() - 8 * _POSITION_WORDS : tag.end()], 0)
                if head.position > 0 and self.header.well_formed(head, number + (1 << 16)):
                    return True
        return False

    @staticmethod
    def _like_commit(data: bytes, start: int, index: int) -> bool:
        """Tell whether a block's word is commit-shaped, or one bit from a commit that holds."""
        word = _word(data, index)
        before = crc32(data[: 8 * index], start & _CRC_MASK)
        for flag in (0, _FINISHED):
            high = _COMMIT << 24 | flag | (start + index) & _INDEX_MASK
            commit = high << 32 | crc32(high.to_bytes(4, "little"), before)
            if word >> 32 == high or bin(commit ^ word).count("1") == 1:
                return True
        return False


class _Block:
    """The committed words of a block, after the checks of 8.1."""

    __slots__ = (
        "base",
        "head",
        "length",
        "number",
        "pairs",
        "seal",
        "segment",
        "starts",
        "tags",
        "words",
    )

    def __init__(self, number: int, head: _Position, seal: _Position | None, data: bytes) -> None:
        self.number = number
        self.head = head
        self.seal = seal
        self.words = array("Q", data)
        if sys.byteorder == "big":
            self.words.byteswap()
        # Two more tags, so that a pair's delimiters can be looked for without a bounds test.
        self.tags = data[7::8] + b"\0\0"
        self.length = 0
        # The rest is for coded blocks: the number of the segment's first block, the node of
        # word 0, and, once measured, the index of each pair and the offsets between the pairs.
        self.segment = number - head.extent if head.tag == _CODED else -1
        self.base = 0
        self.pairs: tuple[array[int], array[int]] | None = None
        # In the copy scheme, the offset in the block of each node, and of the block's end.
        self.starts = array("I")

    def data(self) -> bytes:
        """Return the words as the file has them."""
        words = self.words
        if sys.byteorder == "big":
            words = words[:]
            words.byteswap()
        return words.tobytes()

    def raw(self) -> bytes:
        """Return the content of a stored block."""
        return self.data()[8 * _POSITION_WORDS : 8 * _POSITION_WORDS + self.length]


class _Content(ABC):
    """Random access to the content in a file's first `end` words (8).

    A segment is identified by the number of its first block. A subclass knows the codewords.
    """

    _coded_tags: ClassVar[bytes]

    def __init__(self, source: _Source, header: _Header, end: int) -> None:
        self.source = source
        self.header = header
        self.end = end
        self.block_count = header.blocks_before(end)
        self._block = functools.lru_cache(_CACHED_WORDS // header.block_words)(self.load)
        self._recent: _Block | None = None
        self.length = 0
        if self.block_count:
            last = self._block(self.block_count - 1)
            self.length = last.head.position + last.length

    def release(self) -> None:
        """Empty the caches."""
        self._block.cache_clear()
        self._recent = None

    def load(self, number: int) -> _Block:
        """Read and check a committed block (8.1)."""
        header, source = self.header, self.source
        start = header.start(number)
        count = min(header.block_words + _POSITION_WORDS, self.end - start)
        data = source.read(8 * start, 8 * count)
        if not _holds(data, start, count - 1):
            raise source.damaged(f"the checksum of block {number} fails")
        head = self._position(data, 0, number)
        seal = None
        if count > header.block_words:
            seal = self._position(data, header.block_words, number + 1)
        block = _Block(number, head, seal, data[: 8 * header.block_words])
        stored = head.tag == _STORED

        allowed = _STORED_TAGS if stored else self._coded_tags
        if strays := block.tags[head.first_tagged() :].translate(None, allowed):
            for tag in strays:
                if tag in _RESERVED_TAGS:
                    raise source.unsupported(f"word kind {tag:02X} in block {number}")
            raise source.damaged(f"tag {strays[0]:02X} is out of place in block {number}")

        if not stored:
            block.base = 2 * head.extent * header.block_words
        if seal is not None:
            block.length = seal.position - head.position
        elif stored:
            block.length = head.extent
        self._check_payload(block)
        if not 0 <= block.length <= _MAX_SEGMENT_BYTES or (
            stored and block.length not in (0, head.extent)
        ):
            raise source.damaged(f"block {number} can't have a length of {block.length}")
        return block

    def _position(self, data: bytes, index: int, number: int) -> _Position:
        """Return the position codeword of block `number`, from data whose checksum holds."""
        head = _Position.parse(data, index)
        if head.tag in _RESERVED_TAGS:
            raise self.source.unsupported(f"kind {head.tag:02X} of block {number}")
        if not self.header.well_formed(head, number):
            raise self.source.damaged(f"the position codeword of block {number} is malformed")
        return head

    def _bad_node(self, block: _Block, node: int, fault: str) -> DamagedError:
        """Return the error for a node of the segment that has `block`."""
        word = self.header.start(block.segment) + node // 2
        return self.source.damaged(f"node {node}, in word {word}, {fault}")

    def _bad_length(self, block: _Block) -> DamagedError:
        """Return the error for a block whose codewords don't add up to its length."""
        return self.source.damaged(f"block {block.number} doesn't have its stated length")

    @abstractmethod
    def _check_payload(self, block: _Block) -> None:
        """Test what the tags don't show, and set the length of a coded block that has no seal."""

    @abstractmethod
    def _walk(self, block: _Block, start: int, stop: int) -> bytes:
        """Return bytes `start..stop` of a coded block by following pointers."""

    @abstractmethod
    def _is_decoded(self, block: _Block) -> bool:
        """Tell whether a coded block's content is in the cache."""

    @abstractmethod
    def _whole(self, block: _Block) -> tuple[bytes | bytearray, int]:
        """Do the work of `_decoded` for a coded block."""

    def _decoded(self, block: _Block) -> tuple[bytes | bytearray, int]:
        """Return a buffer that has all of a block's content, and the content's offset in it."""
        return (block.raw(), 0) if block.head.tag == _STORED else self._whole(block)

    # Offsets and lines.

    def _search(self, field: int, mask: int, value: int, low: int, high: int) -> _Block:
        """Return the last of blocks `low..high` whose word `field`, masked, is at most `value`.

        If there is none, return the first.
        """
        while high - low > 1:
            middle = (low + high) // 2
            probe = self.source.read(8 * (self.header.start(middle) + field), 8)
            if _word(probe, 0) & mask <= value:
                low = middle
            else:
                high = middle
        return self._block(low)

    def _locate(self, offset: int) -> _Block:
        """Return the block that has the byte at `offset`, which is less than the length."""
        block = self._recent
        if block is None or not 0 <= offset - block.head.position <= block.length:
            block = self._search(0, -1, offset, 0, self.block_count)
        elif offset == block.head.position + block.length:
            while block.number + 1 < self.block_count:
                block = self._block(block.number + 1)
                if block.length:
                    break
        if not 0 <= offset - block.head.position < block.length:
            raise self.source.damaged(f"the positions lead to no block for byte {offset}")
        self._recent = block
        return block

    def piece(self, offset: int, size: int) -> bytes:
        """Return from 1 to `size` bytes at `offset`, stopping at the end of a block."""
        block = self._locate(offset)
        start = offset - block.head.position
        stop = min(start + size, block.length)
        small = stop - start < min(block.length, _DECODE_FROM)
        if small and block.head.tag == _CODED and not self._is_decoded(block):
            return self._walk(block, start, stop)
        text, base = self._decoded(block)
        return bytes(text[base + start : base + stop])

    def line_count(self) -> int:
        """Return the number of lines (8.5)."""
        if not self.length:
            return 0
        block = self._locate(self.length - 1)
        text, base = self._decoded(block)
        last = base + self.length - 1 - block.head.position
        return block.head.line_feeds + text.count(b"\n", base, last) + 1

    def line_start(self, number: int) -> int:
        """Return the offset at which a line starts, or the length if there is no such line."""
        if not number or not self.length:
            return 0
        block = self._search(1, (1 << 48) - 1, number - 1, 0, self.block_count)
        text, base = self._decoded(block)
        left, end = number - block.head.line_feeds, base + block.length
        for at in range(base, end, 1024):
            count = text.count(b"\n", at, min(at + 1024, end))
            if count >= left:
                for _ in range(left):
                    at = text.index(b"\n", at) + 1
                self._recent = block
                return block.head.position + at - base
            left -= count
        if block.number + 1 < self.block_count:
            raise self.source.damaged(f"the line counts lead to no block for line {number}")
        return self.length


class _Dictionary:
    """The decoded blocks of one segment, in any order, and where the known phrases lie in them."""

    def __init__(self) -> None:
        self.text = bytearray()
        self.offsets: dict[int, int] = {}  # in `text`, by block number
        self.places = array("I")  # in `text`, by node
        self.depths = array("H")  # by node; 0 for the root and for an unknown phrase

    def reserve(self, nodes: int) -> None:
        """Make room for the nodes below `nodes`."""
        for table in (self.places, self.depths):
            if len(table) < nodes:
                table.frombytes(bytes(table.itemsize * (nodes - len(table))))


class _PairContent(_Content):
    """The content of a file in scheme 0 or 1 (4, 8.2 to 8.4)."""

    _coded_tags = _PAIR_TAGS

    def __init__(self, source: _Source, header: _Header, end: int) -> None:
        self._dictionaries: dict[int, _Dictionary] = {}  # the least recently used first
        super().__init__(source, header, end)

    def release(self) -> None:
        super().release()
        self._dictionaries.clear()

    def _check_payload(self, block: _Block) -> None:
        if block.head.tag == _CODED and block.seal is None:
            block.pairs = self._measure(block)
            block.length = block.pairs[1][-1]

    # Pointer walks. Each takes the block where it begins, and goes only to lesser nodes.

    def _codeword(self, origin: _Block, node: int) -> tuple[int, int, int]:
        """Return a codeword's parent, symbol and delimiter word; the last is 0 if it has none."""
        extent, index = divmod(node >> 1, self.header.block_words)
        number = origin.segment + extent
        block = origin if number == origin.number else self._block(number)
        tags = block.tags
        if (
            index < _POSITION_WORDS
            or block.segment != origin.segment
            or not 0 < tags[index] <= _LONG_PAIR
        ):
            raise self._bad_node(origin, node, "is pointed to but is no codeword")
        half = block.words[index]
        index += 1
        if node & 1:
            half >>= 28
            index += tags[index] == _FIRST_SPECIAL
        parent = half >> 8 & _NODE_MASK
        if parent >= node:
            raise self._bad_node(origin, node, "doesn't come after its parent")
        special = tags[index] == _FIRST_SPECIAL + (node & 1)
        return parent, half & 0xFF, block.words[index] if special else 0

    def _depth(self, origin: _Block, node: int, known: dict[int, int]) -> int:
        """Return a codeword's depth, and add those of the nodes passed to `known` (8.2)."""
        path: list[int] = []
        depth, at = 0, node
        while at and len(path) <= _MAX_DEPTH:
            if at in known:
                depth = known[at]
                break
            parent, _, delimiter = self._codeword(origin, at)
            if delimiter:
                depth = delimiter >> 40 & 0xFFFF
                break
            path.append(at)
            at = parent
        if not 0 < depth + len(path) <= _MAX_DEPTH:
            raise self._bad_node(origin, node, "has an impossible depth")
        for at in reversed(path):
            depth += 1
            known[at] = depth
        return depth

    def _special(self, origin: _Block, node: int) -> tuple[int, int, int]:
        """Return the depth, special parent and spanner ancestor of the root or a special node."""
        if not node:
            return 0, 0, 0
        parent, _, delimiter = self._codeword(origin, node)
        if not delimiter:
            raise self._bad_node(origin, node, "is linked to but isn't special")
        near = parent if self.header.deterministic else delimiter >> 20 & _NODE_MASK
        far = delimiter & _NODE_MASK
        if near >= node or far >= node:
            raise self._bad_node(origin, node, "has a link that doesn't lead back")
        return delimiter >> 40 & 0xFFFF, near, far

    def _jump(self, origin: _Block, node: int, depth: int, target: int) -> tuple[int, int]:
        """Return the last special node on the way up to depth `target`, and its depth (8.3)."""
        may_jump = False
        while depth > target:
            _, near, far = self._special(origin, node)
            near_depth, _, beyond = self._special(origin, near)
            far_depth = self._special(origin, far)[0]
            if near_depth >= depth or far_depth >= depth:
                raise self._bad_node(origin, node, "has a link that doesn't lead up")
            if may_jump and far_depth >= target:
                node, depth = far, far_depth
            elif near_depth < target:
                break
            else:
                may_jump = may_jump or far_depth < target or beyond < far
                node, depth = near, near_depth
        return node, depth

    def _spell(self, origin: _Block, node: int, depth: int, start: int, stop: int) -> bytearray:
        """Return bytes `start..stop` of the phrase of a codeword of the given depth."""
        symbols = bytearray()
        at, jumped = node, False
        while depth > start:
            if not at:
                raise self._bad_node(origin, node, "is less deep than stated")
            parent, symbol, delimiter = self._codeword(origin, at)
            if depth <= stop:
                symbols.append(symbol)
            elif delimiter and not jumped:
                at, depth = self._jump(origin, at, depth, stop)
                jumped = True
                continue
            at, depth = parent, depth - 1
        if at and not depth:
            raise self._bad_node(origin, node, "is deeper than stated")
        symbols.reverse()
        return symbols

    def _halves(self, block: _Block, index: int, known: dict[int, int]) -> list[tuple[int, int]]:
        """Return the node and depth of each codeword of a pair, having checked its tag."""
        first = block.base + 2 * index
        empty = block.words[index] >> 28 & _HALF_MASK == _HALF_MASK
        nodes = (first,) if empty else (first, first + 1)
        halves = [(node, self._depth(block, node, known)) for node in nodes]
        if min(sum(depth for _, depth in halves), _LONG_PAIR) != block.tags[index]:
            raise self._bad_node(block, first, "is in a pair whose tag isn't its length")
        return halves

    def _measure(self, block: _Block) -> tuple[array[int], array[int]]:
        """Return the index of each pair, and the offsets in the block at which pairs meet."""
        indexes, offsets = array("H"), array("I", [0])
        known: dict[int, int] = {}
        for index, length in enumerate(block.tags):
            if index >= _POSITION_WORDS and 0 < length <= _LONG_PAIR:
                if length == _LONG_PAIR:
                    length = sum(depth for _, depth in self._halves(block, index, known))
                indexes.append(index)
                offsets.append(offsets[-1] + length)
        return indexes, offsets

    def _walk(self, block: _Block, start: int, stop: int) -> bytes:
        """Return bytes `start..stop` of a coded block by following pointers (8.3, 8.4)."""
        if block.pairs is None:
            block.pairs = self._measure(block)
        indexes, offsets = block.pairs
        if offsets[-1] != block.length:
            raise self._bad_length(block)
        pair = bisect_right(offsets, start) - 1
        out = bytearray()
        known: dict[int, int] = {}
        while (offset := offsets[pair]) < stop:
            for node, depth in self._halves(block, indexes[pair], known):
                low, high = max(start - offset, 0), min(stop - offset, depth)
                if low < high:
                    out += self._spell(block, node, depth, low, high)
                offset += depth
            pair += 1
        return bytes(out)

    # Decoding of whole blocks.

    def _recall(self, block: _Block, known: _Dictionary, node: int) -> None:
        """Append a node's phrase to the text, and note it as the place of the nodes passed."""
        text, places, depths = known.text, known.places, known.depths
        path: list[tuple[int, int]] = []
        at = node
        while at and not depths[at] and len(path) <= _MAX_DEPTH:
            parent, symbol, _ = self._codeword(block, at)
            path.append((at, symbol))
            at = parent
        place, depth = len(text), depths[at]
        if depth + len(path) > _MAX_DEPTH:
            raise self._bad_node(block, node, "has an impossible depth")
        text += text[places[at] : places[at] + depth]
        for at, symbol in reversed(path):
            depth += 1
            places[at], depths[at] = place, depth
            text.append(symbol)

    def _decode(self, block: _Block, known: _Dictionary) -> None:
        """Append a coded block's content to its segment's dictionary (8.4)."""
        text, places, depths = known.text, known.places, known.depths
        offset = size = len(text)
        limit = offset + block.length
        if limit > _MAX_SEGMENT_BYTES:
            raise self.source.damaged(f"the segment of block {block.number} is too long")
        known.reserve(block.base + 2 * len(block.words))
        first = block.base + 2 * (_POSITION_WORDS - 1)
        for word in block.words[_POSITION_WORDS:]:
            first += 2
            tag = word >> 56
            if not 0 < tag <= _LONG_PAIR:
                continue
            node, half, before = first, word & _HALF_MASK, size
            while True:
                parent = half >> 8
                if parent >= node:
                    raise self._bad_node(block, node, "doesn't come after its parent")
                if depth := depths[parent]:
                    place = places[parent]
                    text += text[place : place + depth]
                elif parent:
                    self._recall(block, known, parent)
                    depth = depths[parent]
                if depth >= _MAX_DEPTH:
                    raise self._bad_node(block, node, "has an impossible depth")
                text.append(half & 0xFF)
                places[node] = size
                depths[node] = depth = depth + 1
                size += depth
                if node != first or (half := word >> 28 & _HALF_MASK) == _HALF_MASK:
                    break
                node += 1
            if size - before != tag and not tag == _LONG_PAIR < size - before:
                raise self._bad_node(block, first, "is in a pair whose tag isn't its length")
            if size > limit:
                break
        if size != limit:
            raise self._bad_length(block)
        known.offsets[block.number] = offset

    def _is_decoded(self, block: _Block) -> bool:
        known = self._dictionaries.get(block.segment)
        return known is not None and block.number in known.offsets

    def _whole(self, block: _Block) -> tuple[bytes | bytearray, int]:
        # The dictionary is out of the cache while it changes, so a failure discards it.
        known = self._dictionaries.pop(block.segment, None) or _Dictionary()
        if len(self._dictionaries) >= _CACHED_SEGMENTS:
            del self._dictionaries[next(iter(self._dictionaries))]
        if block.number not in known.offsets:
            self._decode(block, known)
        self._dictionaries[block.segment] = known
        return known.text, known.offsets[block.number]


class _Kind(NamedTuple):
    """A row of the table of codewords (14.2). A field is given by its lowest bit."""

    copied: int = 0
    distance: int = 0  # reaches up to bit 23
    skip: int = 0  # reaches up to the distance
    alphabet: bytes = b""
    shifts: range = range(0)  # of the packed symbols
    ending: bytes = b""

    def symbols(self, codeword: int) -> bytes:
        """Return the symbols of a codeword of this kind."""
        alphabet, mask = self.alphabet, len(self.alphabet) - 1
        return bytes([alphabet[codeword >> shift & mask] for shift in self.shifts]) + self.ending

    def source(self, codeword: int) -> tuple[int, int]:
        """Return the distance and the skip of a codeword of this kind."""
        distance, rest = divmod(codeword & 0xFFFFFF, 1 << self.distance)
        return distance, rest >> self.skip


def _list_kinds() -> list[_Kind]:
    """Return the kinds 00 to EF."""
    octets, numerals = bytes(range(256)), b"0123456789 ,-./:"
    characters = octets[:128]

    def plain(count: int, alphabet: bytes, ending: bytes = b"") -> _Kind:
        width = len(alphabet).bit_length() - 1
        return _Kind(alphabet=alphabet, shifts=range(0, count * width, width), ending=ending)

    kinds = [_Kind(), *(plain(count, octets) for count in (1, 2, 3))]
    kinds += [plain(5, numerals), plain(6, numerals)]
    kinds += [plain(6, b"0123456789abcdef"), plain(6, b"0123456789ABCDEF")]
    for bases in (b"ACGT", b"acgt"):
        kinds += [*(plain(count, bases, b"\n") for count in (8, 10, 12)), plain(12, bases)]
    kinds += [plain(4, characters)] * 16 + [plain(7, numerals)] * 16
    for lengths, distance, skip, symbols in (
        (range(2, 18), 17, 14, plain(2, characters)),
        (range(2, 18), 15, 12, plain(3, numerals)),
        (range(2, 34), 11, 8, plain(1, octets)),
        (range(4, 132), 4, 0, _Kind()),
    ):
        kinds += [symbols._replace(copied=n, distance=distance, skip=skip) for n in lengths]
    return kinds


_KINDS = _list_kinds()
_KIND_LENGTHS = [kind.copied + len(kind.symbols(0)) for kind in _KINDS]
_ONE_HIGHER = bytes([*range(1, 256), 255])


def _long_copy(word: int) -> tuple[int, int, int]:
    """Return the length, the period and the signed `from` of a long copy (14.3)."""
    return word >> 42 & 0x3FFF, word >> 28 & 0x3FFF, (word & 0x7FFFFFF) - (word & 0x8000000)


def _repeat(period: bytearray, size: int) -> bytearray:
    """Return the first `size` bytes of `period` repeated."""
    return (period * -(-size // len(period)))[:size]


class _Output:
    """The content of a segment's first blocks in the copy scheme, and where each node starts."""

    def __init__(self) -> None:
        self.text = bytearray()
        self.starts = array("I")  # in `text`, by node
        self.followed = 0  # the bytes of whole blocks that were read by pointers instead
        self.latest = (-1, b"")  # the number and the content of the last such block
        self.stuck = False  # whether the next block is known to be bad


class _CopyContent(_Content):
    """The content of a file in the copy scheme (14)."""

    _coded_tags = _COPY_TAGS

    def __init__(self, source: _Source, header: _Header, end: int) -> None:
        self._outputs: dict[int, _Output] = {}  # the least recently used first
        super().__init__(source, header, end)

    def release(self) -> None:
        super().release()
        self._outputs.clear()

    def _check_payload(self, block: _Block) -> None:
        """Test the words and the sum of their lengths (14.6), and note the start of each node."""
        first = block.head.first_tagged()
        lengths = [0] * (2 * first)
        for word in block.words[first:]:
            tag = word >> 56
            if 0 < tag < _LONG_COPY:
                low = word >> 24 & 0xFF
                valid = low < _LONG_COPY
                lengths += _KIND_LENGTHS[tag], _KIND_LENGTHS[low] if valid else 0
            elif tag == _LONG_COPY:
                length, period, _ = _long_copy(word)
                valid = 1 <= period <= length <= _MAX_LONG_COPY
                lengths += length, 0
            else:
                valid = tag > 0 or word == 0
                lengths += 0, 0
            if not valid:
                index = self.header.start(block.number) + len(lengths) // 2 - 1
                raise self.source.damaged(f"word {index} has a field out of range")
        if block.head.tag == _CODED:
            block.starts = array("I", accumulate(lengths, initial=0))
            if block.seal is None:
                block.length = block.starts[-1]
            elif block.length != block.starts[-1]:
                raise self._bad_length(block)

    def _member(self, origin: _Block, block: _Block) -> _Block:
        """Return `block`, which must be in the same segment as `origin`."""
        if block.segment != origin.segment:
            raise self.source.damaged(f"the extent of block {origin.number} leaves its segment")
        return block

    # Pointer walks. They carry a run of bytes, and the number of hops that led to it.

    def _walk(self, block: _Block, start: int, stop: int) -> bytes:
        out = bytearray()
        self._run(block, start, stop, block.base + 2 * len(block.words), 0, out)
        return bytes(out)

    def _run(
        self, block: _Block, start: int, stop: int, end: int, hops: int, out: bytearray
    ) -> None:
        """Append the bytes `start..stop` from a block's position on, all before node `end`."""
        while start < stop:
            starts = block.starts
            index = bisect_right(starts, start) - 1
            node = block.base + index
            if node >= end:
                raise self._bad_node(block, end, "is reached by a source that must end before it")
            if start >= block.length:
                start, stop = start - block.length, stop - block.length
                block = self._member(block, self._block(block.number + 1))
                continue
            low, high = start - starts[index], min(stop, starts[index + 1]) - starts[index]
            start += high - low
            word = block.words[index >> 1]
            if word >> 56 == _LONG_COPY:
                self._hop_long(block, node, word, low, high, hops, out)
                continue
            codeword = word & 0xFFFFFFFF if index & 1 else word >> 32
            kind = _KINDS[codeword >> 24]
            if low < kind.copied:
                self._hop(
                    block, node, kind.source(codeword), low, min(high, kind.copied), hops, out
                )
            if high > kind.copied:
                out += kind.symbols(codeword)[max(low - kind.copied, 0) : high - kind.copied]

    def _hop(
        self,
        block: _Block,
        node: int,
        source: tuple[int, int],
        start: int,
        stop: int,
        hops: int,
        out: bytearray,
    ) -> None:
        """Append bytes `start..stop` of a codeword's source, given as distance and skip."""
        target = node - source[0]
        if target < 0:
            raise self._bad_node(block, node, "has a target before its segment")
        if hops == _MAX_HEIGHT:
            raise self._bad_node(block, node, f"is a copy at the end of {_MAX_HEIGHT} hops")
        if target < block.base:
            number = block.segment + target // (2 * self.header.block_words)
            block = self._member(block, self._block(number))
        at = block.starts[target - block.base] + source[1]
        self._run(block, at + start, at + stop, min(node, target + _REACH), hops + 1, out)

    def _hop_long(
        self, block: _Block, node: int, word: int, start: int, stop: int, hops: int, out: bytearray
    ) -> None:
        """Append bytes `start..stop` of a long copy, following each byte of its source once."""
        if hops == _MAX_HEIGHT:
            raise self._bad_node(block, node, f"is a copy at the end of {_MAX_HEIGHT} hops")
        _, period, origin = _long_copy(word)
        turn, size = bytearray(), min(stop - start, period)
        while len(turn) < size:
            phase = (start + len(turn)) % period
            offset = block.head.position + origin + phase
            found = self._search(0, -1, offset, block.segment, block.number + 1)
            at = offset - self._member(block, found).head.position
            if not 0 <= at < found.length:
                raise self._bad_node(block, node, "has a source outside its segment's past")
            until = min(at + size - len(turn), at + period - phase, found.length)
            self._run(found, at, until, node, hops + 1, turn)
        out += _repeat(turn, stop - start)

    # Decoding from the start of a segment.

    def decode(self, block: _Block, output: _Output, heights: bytearray | None = None) -> None:
        """Append the next block of its segment to `output`, and each byte's height to `heights`."""
        text, starts = output.text, output.starts
        position = len(text)
        if position + block.length > _MAX_SEGMENT_BYTES:
            raise self.source.damaged(f"the segment of block {block.number} is too long")
        starts.extend([position + start for start in block.starts[:-1]])
        for index, word in enumerate(block.words[_POSITION_WORDS:], _POSITION_WORDS):
            node, tag = block.base + 2 * index, word >> 56
            if tag == _LONG_COPY:
                length, period, origin = _long_copy(word)
                at = position + origin
                if not 0 <= at <= len(text) - period:
                    raise self._bad_node(block, node, "has a source outside its segment's past")
                text += _repeat(text[at : at + period], length)
                if heights is not None:
                    heights += _repeat(heights[at : at + period].translate(_ONE_HIGHER), length)
            elif 0 < tag < _LONG_COPY:
                for codeword in (word >> 32, word & 0xFFFFFFFF):
                    kind = _KINDS[codeword >> 24]
                    if copied := kind.copied:
                        distance, skip = kind.source(codeword)
                        if distance > node:
                            raise self._bad_node(block, node, "has a target before its segment")
                        at = starts[node - distance] + skip
                        if at + copied > starts[min(node, node - distance + _REACH)]:
                            raise self._bad_node(block, node, "has a source that ends too late")
                        text += text[at : at + copied]
                        if heights is not None:
                            heights += heights[at : at + copied].translate(_ONE_HIGHER)
                    if kind.shifts:
                        text += kind.symbols(codeword)
                        if heights is not None:
                            heights += bytes(len(text) - len(heights))
                    node += 1

    def _is_decoded(self, block: _Block) -> bool:
        output = self._outputs.get(block.segment)
        if output is None:
            return False
        return block.base < len(output.starts) or output.latest[0] == block.number

    def _whole(self, block: _Block) -> tuple[bytes | bytearray, int]:
        """Follow pointers until that has cost as much as decoding the blocks before would."""
        # The output is out of the cache while it changes, so a failure discards it.
        output = self._outputs.pop(block.segment, None) or _Output()
        if len(self._outputs) >= _CACHED_SEGMENTS:
            del self._outputs[next(iter(self._outputs))]
        if len(output.starts) < block.base and output.latest[0] != block.number:
            output.followed += block.length
            if output.followed * _NODES_PER_BYTE >= block.base - len(output.starts):
                self._catch_up(block, output)
        if len(output.starts) == block.base:
            self.decode(block, output)
        self._outputs[block.segment] = output
        if len(output.starts) > block.base:
            return output.text, output.starts[block.base]
        if output.latest[0] != block.number:
            output.latest = block.number, self._walk(block, 0, block.length)
        return output.latest[1], 0

    def _catch_up(self, block: _Block, output: _Output) -> None:
        """Decode the blocks before `block`, up to a bad one: `block` may not depend on that."""
        output.followed = 0
        while not output.stuck and (nodes := len(output.starts)) < block.base:
            size, number = len(output.text), block.segment + nodes // (2 * self.header.block_words)
            try:
                self.decode(self._member(block, self._block(number)), output)
            except LzrError:
                del output.text[size:], output.starts[nodes:]
                output.stuck = True


class _Verifier(ABC):
    """One pass that tests every rule on the committed words (9). A subclass knows the codewords."""

    def __init__(self, content: _Content) -> None:
        self._content = content
        self._header = content.header
        self._begin_segment()

    def _begin_segment(self) -> None:
        """Forget the segment before."""
        self._blocks = 1
        self._bytes = 0

    def _fault(self, block: _Block, index: int, fault: str) -> DamagedError:
        """Return the error for word `index` of a block."""
        word = self._header.start(block.number) + index
        return self._content.source.damaged(f"word {word} {fault}")

    def run(self) -> None:
        """Raise at the first breach."""
        for number in range(self._content.block_count):
            block = self._content.load(number)
            if number == 0 and block.words[2] & _CRC_MASK:
                raise self._fault(block, 2, "has a checksum, though no block comes before it")
            self._check_fillers(block)
            stored = block.head.tag == _STORED
            line_feeds = self._check_stored(block) if stored else self._check_coded(block)
            self._bytes += block.length
            if self._bytes > _MAX_SEGMENT_BYTES:
                raise self._fault(block, 0, "opens a block that makes its segment too long")
            if block.seal is not None:
                self._check_seal(block, block.seal, line_feeds)

    def _check_fillers(self, block: _Block) -> None:
        """Test a block's padding and commits."""
        tagged = range(block.head.first_tagged(), len(block.words))
        for index in tagged:
            if not block.tags[index] and block.words[index]:
                raise self._fault(block, index, "is padding that isn't 0")
        start = self._header.start(block.number)
        for index, shaped, holds in _commits(block.data(), start, tagged):
            if not (shaped and holds):
                raise self._fault(block, index, "is a commit with a wrong index or checksum")

    def _check_seal(self, block: _Block, seal: _Position, line_feeds: int) -> None:
        """Test the step from a block with that many line feeds to the next."""
        head, at = block.head, self._header.block_words
        if seal.line_feeds != head.line_feeds + line_feeds:
            raise self._fault(block, at + 1, "has a wrong count of line feeds")
        if seal.segment == (head.segment + 1) % (1 << 24):
            self._begin_segment()
        elif seal.segment == head.segment and seal.tag == head.tag:
            self._blocks += 1
        else:
            raise self._fault(block, at + 2, "has a wrong segment number")
        if seal.tag == _CODED and seal.extent != self._blocks - 1:
            raise self._fault(block, at + 1, "has a wrong extent for its segment number")
        if self._blocks > self._header.segment_blocks:
            raise self._fault(block, at, "opens one block too many for its segment")

    def _check_stored(self, block: _Block) -> int:
        """Test a stored block, and return its number of line feeds."""
        data, raw_end = block.data(), block.head.first_tagged()
        if not block.length and any(block.words[_POSITION_WORDS:]):
            raise self._fault(block, 0, "opens an abandoned block whose payload isn't 0")
        if any(data[8 * _POSITION_WORDS + block.head.extent : 8 * raw_end]):
            raise self._fault(block, raw_end - 1, "isn't 0 after the stored bytes")
        return block.raw().count(b"\n")

    @abstractmethod
    def _check_coded(self, block: _Block) -> int:
        """Test a coded block, and return its number of line feeds."""


class _PairVerifier(_Verifier):
    """The verifier of schemes 0 and 1. It keeps a few numbers for each node, and no content."""

    def _begin_segment(self) -> None:
        super()._begin_segment()
        # By node. A depth of 0 marks the root, and the numbers that name no codeword.
        self._depths = array("H")
        self._line_feeds = array("H")
        self._nearest = array("I")  # the node itself if it is special, else its special parent
        # By special node.
        self._ranks = array("H")
        self._special_parents = array("I")
        self._ancestors = array("I")

    def _check_coded(self, block: _Block) -> int:
        depths, feeds, nearest = self._depths, self._line_feeds, self._nearest
        for table in (depths, feeds, nearest, self._ranks, self._special_parents, self._ancestors):
            table.frombytes(bytes(table.itemsize * 2 * len(block.words)))
        words, tags = block.words, block.tags
        length = line_feeds = 0
        index = _POSITION_WORDS
        while index < len(words):
            pair, tag = index, tags[index]
            index += 1
            if tag in (0, _COMMIT):
                continue
            if tag > _LONG_PAIR:
                raise self._fault(block, pair, "is a delimiter that belongs to no codeword")
            before = length
            for side in (0, 1):
                half = words[pair] >> 28 * side & _HALF_MASK
                if side and half == _HALF_MASK:
                    break
                node, parent = block.base + 2 * pair + side, half >> 8
                if parent >= node or (parent and not depths[parent]):
                    raise self._fault(block, pair, "has a parent that is no earlier codeword")
                depths[node] = depth = depths[parent] + 1
                if depth > _MAX_DEPTH:
                    raise self._fault(block, pair, "has a phrase that is too long")
                feeds[node] = feeds[parent] + (half & 0xFF == 0x0A)
                nearest[node] = near = nearest[parent]
                if tags[index] == _FIRST_SPECIAL + side:
                    link = length if self._header.deterministic else near
                    fields = depth << 40 | link << 20 | self._add_special(node, near)
                    if words[index] % (1 << 56) != fields:
                        raise self._fault(block, index, "has a wrong depth, link or ancestor")
                    index += 1
                elif self._header.deterministic:
                    raise self._fault(block, pair, "has a codeword without a delimiter")
                length += depth
                line_feeds += feeds[node]
            if min(length - before, _LONG_PAIR) != tag:
                raise self._fault(block, pair, "is a pair whose tag isn't its length")
        if length != block.length:
            raise self._fault(block, 0, "opens a block that doesn't have its stated length")
        return line_feeds

    def _add_special(self, node: int, special_parent: int) -> int:
        """Record a special codeword, and return its spanner ancestor (4.3)."""
        ranks, period = self._ranks, self._header.period
        ranks[node] = rank = ranks[special_parent] + 1
        target = rank - (period << rank % period)
        ancestor = special_parent if target > 0 else 0
        while ancestor and ranks[ancestor] > target:
            far = self._ancestors[ancestor]
            ancestor = far if ranks[far] >= target else self._special_parents[ancestor]
        self._nearest[node] = node
        self._special_parents[node] = special_parent
        self._ancestors[node] = ancestor
        return ancestor


class _CopyVerifier(_Verifier):
    """The verifier of the copy scheme. It keeps a segment's content, and each byte's height."""

    _content: _CopyContent

    def _begin_segment(self) -> None:
        super()._begin_segment()
        self._output = _Output()
        self._heights = bytearray()

    def _check_coded(self, block: _Block) -> int:
        position = len(self._heights)
        self._content.decode(block, self._output, self._heights)
        if self._heights.find(_MAX_HEIGHT + 1, position) >= 0:
            raise self._fault(block, 0, f"opens a block with a height above {_MAX_HEIGHT}")
        text = self._output.text[position:]
        index = _POSITION_WORDS - 1
        while (index := block.tags.find(_LINE_COUNTS, index + 1)) >= 0:
            self._check_line_counts(block, index, text)
        return text.count(b"\n")

    def _check_line_counts(self, block: _Block, index: int, text: bytearray) -> None:
        """Test a word of line counts against its block's content (14.5)."""
        words = self._header.block_words
        groups = -(-words // 80)
        size = -(-words // groups)
        first = (index - (words - groups)) * size
        if first < 0:
            raise self._fault(block, index, "has line counts, but isn't at the end of its block")
        end, counts = min(first + size, words), block.words[index]
        step = counts >> 50 & 63
        if not step or (parts := -(-size // step)) > 50:
            raise self._fault(block, index, "has line counts with too short parts")
        width = 50 // parts
        edges = [block.starts[2 * min(first + part * step, end)] for part in range(parts + 1)]
        for part in range(parts):
            if text.count(b"\n", *edges[part : part + 2]) != (counts >> width * part) % (
                1 << width
            ):
                raise self._fault(block, index, "has a wrong count of line feeds")


def _examine(source: _Source) -> _Opening:
    """Open a file as in section 7, again after a flaw: an append may be rewriting the tail."""
    size = source.size()
    for attempt in range(_OPEN_ATTEMPTS - 1):
        try:
            return _Opening(source, size)
        except (DamagedError, ConcatenatedError):
            before, size = size, source.size()
            if attempt and size == before:
                raise
    return _Opening(source, size)


def _warn(warning: Warning) -> None:
    """Issue a warning in the name of the nearest caller outside this module."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals is globals():
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


class LzrFile(io.BufferedIOBase):
    """The content of an lzr file, as a seekable, read-only binary file. See `open`.

    It also acts as a sequence of bytes: `len(f)`, `f[i]` and `f[a:b]`. These, `line`, `line_count`
    and `verify` leave the file position alone. Iteration gives lines, as for any file. Prefer
    `f.readlines()` to `list(f)`, which reserves an item for each of the `len(f)` bytes.

    The caches hold at most 8 MiB of the file and the decoded parts of two segments. Threads may
    share an object, and take turns.
    """

    mode = "rb"

    def __init__(self, source: _Openable, *, unfinished: _OnUnfinished = "warn"):
        self._lock = threading.RLock()
        self._on_unfinished = unfinished
        self._resources = contextlib.ExitStack()
        self._buffer = b""
        self._buffer_start = 0
        self._fetch_size = 0
        self._offset = 0
        try:
            if unfinished not in ("warn", "raise", "ignore"):
                raise ValueError(
                    f"unfinished must be 'warn', 'raise' or 'ignore', not {unfinished!r}"
                )
            self._open(source)
        except BaseException:
            self.close()
            raise

    def _open(self, given: _Openable) -> None:
        """Examine the file, and map its committed words if it is given by path."""
        descriptor = None
        if isinstance(given, (str, bytes, os.PathLike)):
            file = self._resources.enter_context(builtins.open(given, "rb", buffering=0))  # noqa: SIM115
            source, descriptor = _Source(file, os.fsdecode(given)), file.fileno()
        elif isinstance(given, io.TextIOBase) or not hasattr(given, "seek"):
            raise TypeError(f"need a path or a seekable binary file, not {type(given).__name__}")
        else:
            name = getattr(given, "name", None)
            named = isinstance(name, (str, bytes))
            source = _Source(given, os.fsdecode(name) if named and name else "<file object>")
        self.name = source.name
        opening = _examine(source)
        if descriptor is not None:
            # A writer may cut the tail off, so the map ends before it. Where no map can be had,
            # ordinary reads do the same work.
            with contextlib.suppress(OSError, ValueError, OverflowError):
                mapped = mmap.mmap(descriptor, 8 * opening.end, access=mmap.ACCESS_READ)
                source.map = self._resources.enter_context(mapped)
        self._finished = opening.finished
        self._padding = opening.padding
        self._had_writer = not opening.finished and source.has_writer()
        scheme = _CopyContent if opening.header.copy else _PairContent
        self._content: _Content = scheme(source, opening.header, opening.end)
        self._resources.callback(self._content.release)
        _READERS.add(self)

    def _after_fork(self) -> None:
        """Drop what a thread of the parent may have been holding or changing."""
        self._lock = threading.RLock()
        self._buffer = b""
        self._content.source.forked = True

    def _is_live(self) -> bool:
        """Tell whether a writer holds the file, or held it at opening and has finished it since."""
        source = self._content.source
        if source.has_writer():
            return True
        with contextlib.suppress(LzrError):
            return self._had_writer and _examine(source).finished
        return False

    def _reach_end(self) -> None:
        """Warn or raise if the end of the content is not known to be the true end."""
        if self._finished or self._on_unfinished == "ignore" or self._is_live():
            return
        if self._padding:
            cause = f"a finished file is followed by {self._padding} zero bytes, as if padded"
        else:
            cause = "it was cut short, or its writer stopped early"
        error = UnfinishedError(self.name, f"unfinished: {cause}")
        if self._on_unfinished == "raise":
            raise error
        _warn(UnfinishedWarning(str(error)))
        self._on_unfinished = "ignore"

    def close(self) -> None:
        """Release the caches, and the file if it was given by path."""
        with self._lock:
            self._buffer = b""
            try:
                self._resources.close()
            finally:
                super().close()

    def _require_open(self) -> None:
        """Raise as any closed file does."""
        if self.closed:
            raise ValueError("I/O operation on closed file")

    @property
    def state(self) -> Literal["finished", "unfinished"]:
        """Whether the content is complete, or only a prefix of what was or is being written."""
        return "finished" if self._finished else "unfinished"

    def readable(self) -> bool:
        """Return True."""
        self._require_open()
        return True

    def seekable(self) -> bool:
        """Return True."""
        self._require_open()
        return True

    def tell(self) -> int:
        """Return the file position, an offset in the content."""
        self._require_open()
        return self._offset

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        """Set the file position, which may be past the end, and return it. This reads nothing."""
        with self._lock:
            self._require_open()
            origins = {os.SEEK_SET: 0, os.SEEK_CUR: self._offset, os.SEEK_END: len(self)}
            if whence not in origins:
                raise ValueError(f"invalid whence {whence!r}")
            offset = origins[whence] + operator.index(offset)
            if offset < 0:
                raise ValueError(f"negative seek position {offset}")
            self._offset = offset
            return offset

    def _fill(self, offset: int, size: int) -> int:
        """Make the buffer hold the byte at `offset`, and return its index there.

        `size` is how much the caller expects to use. Read-ahead doubles while reads are in order.
        """
        index = offset - self._buffer_start
        if 0 <= index < len(self._buffer):
            return index
        if index == len(self._buffer):
            size = max(size, 2 * self._fetch_size)
        self._fetch_size = min(size, _MAX_PIECE)
        self._buffer = self._content.piece(offset, self._fetch_size)
        self._buffer_start = offset
        return 0

    def _range(self, start: int, stop: int, one_line: bool = False) -> bytes:
        """Return bytes `start..stop` of the content, or only up to the first line feed."""
        pieces = []
        while start < stop:
            size = stop - start
            index = self._fill(start, min(size, _LINE_GUESS) if one_line else size)
            if one_line and (feed := self._buffer.find(b"\n", index, index + size)) >= 0:
                pieces.append(self._buffer[index : feed + 1])
                break
            pieces.append(self._buffer[index : index + size])
            start += len(pieces[-1])
        return b"".join(pieces)

    def _advance(self, size: int | None, one_line: bool) -> bytes:
        """Read from the file position, and move it if that succeeds."""
        with self._lock:
            self._require_open()
            stop = length = self._content.length
            if size is not None and (size := operator.index(size)) >= 0:
                stop = min(stop, self._offset + size)
            data = self._range(self._offset, stop, one_line)
            # A whole line is handed over, and the next call meets the end.
            whole_line = one_line and data.endswith(b"\n")
            if self._offset + len(data) >= length and size != 0 and not whole_line:
                self._reach_end()
            self._offset += len(data)
            return data

    def read(self, size: int | None = -1, /) -> bytes:
        """Return the next `size` bytes, fewer only at the end; all the rest by default."""
        return self._advance(size, False)

    def read1(self, size: int | None = -1, /) -> bytes:
        """Like `read`, but return one buffer's worth by default, and meet the end only there."""
        size = io.DEFAULT_BUFFER_SIZE if size is None or size < 0 else size
        with self._lock:
            self._require_open()
            data = self._range(self._offset, min(self._offset + size, len(self)))
            if size and not data:
                self._reach_end()
            self._offset += len(data)
            return data

    def peek(self, size: int = 0, /) -> bytes:
        """Return some of the next bytes, none only at the end, and leave the position alone."""
        with self._lock:
            self._require_open()
            if self._offset >= self._content.length:
                self._reach_end()
                return b""
            index = self._fill(self._offset, max(size, 1))
            return self._buffer[index:]

    def readline(self, size: int | None = -1, /) -> bytes:
        """Return the bytes up to and including the next line feed, but at most `size`."""
        return self._advance(size, True)

    def readlines(self, hint: int | None = -1, /) -> list[bytes]:
        """Return the remaining lines, stopping once they have `hint` bytes if that is positive."""
        # Without a hint, the inherited method would reserve `len(self)` items.
        return super().readlines(hint if hint is not None and hint > 0 else sys.maxsize)

    def __bool__(self) -> bool:
        """Return True even for empty content: callers test `if fileobj` to mean "is given"."""
        return True

    def __len__(self) -> int:
        """Return the content's length in bytes."""
        return self._content.length

    @overload
    def __getitem__(self, key: SupportsIndex) -> int: ...
    @overload
    def __getitem__(self, key: slice) -> bytes: ...
    def __getitem__(self, key: SupportsIndex | slice) -> int | bytes:
        """Return a byte or a slice of the content, as `bytes` would."""
        with self._lock:
            self._require_open()
            if isinstance(key, slice):
                return self._slice(key)
            offset, length = operator.index(key), self._content.length
            if not -length <= offset < length - 1 or offset == -1:
                self._reach_end()
            if not -length <= offset < length:
                raise IndexError(f"{self.name}: no byte {offset} in {length} bytes")
            index = self._fill(offset % length, 1)
            return self._buffer[index]

    def _slice(self, key: slice) -> bytes:
        """Return a slice of the content."""
        offsets = range(self._content.length)[key]
        if (offsets.stop if offsets.step > 0 else offsets.start + 1) >= self._content.length:
            self._reach_end()
        if not offsets or abs(offsets.step) > _DECODE_FROM:
            return bytes(self[offset] for offset in offsets)
        low, high = sorted((offsets[0], offsets[-1]))
        stride = abs(offsets.step)
        span = stride * _MAX_PIECE
        data = b"".join(
            self._range(start, min(start + span, high + 1))[::stride]
            for start in range(low, high + 1, span)
        )
        return data if offsets.step > 0 else data[::-1]

    def line_count(self) -> int:
        """Return the number of lines, counting a last one that has no line feed."""
        with self._lock:
            self._require_open()
            self._reach_end()
            return self._content.line_count()

    def line(self, number: int) -> bytes:
        """Return a line with its line feed. The first is line 0, and the last is also line -1.

        Raises IndexError if there is no such line.
        """
        with self._lock:
            self._require_open()
            wanted = operator.index(number)
            if wanted < 0:
                wanted += self.line_count()
            length = self._content.length
            start = self._content.line_start(wanted) if wanted >= 0 else length
            text = self._range(start, length, one_line=True)
            if start + len(text) >= length:
                self._reach_end()
            if not text:
                raise IndexError(f"{self.name}: no line {number}")
            return text

    def verify(self) -> None:
        """Test every rule of the format on all committed words, and raise `LzrError` on a breach.

        Reads test checksums, which guard against accidents. Verify a file that may be crafted
        before relying on its bytes. An unfinished file passes; see `state`.
        """
        with self._lock:
            self._require_open()
            scheme = _CopyVerifier if self._content.header.copy else _PairVerifier
            scheme(self._content).run()


_READERS: weakref.WeakSet[LzrFile] = weakref.WeakSet()


def _after_fork() -> None:
    """Make the inherited readers fit for use in a child process."""
    for reader in _READERS:
        reader._after_fork()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_after_fork)


def open(source: _Openable, *, unfinished: _OnUnfinished = "warn") -> LzrFile:
    """Open an lzr file for reading, given its path or a seekable binary file object.

    A path's committed words are mapped into memory, so if another program shortens the file, the
    next read **kills the process with SIGBUS**. Where that can happen, pass `open(path, "rb")`.
    A file object is read on demand, from its offset 0; its position moves, and it is left open.
    After a fork it can be read only if it is an ordinary file or a `BytesIO`.

    The content is what had been committed when the file was opened, so open a growing file again
    to see more. If the file is unfinished and no writer holds it, data may be missing. A read that
    reaches its end, or `line_count`, then issues one `UnfinishedWarning`. With `unfinished="raise"`
    it raises `UnfinishedError`, though iteration first gives every whole line. With "ignore" it
    does neither.

    Raises a subclass of `LzrError` if the header is bad, or if the file's end is damaged or has
    another file after it. Damage elsewhere raises `DamagedError` from the read that meets it.
    Errors of the operating system pass through as `OSError`.
    """
    return LzrFile(source, unfinished=unfinished)
