"""Tests of lzr.py. Run `python3 -B -m unittest test_lzr` in this directory.

If LZR_FRESH names a directory, each NAME.lzr there is also checked against NAME beside it.

The native package runs these classes too, with itself as `lzr`. So they use only the public
interface, except for those that derive from `ReferenceOnly`.
"""

import contextlib
import csv
import gzip
import hashlib
import io
import json
import mmap
import multiprocessing
import os
import pickle
import random
import struct
import sys
import tarfile
import tempfile
import unittest
import warnings
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import lzr

try:
    import fcntl
except ImportError:
    fcntl = None

VECTORS = Path(__file__).resolve().parent.parent / "vectors"
MANIFEST = json.loads((VECTORS / "manifest.json").read_text(encoding="utf-8"))
ENTRIES = MANIFEST["valid"] + MANIFEST["invalid"] + MANIFEST["large"]
ERRORS = {
    "not-lzr": lzr.NotLzrError,
    "incomplete-header": lzr.IncompleteHeaderError,
    "unsupported": lzr.UnsupportedError,
    "damaged": lzr.DamagedError,
    "concatenated": lzr.ConcatenatedError,
}
MAGIC = b"\x89LZR\r\n\x1a\n"
BLOCK = 40  # words, in the files that these tests build
PERIOD = 4


def vector(name):
    """Return the bytes of a valid vector."""
    return (VECTORS / "valid" / f"{name}.lzr").read_bytes()


def from_bytes(data):
    return lzr.open(io.BytesIO(data))


def openers(path):
    """Return the two ways to open a file, by name."""
    return {"path": lambda: lzr.open(path), "object": lambda: from_bytes(path.read_bytes())}.items()


def split_lines(content):
    return io.BytesIO(content).readlines()


def set_checksum(data, start, index):
    """Make the check word at `index`, which covers the file from `start`, hold."""
    covered = data[8 * start : 8 * index] + data[8 * index + 4 : 8 * index + 8]
    struct.pack_into("<I", data, 8 * index, zlib.crc32(covered, start))


class Writer:
    """Lays out blocks of 40 words, as the specification describes."""

    def __init__(self, scheme=0, period=PERIOD):
        self.data = bytearray(MAGIC)
        self.data += struct.pack("<HHBBHIIQ", 1, 0, scheme, period, BLOCK, 1_000_000, 0, 0)
        self.check(0xFB << 24, 0)
        self.blocks = self.position = self.line_feeds = 0

    @property
    def index(self):
        return len(self.data) // 8

    @property
    def room(self):
        return 5 + self.blocks * BLOCK - self.index

    def put(self, *words):
        self.data += struct.pack(f"<{len(words)}Q", *words)

    def check(self, high, start):
        self.put(high << 32)
        if start is not None:
            set_checksum(self.data, start, self.index - 1)

    def begin_block(self, tag, extent, segment=0):
        self.data += bytes(8 * self.room)
        self.put(self.position, extent << 48 | self.line_feeds)
        self.check(tag << 24 | segment, self.index - 2 - BLOCK if self.blocks else None)
        self.blocks += 1

    def finish(self):
        self.check(0xFE << 24 | 1 << 23 | self.index, 5 + (self.blocks - 1) * BLOCK)
        return bytes(self.data)


def stored(content):
    """Return a finished file of stored blocks."""
    writer, size = Writer(), 8 * (BLOCK - 3)
    for start in range(0, len(content), size):
        raw = content[start : start + size]
        writer.begin_block(0xFD, len(raw))
        writer.data += raw + bytes(-len(raw) % 8)
        writer.position += len(raw)
        writer.line_feeds += raw.count(b"\n")
    if not writer.room:
        writer.begin_block(0xFC, 0, segment=1 if content else 0)
    return writer.finish()


def coded(codewords, special):
    """Return a finished coded file, and its content.

    Codewords are (parent, symbol), where a parent counts codewords from 1 and 0 is the root.
    """
    writer = Writer()
    nodes, phrases, paths = [0], [b""], [(0,)]  # a path has the special nodes, by rank
    for parent, symbol in codewords:
        if writer.room < 3:
            writer.begin_block(0xFC, writer.blocks)
        node = 2 * (writer.index - 5)
        phrase, path = phrases[parent] + bytes([symbol]), paths[parent]
        writer.put(min(len(phrase), 0xF0) << 56 | 0xFFFFFFF << 28 | nodes[parent] << 8 | symbol)
        if special:
            rank = len(path)
            far = path[max(0, rank - PERIOD * 2 ** (rank % PERIOD))]
            writer.put(0xF1 << 56 | len(phrase) << 40 | path[-1] << 20 | far)
            path = (*path, node)
        nodes.append(node)
        phrases.append(phrase)
        paths.append(path)
        writer.position += len(phrase)
        writer.line_feeds += phrase.count(b"\n")
    return writer.finish(), b"".join(phrases)


