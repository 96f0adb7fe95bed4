"""Lays out a file word by word, and works out its content. It shares no code with a reader."""

from __future__ import annotations

import hashlib
import struct
import zlib
from typing import NamedTuple

MAGIC = b"\x89LZR\r\n\x1a\n"
CODED, STORED, COMMIT = 0xFC, 0xFD, 0xFE
NUMERALS = b"0123456789 ,-./:"
BYTES = bytes(range(256))


class Content(NamedTuple):
    """What the manifest says of a file's committed content."""

    length: int
    lines: int
    sha256: str


class File:
    """The container. Checksums are filled in last, so they hold whatever is changed before."""

    def __init__(self, scheme: int, block: int, period: int) -> None:
        fixed = scheme == 1
        self.block = block
        self.words = [
            int.from_bytes(MAGIC, "little"),
            block << 48 | period << 40 | scheme << 32 | 1,
            10**9 << 32 if fixed else -(-40_000_000 // block),
            0,
            0xFB << 56,
        ]
        self.checks = {4: 0}  # for each check word, the index from which it covers
        self.flips: dict[int, int] = {}  # bits to flip in a word once it has its checksum
        self.tail = b""
        self.blocks = self.position = self.feeds = 0
        self.segment = -1
        self.origin = 5  # the index at which the segment starts
        self.text = bytearray()  # of the segment
        self.starts: list[int] = []  # in `text`, by node
        self._hash, self._open_line, self._finished_at = hashlib.sha256(), False, 0
        self._note_content()

    @property
    def start(self) -> int:
        """The index of the last block's first word."""
        return 5 + (self.blocks - 1) * self.block

    @property
    def room(self) -> int:
        """The words left in the last block."""
        return self.start + self.block - len(self.words)

    @property
    def node(self) -> int:
        """The even node of the next word."""
        return 2 * (len(self.words) - self.origin)

    @property
    def state(self) -> str:
        return (
            "finished" if self._finished_at == len(self.words) and not self.tail else "unfinished"
        )

    def _note_content(self) -> None:
        self.content = Content(self.position, self.feeds + self._open_line, self._hash.hexdigest())

    def emit(self, text: bytes | bytearray) -> None:
        """Add to the content."""
        self.text += text
        self._hash.update(text)
        self.position += len(text)
        self.feeds += text.count(b"\n")
        self._open_line = not text.endswith(b"\n") if text else self._open_line

    def put(self, *words: int) -> None:
        """Add words that stand for no content."""
        self.words += words
        self.starts += [len(self.text)] * (2 * len(words))

    def set(self, index: int, low: int, width: int, value: int) -> None:
        """Overwrite a field of a word."""
        mask = (1 << width) - 1 << low
        self.words[index] = self.words[index] & ~mask | value << low & mask

    def begin(self, *, segment: bool = False, stored: int = 0) -> None:
        """Pad the block and open the next: a coded one, or one for so many stored bytes."""
        self.put(*[0] * self.room)
        if segment or not self.blocks:
            self.segment, self.origin = self.segment + 1, len(self.words)
            self.text, self.starts = bytearray(), []
        if self.blocks:
            self.checks[len(self.words) + 2] = self.start
        extent = stored or (len(self.words) - self.origin) // self.block
        tag = STORED if stored else CODED
        self.put(self.position, extent << 48 | self.feeds, tag << 56 | self.segment << 32)
        self.blocks += 1
        self._note_content()

    def need(self, words: int) -> None:
        """Open a block of the same segment unless this one has room for so many words."""
        if self.room < words:
            self.begin()

    def store(self, data: bytes, *, segment: bool = False) -> None:
        """Add a stored block."""
        self.begin(segment=segment, stored=len(data))
        self.put(*(word for (word,) in struct.iter_unpack("<Q", data + bytes(-len(data) % 8))))
        self.emit(data)

    def commit_word(self, *, finished: bool = False) -> None:
        """Add a commit that a reader is not meant to find."""
        self.need(1)
        self.checks[len(self.words)] = self.start
        self.put(COMMIT << 56 | finished << 55 | len(self.words) << 32)

    def commit(self, *, finished: bool = False) -> None:
        self.commit_word(finished=finished)
        self._note_content()
        self._finished_at = len(self.words) if finished else 0

    def finish(self) -> File:
        self.commit(finished=True)
        return self

    def __bytes__(self) -> bytes:
        data = bytearray(struct.pack(f"<{len(self.words)}Q", *self.words))
        for index in sorted({*self.checks, *self.flips}):
            at, word = 8 * index, self.words[index]
            if index in self.checks:
                first = self.checks[index]
                crc = zlib.crc32(data[8 * first : at] + data[at + 4 : at + 8], first)
                word = word >> 32 << 32 | crc
            struct.pack_into("<Q", data, at, word ^ self.flips.get(index, 0))
        return bytes(data) + self.tail


class Half(NamedTuple):
    """A codeword of scheme 0 or 1."""

    parent: int
    symbol: int
    special: bool = False


class Pairs(File):
    """A file in scheme 0, or in scheme 1."""

    def __init__(self, block: int = 40, period: int = 2, *, deterministic: bool = False) -> None:
        super().__init__(int(deterministic), 195 if deterministic else block, period)
        self.period, self.deterministic = period, deterministic
        self._phrases = {0: b""}
        self._paths: dict[int, tuple[int, ...]] = {0: (0,)}  # the special nodes, by rank

    def pair(self, *halves: Half) -> int:
        """Add a pair of one or two codewords with its delimiters, and return its first node."""
        self.need(1 + sum(half.special or self.deterministic for half in halves))
        first, bits, length, delimiters = self.node, [0, 0xFFFFFFF], 0, []
        for side, (parent, symbol, special) in enumerate(halves):
            phrase, path = self._phrases[parent] + bytes([symbol]), self._paths[parent]
            if special or self.deterministic:
                rank = len(path)
                far = path[max(0, rank - (self.period << rank % self.period))]
                link = self.position - self.words[self.start] if self.deterministic else path[-1]
                delimiters.append(0xF1 + side << 56 | len(phrase) << 40 | link << 20 | far)
                path = (*path, first + side)
            self._phrases[first + side], self._paths[first + side] = phrase, path
            bits[side], length = parent << 8 | symbol, length + len(phrase)
            self.emit(phrase)
        self.put(min(length, 0xF0) << 56 | bits[1] << 28 | bits[0], *delimiters)
        return first

    def chain(self, symbols: bytes, parent: int = 0, every: int = 0) -> list[int]:
        """Add codewords that each extend the last, of which every so many is special.

        Return `parent`, and then their nodes.
        """
        nodes = [parent]
        special = [bool(every) and at % every == every - 1 for at in range(len(symbols))]
        for at in range(0, len(symbols), 2):
            self.need(3)
            halves = list(map(Half, (nodes[-1], self.node), symbols[at:], special[at:]))
            first = self.pair(*halves)
            nodes += range(first, first + len(halves))
        return nodes


class Code(NamedTuple):
    """A codeword of scheme 3, all but its distance."""

    bits: int = 0
    symbols: bytes = b""
    copied: int = 0
    target: int = 0
    skip: int = 0
    distance_bit: int = 0


EMPTY = Code()


def literal(kind: int, symbols: bytes, alphabet: bytes = BYTES, ending: bytes = b"") -> Code:
    """Return a codeword that packs `symbols`, and then implies `ending`."""
    width = len(alphabet).bit_length() - 1
    packed = sum(alphabet.index(symbol) << width * at for at, symbol in enumerate(symbols))
    return Code(kind << 24 | packed, symbols + ending)


def copy(copied: int, target: int, skip: int = 0, symbols: bytes = b"") -> Code:
    """Return a codeword that copies. The number of symbols chooses its row of the table."""
    base, distance_bit, skip_bit, alphabet = (
        (0x70 - 4, 4, 0, BYTES),
        (0x50 - 2, 11, 8, BYTES),
        (0x30 - 2, 17, 14, BYTES[:128]),
        (0x40 - 2, 15, 12, NUMERALS),
    )[len(symbols)]
    bits = literal(base + copied, symbols, alphabet).bits | skip << skip_bit
    return Code(bits, symbols, copied, target, skip, distance_bit)


class Copies(File):
    """A file in scheme 3."""

    def __init__(self, block: int = 40) -> None:
        super().__init__(3, block, 0)

    def word(self, high: Code, low: Code = EMPTY) -> int:
        """Add a word of two codewords, and return its even node."""
        self.need(1)
        first, word = self.node, 0
        for node, code in enumerate((high, low), first):
            self.starts.append(len(self.text))
            word = word << 32 | code.bits
            if code.copied:
                word |= node - code.target << code.distance_bit
                at = self.starts[code.target] + code.skip
                self.emit(self.text[at : at + code.copied])
            self.emit(code.symbols)
        self.words.append(word)
        return first

    def spell(self, text: bytes) -> int:
        """Add `text` as symbols, six to a word, and return its first node."""
        self.need(1)
        first = self.node
        for at in range(0, len(text), 6):
            parts = text[at : at + 3], text[at + 3 : at + 6]
            self.word(*(literal(len(part), part) for part in parts))
        return first

    def long(self, length: int, period: int, source: int) -> int:
        """Add a long copy from the offset `source` of the content, and return its even node."""
        self.need(1)
        at = source - (self.position - len(self.text))
        self.starts.append(len(self.text))
        self.emit((self.text[at : at + period] * -(-length // period))[:length])
        self.starts.append(len(self.text))
        relative = (source - self.words[self.start]) % (1 << 28)
        self.words.append(0xF0 << 56 | length << 42 | period << 28 | relative)
        return self.node - 2

    def counts(self, part: int) -> None:
        """Add the word of line counts that has the next place, with parts of so many words."""
        groups = -(-self.block // 80)
        size = -(-self.block // groups)
        self.put(*[0] * (self.room - groups))
        first = (groups - self.room) * size
        end, parts = min(first + size, self.block), -(-size // part)
        self.put(0xF1 << 56 | part << 50)
        starts = [*self.starts[2 * (self.start - self.origin) :: 2], len(self.text)]
        edges = [starts[min(first + number * part, end)] for number in range(parts + 1)]
        width = 50 // parts
        for number in range(parts):
            feeds = self.text.count(b"\n", edges[number], edges[number + 1])
            if feeds >> width:
                raise ValueError(f"{feeds} line feeds don't fit in {width} bits")
            self.words[-1] |= feeds << width * number
        self.words[-1] |= (1 << 50) - (1 << width * parts)  # the bits that mean nothing


def noise(length: int, seed: str = "", alphabet: bytes = b"abcdefghijklmnopqrstuvwxyz") -> bytes:
    """Return bytes without a pattern, so that one from the wrong place shows."""
    return bytes(
        alphabet[n % len(alphabet)] for n in hashlib.shake_128(seed.encode()).digest(length)
    )
