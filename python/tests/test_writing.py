"""Writing, and the likeness to gzip."""

import errno
import gzip
import io
import os
import subprocess
import sys
import tarfile

import numpy as np
import pytest

import lzr
from samples import ROWS, TEXT, pack, state_of


def outcome(action, *arguments):
    """Return a result, or the broad class of the exception."""
    try:
        return action(*arguments)
    except (TypeError, LookupError, OSError, ValueError) as error:
        broad = (TypeError, LookupError, FileExistsError, FileNotFoundError, OSError, ValueError)
        return next(kind for kind in broad if isinstance(error, kind))


def closed(f):
    f.close()
    f.close()
    return f


LIKE_GZIP = {
    "str to binary": lambda open, path: open(path, "wb").write("text"),
    "int to binary": lambda open, path: open(path, "wb").write(3),
    "bytes to text": lambda open, path: open(path, "wt").write(b"bytes"),
    "write to a reader": lambda open, path: open(path).write(b"x"),
    "read from a writer": lambda open, path: open(path, "wb").read(),
    "closed write": lambda open, path: closed(open(path, "wb")).write(b"x"),
    "closed flush": lambda open, path: closed(open(path, "wb")).flush(),
    "closed read": lambda open, path: closed(open(path)).read(),
    "closed readline": lambda open, path: closed(open(path)).readline(),
    "closed iteration": lambda open, path: next(closed(open(path))),
    "closed text": lambda open, path: closed(open(path, "rt")).read(),
    "bad mode": lambda open, path: open(path, "z"),
    "both kinds": lambda open, path: open(path, "rbt"),
    "bad source": lambda open, path: open(1.5),
    "bad target": lambda open, path: open(1.5, "wb"),
    "binary encoding": lambda open, path: open(path, "rb", encoding="utf-8"),
    "binary errors": lambda open, path: open(path, "wb", errors="strict"),
    "binary newline": lambda open, path: open(path, "r", newline=""),
    "bad encoding": lambda open, path: open(path, "rt", encoding="none"),
    "exists": lambda open, path: open(path, "xb"),
    "exists, text": lambda open, path: open(path, "xt"),
    "missing": lambda open, path: open(f"{path}.none"),
    "array length": lambda open, path: open(path, "wb").write(np.zeros((3, 2))),
    "seek forward": lambda open, path: ((f := open(path, "wb")).seek(5), f.flush(), f.tell())[2],
    "seek back": lambda open, path: ((f := open(path, "wb")).write(b"ab"), f.seek(1)),
    "abilities": lambda open, path: [
        (f.readable(), f.writable(), f.seekable()) for f in (open(path), open(path, "ab"))
    ],
    "r is binary": lambda open, path: open(path, "r").read(),
    "own iterator": lambda open, path: iter(f := open(path)) is f,
    "universal newlines": lambda open, path: open(path, "rt", errors="replace").readlines(),
    "kept newlines": lambda open, path: open(path, "rt", encoding="latin-1", newline="").read(),
}


@pytest.mark.parametrize("case", LIKE_GZIP)
def test_like_gzip(tmp_path, case):
    outcomes = []
    for module in (gzip, lzr):
        path = tmp_path / module.__name__
        path.write_bytes(module.compress(b"one\r\ntwo\xff\n"))
        outcomes.append(outcome(LIKE_GZIP[case], module.open, path))
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize("kind", ["", "b", "t"])
def test_create_append_and_replace(tmp_path, level, kind):
    path = tmp_path / "a.lzr"
    for action, text, expected in ("x", "a", b"a"), ("a", "b", b"ab"), ("w", "c", b"c"):
        with lzr.open(path, action + kind, level=level) as f:
            f.write(text if kind == "t" else text.encode())
        assert state_of(path) == ("finished", expected)


def test_an_encodings_mark_is_written_once(tmp_path):
    for _ in range(2):
        with lzr.open(tmp_path / "a.lzr", "at", encoding="utf-16", newline="\r\n") as f:
            f.write("größe\n")
    assert state_of(tmp_path / "a.lzr")[1] == "größe\r\ngröße\r\n".encode("utf-16")


def test_buffers_of_any_shape(tmp_path):
    table = np.arange(600_000).reshape(-1, 6)
    parts = [table, table[:, ::2], table[:0], bytearray(b"abc"), TEXT * 2]
    with lzr.open(tmp_path / "a.lzr", "wb") as f:
        f.writelines(parts)
    assert state_of(tmp_path / "a.lzr")[1] == b"".join(bytes(memoryview(part)) for part in parts)


def test_tarfile(tmp_path, path):
    with lzr.open(tmp_path / "a.tar.lzr", "wb") as f, tarfile.open(fileobj=f, mode="w") as tar:
        tar.add(path, "member")
    with tarfile.open(fileobj=lzr.open(tmp_path / "a.tar.lzr")) as tar:
        assert tar.extractfile("member").read() == path.read_bytes()


def test_levels_and_threads():
    assert len(lzr.compress(TEXT, 9)) < len(lzr.compress(TEXT, 1))
    assert lzr.compress(TEXT, 1) != lzr.compress(TEXT) == lzr.compress(TEXT, threads=2)


