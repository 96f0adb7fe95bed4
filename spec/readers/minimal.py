"""The reading rules of lzr format 1 and nothing else, to be read beside FORMAT.md.

    reader = Reader(Path("app.log.lzr").read_bytes())
    reader.byte(1000), reader.read(1000, 1080), reader.line(7)

A byte is found by following pointers, and a range or a line by decoding its segment. What the spec
leaves optional is left out: the spanner, the words of line counts, and verifying. For real work
use lzr.py. Numbers in brackets are sections of the spec.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple
from zlib import crc32

MAGIC = b"\x89LZR\r\n\x1a\n"
LONG, FIRST, SECOND, CODED, STORED, COMMIT = 0xF0, 0xF1, 0xF2, 0xFC, 0xFD, 0xFE
RESERVED = {*range(0xF3, 0xFB), 0xFF}
EMPTY = (1 << 28) - 1


class Refused(Exception):
    """`kind` is the error, by the name that the vectors' manifest gives it."""

    def __init__(self, kind: str, rule: str) -> None:
        super().__init__(f"{kind}: breaks the rule that {rule}")
        self.kind = kind


def need(holds: bool, rule: str, kind: str = "damaged") -> None:
    if not holds:
        raise Refused(kind, rule)


def bits(word: int, high: int, low: int) -> int:
    """Return bits `high` to `low`, both included."""
    return word >> low & (2 << high - low) - 1


class Head(NamedTuple):
    """A position codeword [3]."""

    position: int
    feeds: int
    extent: int
    segment: int
    tag: int