def literal(text):
    """Return a word of the copy scheme that holds 1 to 3 bytes, and its content."""
    return (len(text) << 24 | int.from_bytes(text, "little")) << 32, text


def copy(text, distance, skip=0):
    """Return a word whose even node copies `text`, of 4 to 131 bytes, and its content."""
    return (0x70 + len(text) - 4 << 24 | distance << 4 | skip) << 32, text


def long_copy(text, period, origin):
    """Return a long copy that stands for `text`, and its content."""
    return 0xF0 << 56 | len(text) << 42 | period << 28 | origin % (1 << 28), text


def copies(*blocks):
    """Return a finished file in the copy scheme, and the content that its words claim.

    A block is (segment, extent, words) if coded, and (segment, None, bytes) if stored.
    """
    writer, content = Writer(scheme=3, period=0), bytearray()
    for segment, extent, payload in blocks:
        if extent is None:
            writer.begin_block(0xFD, len(payload), segment)
            writer.data += payload + bytes(-len(payload) % 8)
            text = payload
        else:
            writer.begin_block(0xFC, extent, segment)
            writer.put(*(word for word, _ in payload))
            text = b"".join(text for _, text in payload)
        content += text
        writer.position += len(text)
        writer.line_feeds += text.count(b"\n")
    return writer.finish(), bytes(content)


class Metered(io.BytesIO):
    """A file object that counts the bytes read from it."""

    count = 0

    def read(self, size=-1):
        data = super().read(size)
        self.count += len(data)
        return data


