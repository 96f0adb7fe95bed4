"""Threads, processes, pickling and signals."""

import contextlib
import copy
import io
import multiprocessing
import operator
import os
import pickle
import random
import signal
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import lzr
from samples import ROWS, TEXT, pack

COPIES = 300


@pytest.fixture(scope="module")
def big(tmp_path_factory):
    """A file that takes a noticeable time to read."""
    with lzr.open(path := tmp_path_factory.mktemp("big") / "big.lzr", "wb") as f:
        f.writelines([TEXT] * COPIES)
    return path


def in_child(work, *arguments):
    child = multiprocessing.get_context("fork").Process(target=work, args=arguments)
    child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0


def check_lines(lines, seed, count=1000):
    numbers = random.Random(seed).choices(range(len(lines)), k=count)
    expected = [ROWS[number % len(ROWS)] for number in numbers]
    assert [lines[number] for number in numbers] == lines.__getitems__(numbers) == expected


def test_threads_share_lines(path):
    with lzr.Lines(path, cache_size=400_000) as lines, ThreadPoolExecutor(4) as pool:
        list(pool.map(check_lines, [lines] * 4, range(4)))


def test_readers_share_a_file_object(path):
    def check(seed):
        f = lzr.open(source, cache_size=400_000)
        return all(f.line(n) == ROWS[n] for n in random.Random(seed).sample(range(len(ROWS)), 100))

    class Yielding(io.BytesIO):
        def read(self, size):
            time.sleep(0)
            return super().read(size)

    source = Yielding(path.read_bytes())
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(check, range(4)))


def test_threads_share_a_writer(tmp_path):
    with lzr.open(tmp_path / "a.lzr", "wb") as f, ThreadPoolExecutor(4) as pool:
        list(pool.map(f.writelines, [ROWS[start::4] for start in range(4)]))
    assert sorted(lzr.Lines(tmp_path / "a.lzr")) == sorted(ROWS)


def test_refresh_and_close_beside_readers(tmp_path):
    def follow():
        lines = []
        with pytest.raises(ValueError, match="closed"):
            while True:
                lines += f.readlines()
        return lines

    with lzr.open(tmp_path / "a.lzr", "wb") as writer, ThreadPoolExecutor(1) as pool:
        with lzr.open(tmp_path / "a.lzr") as f:
            follower = pool.submit(follow)
            for row in ROWS[:100]:
                writer.write(row)
                writer.flush()
                f.refresh()
        lines = follower.result()
    assert lines == ROWS[: len(lines)]


def test_a_long_read_releases_the_gil(big):
    with lzr.open(big) as f, ThreadPoolExecutor(1) as pool:
        buffer = bytearray(len(f))
        reading, seen_midway = pool.submit(f.readinto, buffer), False
        while not (reading.done() or seen_midway):
            seen_midway = buffer[0] and not buffer[-1]
        assert seen_midway


def bytes_read():
    with open("/proc/self/io") as counters:
        return int(counters.readline().split()[1])


@contextlib.contextmanager
def signalled(handler):
    """Run a handler once this process has been at work for a moment."""
    previous = signal.signal(signal.SIGPROF, handler)
    signal.setitimer(signal.ITIMER_PROF, 0.005)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)


LONG_CALLS = {
    "read": lambda f: f.read(),
    "readinto": lambda f: f.readinto(np.empty(len(f), dtype=np.uint8)),
    "slice": lambda f: f[1:],
    "readlines": lambda f: f.readlines(),
    "iteration": lambda f: max(f),
    "verify": lambda f: f.verify(),
    "get_many": lambda f: f.get_many(range(0, len(f), 64)),
    "lines": lambda f: lzr.Lines(f.name)[:],
    "batch": lambda f: lzr.Lines(f.name).__getitems__(range(0, f.line_count(), 50)),
}


@pytest.mark.parametrize("call", LONG_CALLS)
def test_ctrl_c_interrupts(big, call):
    with lzr.open(big) as f:
        before = bytes_read()
        with pytest.raises(KeyboardInterrupt), signalled(signal.default_int_handler):
            LONG_CALLS[call](f)
        assert bytes_read() - before < big.stat().st_size / 2
        offset = f.tell() % len(TEXT)
        assert f.read(100) == (TEXT * 2)[offset : offset + 100]


def test_ctrl_c_interrupts_a_write(tmp_path):
    data = TEXT * 100
    with (
        pytest.raises(KeyboardInterrupt),
        lzr.open(tmp_path / "a.lzr", "wb") as f,
        signalled(signal.default_int_handler),
    ):
        f.write(data)
    with lzr.open(tmp_path / "a.lzr", unfinished="ignore") as f:
        assert (f.state, len(f) < len(data) / 2) == ("unfinished", True)
        assert data.startswith(f.read())


def test_a_handler_that_reads_the_same_file_gets_an_error_and_no_deadlock(big):
    with (
        lzr.open(big) as f,
        pytest.raises(RuntimeError, match="reentrant"),
        signalled(lambda *_: f.read(1)),
    ):
        f.read()