class Container:
    """The header, the committed end, the state and the check of a block [1 to 3, 5 to 8.1]."""

    def __init__(self, file: bytes) -> None:
        self.file, self.W = file, len(file) // 8
        self.read_header()
        self.end, self.blocks = self.find_end()  # the committed words and blocks
        self.judge_tail()
        last = self.word(self.end - 1)
        finished = len(file) == 8 * self.end and last >> 56 == COMMIT and bits(last, 55, 55)
        self.state = "finished" if finished else "unfinished"

    def word(self, i: int) -> int:
        return int.from_bytes(self.file[8 * i : 8 * i + 8], "little")

    def start(self, k: int) -> int:
        return 5 + k * self.B

    def check_word(self, c: int, i: int, high: int) -> int:
        """Return the word with this high half that holds at index i, covering from c [6.2]."""
        return high << 32 | crc32(self.file[8 * c : 8 * i] + high.to_bytes(4, "little"), c % 2**32)

    def holds(self, c: int, i: int) -> bool:
        return self.word(i) == self.check_word(c, i, self.word(i) >> 32)

    def commit_shaped(self, i: int) -> bool:
        return self.word(i) >> 56 == COMMIT and bits(self.word(i), 54, 32) == i % 2**23

    def read_header(self) -> None:
        """[2]"""
        need(MAGIC.startswith(self.file[:8]), "a file begins with the magic", "not-lzr")
        need(self.W >= 5, "a header has 40 bytes", "incomplete-header")
        need(self.holds(0, 4), "the header's checksum holds")
        one, seed = self.word(1), self.word(3)
        self.B, period, self.scheme = bits(one, 63, 48), bits(one, 47, 40), bits(one, 39, 32)
        rate, epsilon = divmod(self.word(2), 2**32)
        need(bits(one, 31, 0) == 1, "the version is 1, without flags", "unsupported")
        need(self.scheme in (0, 1, 3), "the scheme is 0, 1 or 3", "unsupported")
        need(self.word(4) >> 32 == 0xFB000000, "the header check is FB and zeros")
        need(period == 0 if self.scheme == 3 else 2 <= period <= 16, "the period is in range")
        if self.scheme == 1:
            need((epsilon, self.B, rate, seed) == (0, 195, 10**9, 0), "scheme 1 has fixed fields")
        else:
            need(10_000 <= epsilon <= 1_000_000, "epsilon is in range")
            need(-(-40_000_000 // epsilon) == self.B, "B follows from epsilon")
            need(rate <= (0 if self.scheme == 3 else 10**9), "the special rate is in range")

    def head_at(self, at: int) -> Head:
        """Return the 24 bytes from offset `at` as a position codeword. If cut, its tag is 0."""
        n = int.from_bytes(self.file[at : at + 24], "little")
        return Head(
            bits(n, 63, 0), bits(n, 111, 64), bits(n, 127, 112), bits(n, 183, 160), n >> 184
        )

    def head(self, k: int) -> Head:
        return self.head_at(8 * self.start(k))

    def well_formed(self, head: Head, k: int) -> bool:
        """[3]"""
        if not head.feeds <= head.position <= min(2**48 - 1, 16382 * k * self.B):
            return False
        if head.tag == CODED:
            return head.segment <= k and head.extent <= k and head.extent < 2**19 // self.B
        fits = 1 <= head.extent <= 8 * (self.B - 3)
        return head.tag == STORED and head.segment <= k and self.scheme != 1 and fits

    def tagged(self, k: int, end: int) -> range:
        """Return the indexes of block k's tagged words among the first `end` words [7.1]."""
        head = self.head(k)
        raw = -(-head.extent // 8) if head.tag == STORED and self.well_formed(head, k) else 0
        return range(self.start(k) + 3 + raw, min(self.start(k + 1), end))

    def find_end(self) -> tuple[int, int]:
        """[7.1]"""
        for k in range((self.W - 9) // self.B, -1, -1):
            seal, last = self.start(k + 1) + 2, 0
            if seal < self.W and self.holds(self.start(k), seal):
                return seal + 1, k + 1
            for i in filter(self.commit_shaped, self.tagged(k, self.W)):
                if not self.holds(self.start(k), i):
                    break
                last = i
            if last:
                return last + 1, k + 1
        return 5, 0

    def judge_tail(self) -> None:
        """Refuse a concatenated or damaged file, by the six rules of [7.3] in their order."""
        file, size, last = self.file, len(self.file), self.W - 1
        need(size - 8 * self.end <= 2**28, "a tail has at most 2^28 bytes")
        first = max(0, (self.end - 6) // self.B)
        for k in range(first, (size - 41) // (8 * self.B) + 1):
            start, tagged = self.start(k), self.tagged(k, self.W)
            stop, tail = 8 * (start + self.B + 3), max(start, self.end)  # of the window
            complete = stop <= size
            after_raw = max(tail, tagged.start) if tagged.start > start + 3 else tail
            need(MAGIC not in file[8 * after_raw : stop], "no file follows", "concatenated")
            need(not (complete and MAGIC in file[8 * tail : stop]), "a tail has no magic")
            need(not any(i >= tail and self.commit_shaped(i) for i in tagged), "commits hold")
            need(not (complete and self.well_formed(self.head(k + 1), k + 1)), "seals hold")
            if size % 8 == 0 and max(tail, start + 3) <= last < start + self.B:
                need(not self.commit_shaped(last), "the last commit holds")
                for top in (0xFE000000, 0xFE800000):
                    flips = self.word(last) ^ self.check_word(start, last, top | last % 2**23)
                    need(bin(flips).count("1") != 1, "the last commit has no flipped bit")
            for at in range(8 * start, min(stop, size) - 23) if k > first else ():
                head = self.head_at(at)
                stray = head.position > 0 and self.well_formed(head, k + 2**16)
                need(not stray, "a tail has no position codeword")

    def sealed(self, k: int) -> bool:
        return self.start(k + 1) + 2 < self.end

    def check(self, k: int) -> list[int]:
        """Check block k [8.1]. Return its committed words, with 0 for each that is not tagged."""
        start, sealed, tagged = self.start(k), self.sealed(k), self.tagged(k, self.end)
        need(self.holds(start, start + self.B + 2 if sealed else self.end - 1), "checksums hold")
        for j in range(k, k + 1 + sealed):
            need(self.head(j).tag not in RESERVED, "no block has a reserved tag", "unsupported")
            need(self.well_formed(self.head(j), j), "position codewords are well-formed")
        words = [0] * (tagged.start - start) + [self.word(i) for i in tagged]
        tags = {word >> 56 for word in words}
        need(not tags & RESERVED, "no word has a reserved tag", "unsupported")
        need(not tags & {0xFB, CODED, STORED}, "a payload has only its own tags")
        return words


class Pairs:
    """The codewords of schemes 0 and 1 [4]. A segment is named by its first block, f."""

    def __init__(self, reader: Reader) -> None:
        self.reader = reader

    def check(self, k: int, words: list[int]) -> None:
        """These schemes add nothing to the check of a block."""

    def half(self, f: int, node: int) -> tuple[int, int]:
        """Follow a pointer, and return the parent and the symbol there [8.1]."""
        word = self.reader.word_of(f, node)
        parent, symbol = divmod(bits(word, 55, 28) if node % 2 else bits(word, 27, 0), 256)
        need(0 < word >> 56 <= LONG and parent < node, "a pointer leads back to a codeword")
        return parent, symbol

    def depth(self, f: int, node: int) -> int:
        """[8.2]"""
        depth = 0
        while node and depth <= 8191:
            parent, _ = self.half(f, node)
            after = self.reader.word_of(f, node + 2)
            if node % 2 and after >> 56 == FIRST:
                after = self.reader.word_of(f, node + 4)
            if after >> 56 == (SECOND if node % 2 else FIRST):
                depth += bits(after, 55, 40)
                break
            node, depth = parent, depth + 1
        need(1 <= depth <= 8191, "a depth is from 1 to 8,191")
        return depth

    def halves(self, node: int, word: int) -> list[int]:
        """Return the nodes of a word's codewords, given its even node."""
        if not 0 < word >> 56 <= LONG:
            return []
        return [node] if bits(word, 55, 28) == EMPTY else [node, node + 1]

    def length(self, f: int, node: int, word: int) -> int:
        """Return the length of a word's content, given its even node [8.2]."""
        if word >> 56 < LONG:
            return word >> 56
        return sum(self.depth(f, half) for half in self.halves(node, word))

    def byte(self, k: int, a: int) -> int:
        """Return byte a of block k [8.3, from step 3]."""
        f, nodes = self.reader.nodes(k)
        for even, word in zip(nodes[::2], self.reader.words(k)):
            if a >= (length := self.length(f, even, word)):
                a -= length
                continue
            depths = {node: self.depth(f, node) for node in self.halves(even, word)}
            need(min(sum(depths.values()), LONG) == word >> 56, "a tag is its pair's length")
            for node, depth in depths.items():
                if a < depth:
                    for _ in range(depth - a - 1):
                        node, _ = self.half(f, node)
                    return self.half(f, node)[1]
                a -= depth
        raise Refused("damaged", "a block's pairs have its length")

    def decode(self, k: int, text: bytearray, places: dict[int, slice]) -> None:
        """Add block k to its segment's text, and note each node's place there [8.4]."""
        f, nodes = self.reader.nodes(k)
        for even, word in zip(nodes[::2], self.reader.words(k)):
            before = len(text)
            for node in self.halves(even, word):
                parent, symbol = self.half(f, node)
                need(not parent or parent in places, "a parent is a codeword")
                phrase = text[places.get(parent, slice(0))] + bytes([symbol])
                need(len(phrase) <= 8191, "a depth is from 1 to 8,191")
                places[node] = slice(len(text), len(text) + len(phrase))
                text += phrase
            if word >> 56 <= LONG:
                need(min(len(text) - before, LONG) == word >> 56, "a tag is its pair's length")


class Node(NamedTuple):
    """A node of scheme 3 [14.2, 14.3]. Only a long copy has a period."""

    symbols: bytes = b""
    copied: int = 0
    distance: int = 0
    skip: int = 0
    period: int = 0
    from_: int = 0

    @property
    def length(self) -> int:
        return self.copied + len(self.symbols)


NOTHING = Node()


def codeword(c: int) -> Node:
    """[14.2]"""
    kind, octets, numerals = c >> 24, bytes(range(256)), b"0123456789 ,-./:"

    def symbols(count: int, w: int, alphabet: bytes) -> bytes:
        return bytes(alphabet[bits(c, w * j + w - 1, w * j)] for j in range(count))

    if kind < 0x04:
        return Node(symbols(kind, 8, octets))
    if kind < 0x06:
        return Node(symbols(kind + 1, 4, numerals))
    if kind < 0x08:
        return Node(symbols(6, 4, b"0123456789abcdef" if kind == 6 else b"0123456789ABCDEF"))
    if kind < 0x10:
        count, ending = ((8, b"\n"), (10, b"\n"), (12, b"\n"), (12, b""))[kind % 4]
        return Node(symbols(count, 2, b"ACGT" if kind < 0x0C else b"acgt") + ending)
    if kind < 0x20:
        return Node(symbols(4, 7, octets))
    if kind < 0x30:
        return Node(symbols(7, 4, numerals))
    if kind < 0x40:
        return Node(symbols(2, 7, octets), kind - 0x30 + 2, bits(c, 23, 17), bits(c, 16, 14))
    if kind < 0x50:
        return Node(symbols(3, 4, numerals), kind - 0x40 + 2, bits(c, 23, 15), bits(c, 14, 12))
    if kind < 0x70:
        return Node(symbols(1, 8, octets), kind - 0x50 + 2, bits(c, 23, 11), bits(c, 10, 8))
    need(kind < 0xF0, "a kind is below F0")
    return Node(b"", kind - 0x70 + 4, bits(c, 23, 4), bits(c, 3, 0))


def nodes_of(word: int) -> tuple[Node, Node]:
    """Return the even and the odd node of a payload word, which is tested [14.1, 14.6]."""
    if 0 < word >> 56 < LONG:
        return codeword(word >> 32), codeword(bits(word, 31, 0))
    if word >> 56 == LONG:
        length, period = bits(word, 55, 42), bits(word, 41, 28)
        need(1 <= period <= length <= 16382, "a long copy's fields are in range")
        from_ = bits(word, 26, 0) - (bits(word, 27, 27) << 27)
        return Node(copied=length, period=period, from_=from_), NOTHING
    need(word == 0 or word >> 56 in (FIRST, COMMIT), "other words are padding, counts or commits")
    return NOTHING, NOTHING


class Copies:
    """The codewords of scheme 3 [14]."""

    def __init__(self, reader: Reader) -> None:
        self.reader = reader

    def check(self, k: int, words: list[int]) -> None:
        """What this scheme adds to the check of a block [14.6]."""
        r, total = self.reader, sum(node.length for word in words for node in nodes_of(word))
        if r.head(k).tag == CODED and r.sealed(k):
            need(total == r.head(k + 1).position - r.head(k).position, "nodes fill their block")

    def length(self, f: int, node: int, word: int) -> int:
        return sum(half.length for half in nodes_of(word))

    def node(self, f: int, n: int) -> Node:
        return nodes_of(self.reader.word_of(f, n))[n % 2]

    def byte(self, k: int, a: int) -> int:
        """Return byte a of block k [14.6]."""
        r = self.reader
        f, nodes = r.nodes(k)
        for _ in range(16):
            for n in nodes:
                if a < (node := self.node(f, n)).length:
                    break
                a -= node.length
            else:
                raise Refused("damaged", "a source lies within its nodes")
            if node.period:
                own = f + n // 2 // r.B
                k, a = r.locate(r.head(own).position + node.from_ + a % node.period)
                need(k <= own and r.belongs(k, f), "a source is earlier in its segment")
                _, nodes = r.nodes(k)
            elif a < node.copied:
                target = n - node.distance
                need(target >= 0, "a target is in its segment")
                a, nodes = a + node.skip, range(target, min(n, target + 256))
            else:
                return node.symbols[a - node.copied]
        raise Refused("damaged", "no height is above 15")

    def decode(self, k: int, text: bytearray, places: dict[int, slice]) -> None:
        """Add block k to its segment's text, and note each node's place there [14.6]."""
        (f, nodes), position = self.reader.nodes(k), len(text)
        for n in nodes:
            node = self.node(f, n)
            places[n] = slice(len(text), len(text) + node.length)
            if node.copied:
                need(node.distance <= n, "a target is in its segment")
                size, at = node.copied, places[n - node.distance].start + node.skip
                if node.period:
                    size, at = node.period, position + node.from_
                need(0 <= at <= len(text) - size, "a source is earlier in its segment")
                text += (text[at : at + size] * -(-node.copied // size))[: node.copied]
            text += node.symbols


class Reader(Container):
    """The content of a file: its length, bytes, ranges and lines [7.2, 8]."""

    def __init__(self, file: bytes) -> None:
        super().__init__(file)
        self.codewords = Copies(self) if self.scheme == 3 else Pairs(self)
        self.checked: dict[int, list[int]] = {}
        # The segment decoded last: its blocks so far, their text, and each node's place in it.
        self.decoded: tuple[range, bytearray, dict[int, slice]] = range(0), bytearray(), {}
        self.length = self.measure(self.blocks - 1) if self.blocks else 0

    def words(self, k: int) -> list[int]:
        """Return a block's words, as `check` does. Each block is checked once."""
        if k not in self.checked:
            words = self.check(k)
            self.codewords.check(k, words)
            self.checked[k] = words
        return self.checked[k]

    def nodes(self, k: int) -> tuple[int, range]:
        """Return the first block of coded block k's segment, and k's committed nodes."""
        count, extent = 2 * len(self.words(k)), self.head(k).extent
        return k - extent, range(2 * extent * self.B, 2 * extent * self.B + count)

    def word_of(self, f: int, node: int) -> int:
        """Return the word that has a node, or 0 if that is no committed, tagged word."""
        k, index = f + node // 2 // self.B, node // 2 % self.B
        return self.words(k)[index] if 3 <= index < len(self.words(k)) else 0

    def belongs(self, k: int, f: int) -> bool:
        return self.head(k).tag == CODED and k - self.head(k).extent == f

    def measure(self, k: int) -> int:
        """Return the content's length, given the last committed block [7.2]."""
        words, head = self.words(k), self.head(k)
        if self.sealed(k):
            return self.head(k + 1).position
        if head.tag == STORED:
            return head.position + head.extent
        f, nodes = self.nodes(k)
        return head.position + sum(map(self.codewords.length, [f] * self.B, nodes[::2], words))

    def span(self, k: int) -> range:
        """Check block k, and return the offsets of its content [8.1]."""
        self.words(k)
        head, stop = self.head(k), self.head(k + 1).position if self.sealed(k) else self.length
        need(0 <= stop - head.position <= 2**25, "a block has at most 2^25 bytes")
        need(head.tag == CODED or stop - head.position in (0, head.extent), "extents are lengths")
        return range(head.position, stop)

    def search(self, is_before: Callable[[Head], bool]) -> int:
        """Return the last committed block whose position codeword passes the test, or else 0."""
        low, high = 0, self.blocks
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if is_before(self.head(middle)) else (low, middle)
        return low

    def locate(self, x: int) -> tuple[int, int]:
        """Return the block that has offset x, and the offset within it [8.3, step 1]."""
        k = self.search(lambda head: head.position <= x)
        need(x in self.span(k), "the positions lead to a byte's block")
        return k, x - self.span(k).start

    def content(self, k: int) -> bytes:
        """Return all of block k's content [5, 8.4]."""
        span, raw = self.span(k), 8 * (self.start(k) + 3)
        if self.head(k).tag == STORED:
            return self.file[raw : raw + len(span)]
        (f, _), (done, text, places) = self.nodes(k), self.decoded
        if done.start != f:
            done, text, places = range(f, f), bytearray(), {}
        self.decoded = range(0), bytearray(), {}  # a failure leaves nothing half done
        origin = self.span(f).start
        for j in range(done.stop, k + 1):
            size = self.span(j).stop - origin
            need(self.belongs(j, f) and size <= 2**25, "a segment is a run of at most 2^25 bytes")
            self.codewords.decode(j, text, places)
            need(len(text) == size, "a block's codewords have its length")
        self.decoded = range(f, max(done.stop, k + 1)), text, places
        return bytes(text[span.start - origin : span.stop - origin])

    def byte(self, x: int) -> int:
        """Return the byte at offset x [8.3]."""
        if not 0 <= x < self.length:
            raise IndexError(f"no byte {x} in {self.length} bytes")
        k, a = self.locate(x)
        return self.content(k)[a] if self.head(k).tag == STORED else self.codewords.byte(k, a)

    def read(self, start: int, stop: int) -> bytes:
        """Return the bytes `start..stop`, as far as the content has them [8.4]."""
        out, size = bytearray(), min(stop, self.length) - start
        k, a = self.locate(start) if size > 0 else (0, 0)
        while len(out) < size:
            out += self.content(k)[a : a + size - len(out)]
            k, a = k + 1, 0
        return bytes(out)

    def line_start(self, n: int) -> int:
        """Return the offset after the nth line feed, or the length if there are fewer [8.5]."""
        if n == 0 or not self.blocks:
            return 0
        k = self.search(lambda head: head.feeds < n)
        feeds = n - self.head(k).feeds
        pieces = self.content(k).split(b"\n", feeds)
        if len(pieces) > feeds:
            return self.span(k).stop - len(pieces[-1])
        need(k == self.blocks - 1, "the line counts lead to a line's block")
        return self.length

    def line(self, n: int) -> bytes:
        """Return line n with its line feed, or nothing if there is no such line [8.5]."""
        return self.read(self.line_start(n), self.line_start(n + 1))

    def line_count(self) -> int:
        """[8.5]"""
        if not self.length:
            return 0
        k, a = self.locate(self.length - 1)
        return self.head(k).feeds + self.content(k).count(b"\n", 0, a) + 1