@pytest.mark.parametrize(
    "options",
    [
        {"level": 0},
        {"level": 10},
        {"level": "6"},
        {"threads": -1},
        {"encoding": "none"},
        {"newline": "x"},
    ],
    ids=str,
)
def test_a_bad_option_touches_no_file(tmp_path, options):
    path = pack(tmp_path / "kept.lzr", b"kept")
    for target, mode in (path, "wt"), (tmp_path / "new.lzr", "xt"):
        with pytest.raises((ValueError, TypeError, LookupError)):
            lzr.open(target, mode, **options)
    assert (list(tmp_path.iterdir()), state_of(path)) == ([path], ("finished", b"kept"))


def test_append_refuses_what_it_cannot_continue(tmp_path):
    with pytest.raises(ValueError, match=r"a\.lzr"):
        lzr.open(pack(tmp_path / "a.lzr", b"kept"), "ab", level=3)
    (tmp_path / "plain").write_bytes(TEXT)
    with pytest.raises(lzr.NotLzrError):
        lzr.open(tmp_path / "plain", "ab")
    assert (tmp_path / "plain").read_bytes() == TEXT


@pytest.mark.parametrize(("mode", "line"), [("wb", b"line\n"), ("wt", "line\n")])
class TestEndings:
    def test_flush_commits(self, tmp_path, level, mode, line):
        with lzr.open(tmp_path / "a.lzr", mode, level=level) as f:
            f.write(line)
            f.flush()
            assert lzr.open(tmp_path / "a.lzr", unfinished="raise").read() == b"line\n"

    @pytest.mark.parametrize("raised", [KeyError, KeyboardInterrupt])
    def test_an_exception_leaves_it_unfinished(self, tmp_path, mode, line, raised):
        with pytest.raises(raised), lzr.open(tmp_path / "a.lzr", mode) as f:
            f.write(line)
            raise raised
        assert (f.closed, *state_of(tmp_path / "a.lzr")) == (True, "unfinished", b"line\n")
        lzr.open(tmp_path / "a.lzr", "ab").close()
        assert state_of(tmp_path / "a.lzr") == ("finished", b"line\n")

    def test_dropping_leaves_it_unfinished(self, tmp_path, mode, line):
        with pytest.warns(ResourceWarning, match="unfinished"):
            lzr.open(tmp_path / "a.lzr", mode).write(line)
        assert state_of(tmp_path / "a.lzr") == ("unfinished", b"line\n")

    def test_a_crash_of_the_script_leaves_it_unfinished(self, tmp_path, mode, line):
        script = f"import lzr; f = lzr.open('a.lzr', {mode!r}); f.write({line!r}); 1 / 0"
        ran = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
        assert ran.stderr.endswith(b"ZeroDivisionError: division by zero\n")
        assert state_of(tmp_path / "a.lzr") == ("unfinished", b"line\n")


def test_a_second_writer_is_refused(tmp_path):
    path = tmp_path / "a.lzr"
    with open(path, "wb") as file, lzr.open(file, "wb") as first:
        first.write(b"first")
        first.sync()
        for mode in ("wb", "ab"):
            with pytest.raises(BlockingIOError, match="another writer") as caught:
                lzr.open(path, mode)
            assert caught.value.filename == str(path)
    assert state_of(path) == ("finished", b"first")


@pytest.mark.parametrize(("outer", "inner"), [("ab", "ab"), ("ab", "wb"), ("r+b", "ab")])
def test_an_open_file_is_continued(path, outer, inner):
    with open(path, outer) as file:
        with lzr.open(file, inner) as f:
            assert f.tell() == len(TEXT)
            f.write(b"more")
        assert file.tell() == path.stat().st_size
    assert state_of(path) == ("finished", TEXT + b"more")


def test_other_objects_are_written_but_not_continued():
    out = io.BytesIO()
    with lzr.open(out, "ab") as f:
        f.write(TEXT)
        with pytest.raises(io.UnsupportedOperation):
            f.sync()
    with pytest.raises(io.UnsupportedOperation, match="appended"):
        lzr.open(out, "ab")
    assert lzr.decompress(out.getvalue()) == TEXT


def test_a_read_only_file_object_is_refused(path):
    with open(path, "rb") as file, pytest.raises(io.UnsupportedOperation, match="not writable"):
        lzr.open(file, "ab")


def test_an_object_that_takes_little_at_a_time():
    class Trickle(io.BytesIO):
        def write(self, data):
            return super().write(data[:1000])

    with lzr.open(out := Trickle(), "wb") as f:
        f.writelines(ROWS)
    assert lzr.decompress(out.getvalue()) == TEXT


def test_an_objects_exception_is_the_one_raised():
    class Broken(io.RawIOBase):
        def write(self, data):
            raise ConnectionResetError

    for mode, data in ("wb", b"data"), ("wt", "data"):
        with pytest.raises(ConnectionResetError), lzr.open(Broken(), mode) as f:
            f.write(data)
            f.flush()
        assert f.closed


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk():
    with pytest.raises(OSError) as caught, lzr.open("/dev/full", "wb") as f:
        f.write(TEXT)
    assert (caught.value.errno, caught.value.filename) == (errno.ENOSPC, "/dev/full")
