"""Reading, beyond what the reference reader's tests cover."""

import errno
import gzip
import io
import mmap
import os
import random
import threading
from array import array

import numpy as np
import pandas as pd
import pytest

import lzr
from samples import ROWS, TEXT, Pipe, cut, pack, rows


@pytest.mark.parametrize(
    "options", [{}, {"mmap": True}, {"cache_size": 0}, {"remote": True}], ids=str
)
def test_any_mix_of_calls_acts_like_bytes_io(path, options):
    rng, model = random.Random(1), io.BytesIO(TEXT)
    with lzr.open(path, "rb", **options) as f:
        for _ in range(1500):
            size = rng.choice([0, 1, 50, 3000, 70_000, 300_000])
            name, *arguments = call = rng.choice(
                [
                    ("read", size),
                    ("read1", size),
                    ("readline", size),
                    ("readline",),
                    ("seek", rng.randrange(len(TEXT) + 9)),
                    ("seek", min(size, 99), os.SEEK_CUR),
                ]
            )
            assert getattr(f, name)(*arguments) == getattr(model, name)(*arguments), call
            assert f.tell() == model.tell()
            assert TEXT.startswith(f.peek()[:9], min(f.tell(), len(TEXT)))


def test_reads_across_segments(tmp_path, level):
    content = TEXT * 100
    with lzr.open(pack(tmp_path / "big.lzr", content, level=level)) as f:
        assert len(f) > 64 << 20
        assert f.read() == content
        f.seek(5)
        assert b"".join(iter(lambda: f.read(3_000_001), b"")) == content[5:]
        assert f[7::9] == content[7::9]


def test_a_line_longer_than_any_buffer(tmp_path):
    lines = [b"a\n", TEXT.replace(b"\n", b" ") + b"\n", b"end"]
    path = pack(tmp_path / "long.lzr", b"".join(lines))
    with lzr.open(path) as f:
        assert [line for line in f] == lines == list(lzr.Lines(path))


def test_the_map_is_used_only_if_asked_for(path):
    def is_mapped():
        with open("/proc/self/maps") as maps:
            return str(path) in maps.read()

    with lzr.open(path):
        assert not is_mapped()
    with lzr.open(path, mmap=True):
        assert is_mapped()
    assert not is_mapped()
    with pytest.raises(ValueError, match="needs a path"):
        lzr.open(io.BytesIO(), mmap=True)


def test_an_mmap_object_is_a_source(path):
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
        assert lzr.open(mapped).read() == TEXT


def test_a_small_read_fetches_little(path):
    class Metered(io.BytesIO):
        sizes = ()

        def read(self, size):
            self.sizes += (size,)
            return super().read(size)

    content = random.Random(1).randbytes(8 << 20)
    source = Metered(lzr.compress(content))
    assert lzr.open(source)[5_000_000:5_000_100] == content[5_000_000:5_000_100]
    assert sum(source.sizes) < len(content) / 20


def test_a_file_that_fits_is_loaded_after_many_queries():
    class Metered(io.BytesIO):
        largest = 0

        def read(self, size):
            self.largest = max(self.largest, size)
            return super().read(size)

    packed = lzr.compress(content := random.Random(1).randbytes(1 << 20))
    for cache_size in (len(packed) - 1, len(packed)):
        f = lzr.open(source := Metered(packed), cache_size=cache_size)
        offsets = range(0, len(content), 100_000)
        assert [f[at : at + 9] for at in offsets] == [content[at : at + 9] for at in offsets]
        assert (source.largest == 1 << 20) == (cache_size == len(packed))


@pytest.mark.parametrize("change", ["cut", "overwritten"])
def test_a_changed_file_is_not_loaded(tmp_path, change):
    old, new = (random.Random(seed).randbytes(1 << 20).replace(b"\n", b" ") for seed in (1, 2))
    with lzr.open(path := pack(tmp_path / "a.lzr", old)) as f:
        path.write_bytes(lzr.compress(new) if change == "overwritten" else path.read_bytes()[:9000])
        for at in range(0, 900_000, 50_000):
            with pytest.raises(lzr.DamagedError):
                f[at : at + 9]