@pytest.mark.parametrize("mapped", [False, True])
def test_a_copy_has_the_same_content_and_position(path, monkeypatch, mapped):
    monkeypatch.chdir(path.parent)
    with lzr.open(path.name, mmap=mapped) as f, lzr.Lines(path.name, mmap=mapped) as lines:
        f.readline()
        pickled = pickle.dumps((f, lines))
        assert copy.copy(f).readline() == copy.deepcopy(f).readline() == f.readline() == ROWS[1]
    assert len(pickled) < 2000
    monkeypatch.chdir("/")
    with lzr.open(path, "ab") as writer:
        writer.write(b"added\n")
    f, lines = pickle.loads(pickled)
    assert (f.readlines(), list(lines)) == (ROWS[1:], ROWS)
    assert (f.refresh(), f.read()) == (6, b"added\n")


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data[:-1],
        lambda data: b"x" + data,
        lambda data: data[:50_000] + b"x" + data[50_001:],
    ],
    ids=["shorter", "longer", "same size and ends"],
)
def test_a_copy_notices_a_replaced_file(tmp_path, change):
    data = random.Random(1).randbytes(100_000)
    os.utime(path := pack(tmp_path / "a.lzr", data), (0, 0))
    f, lines = lzr.open(path), lzr.Lines(path)
    pack(path, change(data))
    assert f.read() == b"".join(lines) == data
    f, lines = pickle.loads(pickle.dumps((f, lines)))
    for read in (f.read, lambda: lines[0]):
        with pytest.raises(lzr.ReplacedError, match=r"a\.lzr: the file has been replaced"):
            read()


def test_what_cannot_be_pickled(path):
    with pytest.raises(TypeError, match="opened by path"):
        pickle.dumps(lzr.open(io.BytesIO(path.read_bytes())))
    with lzr.open(path, "ab") as f, pytest.raises(TypeError, match="writer"):
        pickle.dumps(f)


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_a_pool_of_processes(tmp_path, method):
    path = pack(tmp_path / "a.lzr", TEXT)
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
        assert list(pool.map(lzr.Lines(path).__getitem__, [5, -1])) == [ROWS[5], ROWS[-1]]
        assert pool.submit(lzr.open(path).line, 7).result() == ROWS[7]
        lines = lzr.Lines(path)
        pack(path, b"other\n")
        assert isinstance(pool.submit(operator.getitem, lines, 0).exception(), lzr.ReplacedError)


def test_fork_keeps_the_file_and_iterators(path):
    def check():
        assert list(iterator) == f.readlines() == ROWS[1:]
        check_lines(lines, 0)

    with lzr.Lines(path) as lines, lzr.open(path) as f:
        next(iterator := iter(lines)), next(f)
        path.unlink()
        in_child(check)
        check()


def test_fork_while_threads_are_inside_reads(big):
    def keep_busy(work):
        while not done.is_set():
            work()

    def check():
        check_lines(lines, 1, 20)
        assert (f.seek(0), f.readline()) == (0, ROWS[0])

    done = threading.Event()
    with lzr.Lines(big, cache_size=1 << 20) as lines, lzr.open(big) as f:
        with ThreadPoolExecutor(2) as pool:
            works = (lambda: check_lines(lines, 0, 200), lambda: (f.seek(0), f.read(40 << 20)))
            busy = [pool.submit(keep_busy, work) for work in works]
            try:
                for _ in range(10):
                    in_child(check)
            finally:
                done.set()
        assert [work.exception() for work in busy] == [None, None]


@pytest.mark.parametrize(("mode", "line"), [("wb", b"line\n"), ("wt", "line\n")])
@pytest.mark.parametrize("ending", ["close", "drop"])
def test_a_child_leaves_its_parents_writer_alone(tmp_path, mode, line, ending):
    def child():
        with pytest.raises(io.UnsupportedOperation, match="parent process"):
            writers[0].write(line)
            writers[0].flush()
        writers.pop().close() if ending == "close" else writers.clear()

    writers = [lzr.open(tmp_path / "a.lzr", mode)]
    writers[0].write(line)
    in_child(child)
    with pytest.raises(BlockingIOError):
        lzr.open(tmp_path / "a.lzr", "ab")
    writers[0].write(line)
    writers[0].close()
    assert lzr.decompress((tmp_path / "a.lzr").read_bytes()) == b"line\nline\n"


def test_exit_while_a_daemon_thread_reads(big):
    script = f"""if True:
        import lzr, threading
        f, started = lzr.open({str(big)!r}), threading.Event()
        def read():
            while True:
                f.seek(0), started.set(), f.read(1 << 20)
        threading.Thread(target=read, daemon=True).start()
        started.wait()
    """
    assert os.spawnv(os.P_WAIT, sys.executable, [sys.executable, "-c", script]) == 0