class Case(unittest.TestCase):
    def setUp(self):
        self.rng = random.Random(1)
        filters = warnings.catch_warnings()
        filters.__enter__()
        self.addCleanup(filters.__exit__, None, None, None)
        warnings.simplefilter("ignore", lzr.UnfinishedWarning)  # `Unfinished` tests it

    def temporary(self, data):
        directory = tempfile.TemporaryDirectory()
        self.addCleanup(directory.cleanup)
        path = Path(directory.name) / "test.lzr"
        path.write_bytes(data)
        return path

    def sample(self, f, content, rounds):
        """Compare random bytes, slices and lines. `f` should be new, so that nothing is cached."""
        rng, size = self.rng, len(content)
        self.assertEqual(len(f), size)
        for _ in range(rounds if size else 0):
            at = rng.randrange(-size, size)
            self.assertEqual(f[at], content[at], at)
        for longest in (20, 600, 5000):
            for _ in range(rounds // 4):
                at = rng.randrange(size + 1)
                stop = at + rng.randrange(longest)
                self.assertEqual(f[at:stop], content[at:stop], (at, stop))
        lines = split_lines(content)
        self.assertEqual(f.line_count(), len(lines))
        numbers = rng.sample(range(len(lines)), min(len(lines), rounds // 4))
        for number in {0, len(lines) - 1, *numbers} if lines else ():
            if len(lines[number]) < 1 << 20:
                self.assertEqual(f.line(number), lines[number], number)
        self.assertRaises(IndexError, f.line, len(lines))
        self.assertRaises(IndexError, f.__getitem__, size)
        self.assertRaises(IndexError, f.__getitem__, -size - 1)


class ReferenceOnly(Case):
    """Tests of how lzr.py works inside: its constants, its map, and how much it reads."""


class Vectors(Case):
    def test_manifest_lists_every_vector(self):
        listed = {entry["file"] for entry in ENTRIES}
        found = {path.relative_to(VECTORS).as_posix() for path in VECTORS.glob("*/*.lzr")}
        self.assertEqual(listed, found)

    def test_valid(self):
        for entry in MANIFEST["valid"]:
            for way, opener in openers(VECTORS / entry["file"]):
                with self.subTest(entry["file"], way=way):
                    with opener() as f:
                        self.assertEqual(len(f), entry["length"])
                        self.assertEqual(f.state, entry["state"])
                        self.assertEqual(f.line_count(), entry["lines"])
                        content = f.read()
                        self.assertEqual(hashlib.sha256(content).hexdigest(), entry["sha256"])
                        f.verify()
                    with opener() as f:
                        self.sample(f, content, 80)
                    with opener() as f:
                        self.assertEqual(f.readlines(), split_lines(content))

    def test_large(self):
        for entry in MANIFEST["large"]:
            with lzr.open(VECTORS / entry["file"]) as f:
                found = f.state, len(f), f.line_count()
                self.assertEqual(found, (entry["state"], entry["length"], entry["lines"]))
                for spot in entry["spots"]:
                    text, at = spot["text"].encode(), spot["offset"]
                    self.assertEqual(f[at : at + len(text)], text)
                    self.assertEqual(f.line(spot["line"]), text)

    def test_invalid(self):
        for entry in MANIFEST["invalid"]:
            error, path = ERRORS[entry["error"]], VECTORS / entry["file"]
            for way, opener in openers(path):
                with self.subTest(entry["file"], way=way):
                    if entry["refused_by"] == "reader":
                        with self.assertRaises(error), opener() as f:
                            f.read()
                    with self.assertRaises(error) as caught, opener() as f:
                        f.verify()
                    self.assertEqual(caught.exception.kind, entry["error"])
                    name = str(path) if way == "path" else "<file object>"
                    self.assertTrue(str(caught.exception).startswith(f"{name}: "))


class FileInterface(Case):
    CONTENT = b"".join(b"line %d\r\n" % n for n in range(900)) + b"no line feed"

    def setUp(self):
        super().setUp()
        self.f = from_bytes(stored(self.CONTENT))
        self.addCleanup(self.f.close)

    def test_acts_like_bytes_io(self):
        for data in (stored(self.CONTENT), *map(vector, ("text", "long-phrases", "copy-log"))):
            f, model = from_bytes(data), io.BytesIO(from_bytes(data).read())
            for _ in range(400):
                size = self.rng.choice([0, 1, 7, 300, 3000])
                call = self.rng.choice(
                    [
                        ("read", size),
                        ("read1", size),
                        ("readline", size),
                        ("readline",),
                        ("seek", self.rng.randrange(len(f) + 50)),
                        ("seek", size, os.SEEK_CUR),
                        ("seek", -size, os.SEEK_END),
                    ]
                )
                name, *arguments = call
                self.assertEqual(getattr(f, name)(*arguments), getattr(model, name)(*arguments))
                self.assertEqual(f.tell(), model.tell(), call)

    def test_readinto_peek_and_iteration(self):
        buffer = bytearray(8)
        self.assertEqual((self.f.readinto(buffer), buffer), (8, b"line 0\r\n"))
        self.assertEqual(self.f.peek()[:1], b"l")
        self.assertEqual(self.f.readlines(9), [b"line 1\r\n", b"line 2\r\n"])
        self.assertEqual(list(self.f), split_lines(self.CONTENT)[3:])
        self.assertEqual(self.f.peek(), b"")

    def test_slices(self):
        ends = (None, 0, 5, -5, 4000, 10**30, -(10**30))
        for start in ends:
            for stop in ends:
                for step in (None, 3, -1, -7, 2000, -2000):
                    self.assertEqual(self.f[start:stop:step], self.CONTENT[start:stop:step])

    def test_random_access_leaves_the_position(self):
        self.f.seek(8)
        self.assertEqual(self.f[-1], ord("d"))
        self.assertEqual(self.f.line(-1), b"no line feed")
        self.assertRaises(IndexError, self.f.line, -902)
        self.f.verify()
        self.assertEqual(self.f.readline(), b"line 1\r\n")

    def test_huge_size_allocates_nothing(self):
        self.assertEqual(self.f.read(1 << 62), self.CONTENT)

    def test_misuse(self):
        self.assertRaises(io.UnsupportedOperation, self.f.write, b"x")
        self.assertRaises(ValueError, self.f.seek, -1)
        self.assertRaises(ValueError, self.f.seek, 0, 9)
        self.assertRaises(TypeError, self.f.__getitem__, "0")
        self.assertRaises(TypeError, lzr.open, io.StringIO())
        self.assertRaises(TypeError, lzr.open, 3)
        self.assertRaises(FileNotFoundError, lzr.open, VECTORS / "missing.lzr")

    def test_close(self):
        source = io.BytesIO(vector("example"))
        with lzr.open(source) as f:
            self.assertEqual(f.read(4), b"abra")
        self.assertFalse(source.closed)
        for method in (f.read, f.readline, f.tell, f.line_count, f.verify, lambda: f[0]):
            self.assertRaises(ValueError, method)

    def test_source_with_short_reads(self):
        class Trickle(io.BytesIO):
            def read(self, size):
                return super().read(min(size, 5))

        self.assertEqual(lzr.open(Trickle(stored(self.CONTENT))).read(), self.CONTENT)

    def test_errors_can_be_pickled(self):
        error = pickle.loads(pickle.dumps(lzr.DamagedError("a.lzr", "why")))
        self.assertEqual((type(error), str(error)), (lzr.DamagedError, "a.lzr: why"))

    def test_text_wrapper(self):
        lines = [f"größe {n} €\n" for n in range(3000)]
        with io.TextIOWrapper(from_bytes(stored("".join(lines).encode())), "utf-8") as text:
            self.assertEqual(text.readline(), lines[0])
            mark = text.tell()
            self.assertEqual(list(text), lines[1:])
            text.seek(mark)
            self.assertEqual(text.read(), "".join(lines[1:]))

    def test_csv(self):
        rows = [[str(n), 'a "b", c', "two\nlines"] for n in range(500)]
        out = io.StringIO()
        csv.writer(out).writerows(rows)
        path = self.temporary(stored(out.getvalue().encode()))
        with io.TextIOWrapper(lzr.open(path), "utf-8", newline="") as text:
            self.assertEqual(list(csv.reader(text)), rows)

    def test_tarfile(self):
        members = {f"dir/{n}": self.rng.randbytes(700 * n) for n in range(8)}
        out = io.BytesIO()
        with tarfile.open(fileobj=out, mode="w") as tar:
            for name, data in members.items():
                info = tarfile.TarInfo(name)
                info.size = len(data)
                tar.addfile(info, io.BytesIO(data))
        for way, opener in openers(self.temporary(stored(out.getvalue()))):
            with self.subTest(way), opener() as f, tarfile.open(fileobj=f) as tar:
                self.assertEqual(tar.getnames(), list(members))
                for name in reversed(members):
                    self.assertEqual(tar.extractfile(name).read(), members[name])

    def test_empty_content_is_truthy(self):
        with from_bytes(stored(b"")) as f:
            self.assertEqual((len(f), bool(f)), (0, True))
            with self.assertRaises(tarfile.ReadError), tarfile.open(fileobj=f):
                pass


class Locality(ReferenceOnly):
    def assert_local(self, data, content, most):
        """Each of some small reads, with the opening, must read under `most` of the file."""
        for _ in range(20):
            source, at = Metered(data), self.rng.randrange(len(content))
            with lzr.open(source) as f:
                f.seek(at)
                self.assertEqual(f.read(10), content[at : at + 10])
            self.assertLess(source.count, most * len(data))

    def test_stored(self):
        content = self.rng.randbytes(1 << 20)
        data = stored(content)
        self.assert_local(data, content, 0.002)
        source = Metered(data)
        self.assertEqual(lzr.open(source).line(2000), split_lines(content)[2000])
        self.assertLess(source.count, 0.005 * len(data))

    def test_short_phrases(self):
        codewords = [(self.rng.randrange(n + 1), self.rng.randrange(256)) for n in range(60_000)]
        data, content = coded(codewords, special=False)
        self.assert_local(data, content, 0.04)
        with from_bytes(data) as f:
            f.seek(len(content) // 2)
            self.assertEqual(f.read(), content[len(content) // 2 :])

    def test_long_phrases_use_the_spanner(self):
        data, content = coded([(n, self.rng.randrange(256)) for n in range(3000)], special=True)
        from_bytes(data).verify()
        for at in (0, 1, 700, 1500):
            source = Metered(data)
            self.assertEqual(lzr.open(source)[at - 3000], content[at - 3000])
            self.assertLess(source.count, 0.75 * len(data) * (3000 - at) / 3000)

    def test_map_ends_before_the_tail(self):
        path = self.temporary(vector("unfinished") + bytes(100_000))
        with mock.patch("mmap.mmap", wraps=mmap.mmap) as spy, lzr.open(path) as f:
            self.assertEqual(spy.call_args.args[1], len(vector("unfinished")))
            self.assertEqual(f.read(), from_bytes(vector("unfinished")).read())

    def test_caches_are_bounded(self):
        content = self.rng.randbytes(50_000)
        source = Metered(stored(content))
        with mock.patch.object(lzr, "_CACHED_WORDS", 10 * BLOCK), lzr.open(source) as f:
            self.assertEqual(f[:], content)
            source.count = 0
            self.assertEqual(f[-1000:], content[-1000:])
            self.assertLess(source.count, 8 * BLOCK)
            self.assertEqual(f[:1000], content[:1000])
            self.assertGreater(source.count, 1000)


class Damage(Case):
    def test_bit_flips(self):
        pairs = ("example", "small-blocks", "deterministic", "long-phrases", "abandoned")
        for name in (*pairs, "copy-every-kind", "copy-long-copies"):
            data = vector(name)
            content = from_bytes(data).read()
            last_word = range(8 * len(data) - 64, 8 * len(data))
            for bit in [*self.rng.sample(range(8 * len(data)), 150), *last_word]:
                flipped = bytearray(data)
                flipped[bit // 8] ^= 1 << bit % 8
                with self.subTest(name, bit=bit):
                    for _ in range(3):
                        at = self.rng.randrange(len(content))
                        with contextlib.suppress(lzr.LzrError):
                            self.assertEqual(from_bytes(flipped)[at : at + 9], content[at : at + 9])
                    with contextlib.suppress(lzr.LzrError):
                        self.assertEqual(from_bytes(flipped).read(), content)
                    with self.assertRaises(lzr.LzrError):
                        from_bytes(flipped).verify()

    def test_cuts_leave_a_prefix(self):
        for name in ("flushes", "stored-then-coded"):
            data = vector(name)
            content, before = from_bytes(data).read(), 0
            for size in range(41, len(data), 14):
                for filler in (b"", bytes(700)):
                    with from_bytes(data[:size] + filler) as f:
                        self.assertEqual(f.state, "unfinished")
                        self.assertEqual(f.read(), content[: len(f)])
                        self.assertGreaterEqual(len(f), before)
                        before = len(f)
            self.assertGreater(before, len(content) // 2)

    def test_crafted_files(self):
        """With checksums repaired, only `LzrError` comes out, and what verifies can be read."""
        outcomes = set()
        pairs = ("small-blocks", "deterministic", "long-phrases", "other-writer", "abandoned")
        for name in (*pairs, "copy-every-kind", "copy-fifteen-hops", "copy-cut"):
            original = vector(name)
            block, words = struct.unpack_from("<H", original, 14)[0], len(original) // 8
            for _ in range(150 if name in pairs else 50):
                data = bytearray(original)
                for _ in range(self.rng.randint(1, 2)):
                    data[self.rng.randrange(40, len(data))] ^= 1 << self.rng.randrange(8)
                for start in range(5, words, block):
                    for index in range(start + 3, min(start + block, words)):
                        if original[8 * index + 7] == 0xFE:
                            set_checksum(data, start, index)
                    if start + block + 2 < words:
                        set_checksum(data, start, start + block + 2)
                try:
                    f = from_bytes(data)
                    f.verify()
                except lzr.LzrError:
                    outcomes.add("refused")
                    self.poke(data)
                else:
                    outcomes.add("verified")
                    self.sample(from_bytes(data), f.read(), 4)
        self.assertEqual(outcomes, {"refused", "verified"})

    def poke(self, data):
        """Read a bad file in every way."""
        with contextlib.suppress(lzr.LzrError), from_bytes(data) as f:
            for _ in range(8):
                at = self.rng.randrange(len(f) + 1)
                with contextlib.suppress(lzr.LzrError):
                    self.assertEqual(len(f[at : at + 30]), min(30, len(f) - at))
            with contextlib.suppress(lzr.LzrError, IndexError):
                self.assertTrue(f.line(self.rng.randrange(f.line_count() + 1)))
            self.assertEqual(len(f.read()), len(f))

    def test_failed_read_keeps_the_position_and_the_file(self):
        content = self.rng.randbytes(3000)
        data = bytearray(stored(content))
        data[1500] ^= 1
        with from_bytes(data) as f:
            self.assertRaises(lzr.DamagedError, f.read)
            self.assertEqual(f.read(100), content[:100])
            self.assertEqual(f[-100:], content[-100:])

    def test_source_that_shrinks(self):
        source = io.BytesIO(stored(self.rng.randbytes(200_000)))  # too large to be cached at once
        with lzr.open(source) as f:
            source.truncate(2000)
            self.assertRaises(lzr.DamagedError, f.read)
            self.assertRaises(lzr.DamagedError, f.verify)

    def test_tail_cut_while_opening(self):
        class Recovering(io.BytesIO):
            def read(self, size):
                self.truncate(len(vector("unfinished")))
                return super().read(size)

        with lzr.open(Recovering(vector("torn-zeros"))) as f:
            self.assertEqual((f.state, len(f)), ("unfinished", 348))

    def test_tail_rewritten_to_the_same_size_while_opening(self):
        class Rewriting(io.BytesIO):
            def seek(self, offset, whence):
                if whence == os.SEEK_END and self.tell():  # the size is taken a second time
                    self.getbuffer()[-8:] = bytes(8)
                return super().seek(offset, whence)

        with lzr.open(Rewriting(vector("unfinished") + MAGIC)) as f:
            self.assertEqual((f.state, len(f)), ("unfinished", 348))

    def test_magic_in_a_torn_stored_block(self):
        cut, rest = stored(b"abc" + MAGIC + b"defgh")[:-8], 8 * (BLOCK - 2)  # of the window
        self.assertEqual(from_bytes(cut + bytes(rest - 1)).state, "unfinished")
        self.assertRaises(lzr.DamagedError, from_bytes, cut + bytes(rest))
        for filler in (0, rest):
            self.assertRaises(lzr.ConcatenatedError, from_bytes, cut + MAGIC + bytes(filler))

    def test_commit_among_raw_words(self):
        data = bytearray(stored(b"abc"))
        data[54] ^= 64  # the extent now covers the commit
        self.assertRaises(lzr.DamagedError, from_bytes, data)
        self.assertEqual(from_bytes(data + b"\0").state, "unfinished")
        set_checksum(data, 5, 9)
        data[-1] ^= 1  # not commit-shaped, but one bit from a commit that holds
        self.assertRaises(lzr.DamagedError, from_bytes, data)
        data[-1] ^= 2
        self.assertEqual(from_bytes(data).state, "unfinished")


class Copies(Case):
    FIRST = (0, 0, (literal(b"abc"), literal(b"d\nf")))

    def test_sources_across_blocks_and_segments(self):
        data, content = copies(
            (0, None, b"stored\n"),
            (1, 0, [literal(b"abc")]),
            (1, 1, []),
            (1, 2, [literal(b"d\n"), copy(b"bcd\n", 4 * BLOCK + 2, skip=1)]),
            (1, 3, [long_copy((b"cd\nbc" * 999)[:4003], 5, -7)]),
            (2, 0, [literal(b"xy"), long_copy(b"xyxyx", 2, 0)]),
        )
        with from_bytes(data) as f:
            f.verify()
            self.assertEqual(f.read(), content)
        for at in [*range(30), *range(len(content) - 30, len(content))]:
            for size in (1, 4, 13, 2000):
                self.assertEqual(from_bytes(data)[at : at + size], content[at : at + size])

    def test_no_source_leaves_its_segment(self):
        for blocks in (
            [self.FIRST, (1, 0, [long_copy(b"abcd", 4, -6)])],
            [(0, None, b"abcd"), (1, 0, [long_copy(b"abcd", 4, -4)])],
            [self.FIRST, (1, 0, [copy(b"abcd", 2 * BLOCK)])],
        ):
            data, _ = copies(*blocks)
            self.assertRaises(lzr.DamagedError, from_bytes(data).__getitem__, -1)
            self.assertRaises(lzr.DamagedError, from_bytes(data).read)
            self.assertRaises(lzr.DamagedError, from_bytes(data).verify)

    def test_heights_belong_to_bytes(self):
        """A copy may take the symbol of a codeword whose copied bytes are at the limit."""
        words = [literal(b"aaa"), literal(b"a"), copy(b"aaaa", 4), *[copy(b"aaaa", 2)] * 13]
        words.append(((0x50 << 24 | 2 << 11 | ord("z")) << 32, b"aaz"))
        from_bytes(copies((0, 0, [*words, long_copy(b"zz", 1, 62)]))[0]).verify()
        data, _ = copies((0, 0, [*words, long_copy(b"az", 2, 61)]))
        self.assertRaises(lzr.DamagedError, from_bytes(data).verify)


class Pointers(ReferenceOnly):
    def test_a_byte_is_read_within_the_bounds(self):
        offsets = {e["file"]: e["pointers_fail_at"] for e in ENTRIES if "pointers_fail_at" in e}
        for name in ("copy-sixteen-hops", "copy-beyond-reach", "copy-long-overlap"):
            offsets[f"invalid/{name}.lzr"] = -1
        for name, offset in offsets.items():
            with self.subTest(name), lzr.open(VECTORS / name) as f:
                self.assertRaises(lzr.DamagedError, f.__getitem__, offset)
        for name in ("copy-fifteen-hops", "copy-full-reach", "copy-every-kind"):
            content = from_bytes(vector(name)).read()
            with self.subTest(name), from_bytes(vector(name)) as f:
                backwards = bytes(f[at] for at in reversed(range(len(f))))  # so no read-ahead
                self.assertEqual(backwards[::-1], content)

    def test_a_false_extent_is_damage(self):
        for before in ([(0, None, b"abcd")], [Copies.FIRST, (1, 0, Copies.FIRST[2])]):
            for word in (copy(b"abcd", 2 * BLOCK), long_copy(b"abcd", 4, -4)):
                data, _ = copies(*before, (len(before) - 1, len(before), [word]))
                self.assertRaises(lzr.DamagedError, from_bytes(data).__getitem__, -1)
                self.assertRaises(lzr.DamagedError, from_bytes(data).read)

    @staticmethod
    def long_segment():
        """Return 1,000 blocks that each have a line and copy the first block's."""
        blocks = [Copies.FIRST]
        for extent in range(1, 1000):
            words = [copy(b"abcd\n", 2 * BLOCK * extent), literal(b"%03d" % extent)]
            blocks.append((0, extent, words))
        return copies(*blocks)

    def test_a_line_needs_only_its_sources(self):
        data, content = self.long_segment()
        source = Metered(data)
        self.assertEqual(lzr.open(source).line(700), split_lines(content)[700])
        self.assertLess(source.count, 0.01 * len(data))

    def test_damage_to_no_source_spoils_no_read(self):
        data, content = self.long_segment()
        data = bytearray(data)
        data[8 * (5 + 3 * BLOCK + 3)] ^= 1
        with mock.patch.object(lzr, "_NODES_PER_BYTE", 1000), from_bytes(data) as f:
            self.assertEqual(f[100:], content[100:])
            self.assertEqual(f[:20], content[:20])
            self.assertRaises(lzr.DamagedError, f.read)


class Unfinished(Case):
    CONTENT = b"".join(b"row,%d\n" % n for n in range(2000))
    TO_THE_END = (
        lambda f: f.read(),
        lambda f: f.read(len(f)),
        lambda f: f.read(len(f) + 1),
        lambda f: f.readinto(bytearray(len(f) + 1)),
        lambda f: f.readlines(),
        lambda f: list(f),
        lambda f: list(iter(f.read1, b"")),
        lambda f: (f.seek(0, os.SEEK_END), f.peek()),
        lambda f: list(csv.reader(io.TextIOWrapper(f, "utf-8"))),
        lambda f: f[:],
        lambda f: f[::-1],
        lambda f: f[-1],
        lambda f: f[len(f) - 1],
        lambda f: f[len(f) : len(f) + 9],
        lambda f: f.line(-1),
        lambda f: f.line_count(),
    )

    def setUp(self):
        super().setUp()
        warnings.simplefilter("error", lzr.UnfinishedWarning)
        self.whole = stored(self.CONTENT)
        self.path = self.temporary(self.whole[: len(self.whole) // 2])

    def test_reading_to_the_end_warns_once(self):
        for number, read in enumerate(self.TO_THE_END):
            for way, opener in openers(self.path):
                with self.subTest(number, way=way), opener() as f:
                    with warnings.catch_warnings(record=True) as caught:
                        warnings.simplefilter("always")
                        result = read(f)
                        if not f.closed:
                            f.read()
                    self.assertEqual([w.category for w in caught], [lzr.UnfinishedWarning])
                    self.assertIn(f"{f.name}: unfinished", str(caught[0].message))
                    self.assertEqual(caught[0].filename, __file__)
                    with lzr.open(self.path, unfinished="ignore") as quiet:
                        self.assertEqual(result, read(quiet))

    def test_raise(self):
        for number, read in enumerate(self.TO_THE_END):
            with self.subTest(number), lzr.open(self.path, unfinished="raise") as f:
                self.assertRaisesRegex(lzr.UnfinishedError, "test.lzr: unfinished", read, f)

    def test_raise_comes_after_every_whole_line(self):
        lines = []
        with lzr.open(self.path, unfinished="raise") as f:
            self.assertRaises(lzr.UnfinishedError, lines.extend, iter(f))
            self.assertEqual(lines, split_lines(self.CONTENT[: len(f)])[:-1])
            self.assertRaises(lzr.UnfinishedError, f.readline)
            self.assertRaises(lzr.UnfinishedError, f.line, len(lines))
            self.assertRaises(lzr.UnfinishedError, f.line, len(lines) + 5)

    def test_empty_content_warns(self):
        self.assertWarns(lzr.UnfinishedWarning, from_bytes(vector("header-only")).read)

    def test_other_reads_are_silent(self):
        with lzr.open(self.path) as f:
            self.assertEqual((f.read(6), f.line(1), f[:3]), (b"row,0\n", b"row,1\n", b"row"))
            f.verify()
        for read in self.TO_THE_END:
            read(from_bytes(self.whole))

    def test_bad_choice(self):
        self.assertRaisesRegex(ValueError, "'ignore'", lzr.open, self.path, unfinished="no")

    def test_padding_is_described(self):
        with self.assertWarnsRegex(lzr.UnfinishedWarning, "finished file .* 700 zero bytes"):
            self.assertEqual(from_bytes(self.whole + bytes(700)).read(), self.CONTENT)
        for data in (self.whole + bytes(700) + b"x", vector("torn-zeros")):
            self.assertWarnsRegex(lzr.UnfinishedWarning, "cut short", from_bytes(data).read)

    @unittest.skipUnless(fcntl, "needs flock")
    def test_a_live_file_is_silent(self):
        with self.path.open("ab") as writer, self.path.open("rb") as source:
            fcntl.flock(writer, fcntl.LOCK_EX)
            for given in (self.path, source):
                with lzr.open(given, unfinished="raise") as f:
                    self.assertEqual(f.read(), self.CONTENT[: len(f)])

    @unittest.skipUnless(fcntl, "needs flock")
    def test_a_writer_that_leaves(self):
        with self.path.open("ab") as writer:
            fcntl.flock(writer, fcntl.LOCK_EX)
            f = lzr.open(self.path, unfinished="raise")
        with f, lzr.open(self.path, unfinished="raise") as late:
            self.assertRaises(lzr.UnfinishedError, f.read)
            with self.path.open("ab") as writer:
                writer.write(self.whole[len(self.whole) // 2 :])
            self.assertEqual(f.read(), self.CONTENT[: len(f)])
            self.assertRaises(lzr.UnfinishedError, late.read)

    @unittest.skipUnless(fcntl, "needs flock")
    def test_the_callers_lock_is_kept(self):
        with self.path.open("rb") as source, self.path.open("rb") as other:
            fcntl.flock(source, fcntl.LOCK_SH)
            self.assertWarns(lzr.UnfinishedWarning, lzr.open(source).read)
            self.assertRaises(BlockingIOError, fcntl.flock, other, fcntl.LOCK_EX | fcntl.LOCK_NB)


class Sharing(Case):
    LINES = tuple(b"%d %s\n" % (n, b"x" * (n % 50)) for n in range(20_000))

    def setUp(self):
        super().setUp()
        self.addCleanup(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(1e-6)
        warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
        self.path = self.temporary(stored(b"".join(self.LINES)))

    def check_lines(self, f, seed, count=500):
        for number in random.Random(seed).sample(range(len(self.LINES)), count):
            self.assertEqual(f.line(number), self.LINES[number])

    def fork(self, work, *arguments):
        """Start `work` in a child, and return a function that waits for it to succeed."""
        child = multiprocessing.get_context("fork").Process(target=work, args=arguments)
        child.start()
        self.addCleanup(child.kill)
        return lambda: (child.join(60), self.assertEqual(child.exitcode, 0))

    def test_threads_get_the_right_lines(self):
        for way, opener in openers(self.path):
            with self.subTest(way), opener() as f, ThreadPoolExecutor(4) as pool:
                list(pool.map(self.check_lines, [f] * 4, range(4)))

    def test_threads_get_each_line_once(self):
        with lzr.open(self.path) as f, ThreadPoolExecutor(4) as pool:
            parts = pool.map(lambda _: list(iter(f.readline, b"")), range(4))
            self.assertTrue(sorted(line for part in parts for line in part) == sorted(self.LINES))

    @unittest.skipUnless(hasattr(os, "fork"), "needs fork")
    def test_fork(self):
        data = self.path.read_bytes()
        with self.path.open("rb") as plain, tempfile.NamedTemporaryFile() as wrapped:
            wrapped.write(data)
            for source in (self.path, plain, wrapped, io.BytesIO(data)):
                with self.subTest(type(source).__name__), lzr.open(source) as f:
                    waits = [self.fork(self.check_lines, f, seed) for seed in range(3)]
                    self.check_lines(f, 3)
                    for wait in waits:
                        wait()

    @unittest.skipUnless(hasattr(os, "fork"), "needs fork")
    def test_fork_while_a_thread_reads(self):
        with lzr.open(self.path) as f, ThreadPoolExecutor(1) as pool:
            busy = pool.submit(self.check_lines, f, 0, 3000)
            for wait in [self.fork(self.check_lines, f, seed, 20) for seed in range(5)]:
                wait()
            busy.result()

    @unittest.skipUnless(hasattr(os, "fork"), "needs fork")
    def test_fork_refuses_an_object_with_a_hidden_position(self):
        with gzip.open(self.temporary(gzip.compress(self.path.read_bytes(), 1))) as source:
            f = lzr.open(source)
            self.fork(self.assertRaisesRegex, io.UnsupportedOperation, "forked", f.read)()
            self.check_lines(f, 0, 3)

    def test_an_open_file_that_is_shortened_is_an_error(self):
        with self.path.open("rb") as source, lzr.open(source) as f:
            os.truncate(self.path, 5000)
            self.assertRaises(lzr.DamagedError, f.read)


class Limits(ReferenceOnly):
    def test_coded_source_that_shrinks(self):
        source = io.BytesIO(vector("text"))
        with lzr.open(source) as f:
            source.truncate(2000)
            self.assertRaises(lzr.DamagedError, f.read)

    def test_tail_limit(self):
        data = vector("example")
        with mock.patch.object(lzr, "_MAX_TAIL", 5000):
            self.assertEqual(from_bytes(data + bytes(5000)).state, "unfinished")
            for size in (5001, 50_000):
                self.assertRaises(lzr.DamagedError, from_bytes, data + bytes(size))


@unittest.skipUnless(os.environ.get("LZR_FRESH"), "LZR_FRESH is not set")
class Fresh(Case):
    def test_against_originals(self):
        paths = sorted(Path(os.environ["LZR_FRESH"]).glob("*.lzr"))
        self.assertTrue(paths, "LZR_FRESH has no .lzr files")
        for path in paths:
            content = path.with_suffix("").read_bytes()
            with self.subTest(path.name):
                with lzr.open(path) as f:
                    self.sample(f, content, 24)
                with path.open("rb") as source, lzr.open(source) as f:
                    if len(content) <= 1 << 21:
                        self.assertTrue(f.read() == content, "the content differs")
                        f.verify()
                    else:
                        for at in self.rng.sample(range(len(content)), 3):
                            f.seek(at)
                            self.assertEqual(f.read(50_000), content[at : at + 50_000], at)


if __name__ == "__main__":
    unittest.main()