def test_readinto(path):
    with lzr.open(path) as f:
        table = np.zeros((100, 10), dtype=np.uint32)
        assert (f.readinto(table), table.tobytes()) == (4000, TEXT[:4000])
        assert f.readinto(bytearray()) == 0
        rest = bytearray(len(TEXT))
        assert rest[: f.readinto(rest)] == TEXT[4000:]
        for unfit in (b"read-only", table[:, ::2], "text"):
            with pytest.raises(TypeError):
                f.readinto(unfit)


@pytest.mark.parametrize(
    "container",
    [
        list,
        iter,
        np.array,
        lambda offsets: array("q", offsets),
        lambda offsets: np.array(offsets, dtype=np.int32),
        lambda offsets: np.array(offsets, dtype=">i8"),
        lambda offsets: np.repeat(offsets, 2)[::2],
        lambda offsets: np.array([offset % len(TEXT) for offset in offsets], dtype=np.uint64),
    ],
)
def test_get_many(path, container):
    offsets = random.Random(1).choices(range(-len(TEXT), len(TEXT)), k=20_000)
    with lzr.open(path) as f:
        assert f.get_many(container(offsets)) == bytes(TEXT[offset] for offset in offsets)


def test_get_many_fills_a_buffer_and_refuses_bad_offsets(path):
    with lzr.open(path) as f:
        out = np.zeros(2, dtype=np.uint8)
        assert f.get_many([0, -1], out) is out
        assert (out.tobytes(), f.get_many([])) == (b"0\n", b"")
        with pytest.raises(ValueError, match="3 offsets"):
            f.get_many([1, 2, 3], out)
        for offsets in ([len(f)], [-len(f) - 1], [1 << 70], np.array([2**64 - 1], dtype=np.uint64)):
            with pytest.raises(IndexError):
                f.get_many(offsets)
        for offsets in ([1.0], np.zeros(2), np.zeros((2, 2), dtype=int), 5):
            with pytest.raises(TypeError):
                f.get_many(offsets)


@pytest.mark.parametrize("mapped", [False, True])
def test_refresh_follows_a_writer(tmp_path, level, mapped):
    path = tmp_path / "live.lzr"
    with lzr.open(path, "wb", level=level) as writer, lzr.open(path, mmap=mapped) as f:
        path.rename(tmp_path / "rotated.lzr")
        for row in ROWS[:50]:
            writer.write(row)
            assert f.refresh() == 0
            writer.flush()
            assert (f.read(), f.refresh(), f.read(), f.line(-1)) == (b"", len(row), row, row)
        assert f.state == "unfinished"
        writer.close()
        assert (f.refresh(), f.state) == (0, "finished")


def test_refresh_notices_overwriting(path):
    with lzr.open(path) as f:
        path.write_bytes(lzr.compress(b"".join(rows(30_000, seed=1))))
        with pytest.raises(lzr.ReplacedError, match=r"rows\.lzr"):
            f.refresh()


def test_a_truncated_file_is_an_error_and_no_signal(path):
    with lzr.open(path) as f, lzr.Lines(path) as lines:
        os.truncate(path, 5000)
        for read in (f.read, f.verify, f.refresh, lambda: lines[10_000], lambda: list(lines)):
            with pytest.raises(lzr.LzrError, match=r"rows\.lzr"):
                read()


def test_system_errors_have_errno_and_file_name(tmp_path):
    for name, number in ((tmp_path / "none" / "a.lzr", errno.ENOENT), (tmp_path, errno.EISDIR)):
        for mode in ("rb", "wb", "ab", "rt"):
            with pytest.raises(OSError) as caught:
                lzr.open(name, mode)
            assert (caught.value.errno, caught.value.filename) == (number, str(name))


def test_names_need_not_be_text(tmp_path):
    name = os.fsencode(tmp_path) + b"/\xff.lzr"
    assert lzr.open(pack(name, b"abc")).read() == b"abc"
    with open(name, "wb") as file:
        file.write(gzip.compress(b"abc" * 99))
    with pytest.raises(lzr.NotLzrError, match="gzip") as caught:
        lzr.open(name)
    assert caught.value.filename == os.fsdecode(name)


@pytest.mark.parametrize("raised", [ConnectionResetError("lost"), KeyboardInterrupt()], ids=repr)
def test_a_sources_exception_passes_once_and_the_read_can_be_retried(path, raised):
    class Failing(io.BytesIO):
        failures = None

        def read(self, size):
            if self.failures is not None:
                self.failures += 1
                raise raised
            return super().read(size)

    source = Failing(path.read_bytes())
    with lzr.open(source) as f:
        for read in (f.read, f.readlines, lambda: f.line(9000), f.verify):
            source.failures = 0
            with pytest.raises(type(raised)) as caught:
                read()
            assert (caught.value, source.failures) == (raised, 1)
        source.failures, start = None, f.tell()
        assert f.read() == TEXT[start:]


def test_a_source_that_gives_too_much():
    class Generous(io.BytesIO):
        def read(self, size):
            return super().read(size) + bytes(size + 1)

    with pytest.raises(OSError, match="more than was asked for"):
        lzr.open(Generous(lzr.compress(b"abc")))


def test_pandas_warns_of_a_cut_file(tmp_path):
    with pytest.warns(lzr.UnfinishedWarning, match=r"cut\.lzr: unfinished"):
        assert 0 < len(pd.read_csv(lzr.open(cut(tmp_path / "cut.lzr", TEXT)))) < len(ROWS)


def test_decompress(level):
    packed = lzr.compress(memoryview(TEXT), level)
    assert len(packed) < len(TEXT)
    assert lzr.decompress(packed) == lzr.decompress(bytearray(packed)) == TEXT
    assert lzr.decompress(lzr.compress(b"", level)) == b""
    with pytest.raises(lzr.UnfinishedError):
        lzr.decompress(packed[:-8])
    assert TEXT.startswith(lzr.decompress(packed[:-8], unfinished="ignore"))
    with pytest.raises(lzr.ConcatenatedError):
        lzr.decompress(packed + packed)
    for convert in (lzr.compress, lzr.decompress):
        for wrong in ("text", None, 5):
            with pytest.raises(TypeError):
                convert(wrong)


def test_a_stream(level):
    packed = lzr.compress(TEXT, level)
    assert lzr.open(Pipe(packed)).readlines() == ROWS
    assert lzr.open(Pipe(packed), "rt", encoding="ascii").read() == TEXT.decode()
    with pytest.warns(lzr.UnfinishedWarning, match="cut short"):
        assert TEXT.startswith(lzr.open(Pipe(packed[:-8])).read())
    with pytest.raises(lzr.UnfinishedError, match="followed by 9 zero bytes"):
        lzr.open(Pipe(packed + bytes(9)), unfinished="raise").read()
    with pytest.raises(lzr.DamagedError):
        lzr.open(Pipe(packed[:900] + b"flipped!" + packed[908:])).read()
    with pytest.raises(lzr.NotLzrError):
        lzr.open(Pipe(TEXT))


def test_a_named_pipe_gives_each_commit_as_it_arrives(tmp_path):
    os.mkfifo(fifo := tmp_path / "fifo")
    was_read = threading.Event()

    def write():
        with lzr.open(fifo, "wb") as writer:
            writer.write(b"first\n")
            writer.flush()
            writer.write(b"second\n" if was_read.wait(60) else b"too late\n")

    threading.Thread(target=write, daemon=True).start()
    with lzr.open(fifo) as f:
        assert f.readline() == b"first\n"
        was_read.set()
        assert f.read() == b"second\n"
    with pytest.raises(OSError, match="regular file"):
        lzr.Lines(fifo)


def test_no_descriptor_is_left_open(path):
    before = len(os.listdir("/proc/self/fd"))
    with lzr.open(path) as closed:
        closed.readline()
    next(lzr.open(path))
    next(iter(lzr.Lines(path)))
    assert len(os.listdir("/proc/self/fd")) <= before
