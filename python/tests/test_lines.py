"""`lzr.Lines` against a list."""

import os
import pickle
import random
from collections.abc import Sequence

import numpy as np
import pytest

import lzr
from samples import ROWS, TEXT, cut, pack

PARTS = [[], ROWS[:3000], [b"\n", b"a\rb\n", b"no line feed"], [], [], ROWS[3000:5000], []]
ALL = [line for part in PARTS for line in part]


@pytest.fixture(params=[False, True], ids=["unmapped", "mapped"])
def lines(request, tmp_path, level):
    paths = [pack(tmp_path / f"{n}.lzr", b"".join(p), level=level) for n, p in enumerate(PARTS)]
    with lzr.Lines(paths, mmap=request.param) as opened:
        yield opened


def test_indices(lines):
    assert isinstance(lines, Sequence)
    assert [lines[index] for index in range(-len(lines), len(lines))] == ALL + ALL
    assert lines[np.int64(3002)] == b"no line feed"
    for index in (len(ALL), -len(ALL) - 1, 1 << 80):
        with pytest.raises(IndexError):
            lines[index]
    for index in (1.0, "1", None):
        with pytest.raises(TypeError):
            lines[index]


def test_slices(lines):
    ends = (None, 0, 2999, 3003, -1, 10**30, -(10**30))
    for key in (slice(a, b, step) for a in ends for b in ends for step in (None, -1, 97, -700)):
        assert lines[key] == ALL[key], key


def test_batches(lines):
    indices = random.Random(1).choices(range(-len(ALL), len(ALL)), k=2000)
    assert lines.__getitems__(indices) == [ALL[index] for index in indices]
    assert lines.__getitems__(np.array([5, 5])) == [ALL[5]] * 2
    assert lines.__getitems__([]) == []
    with pytest.raises(IndexError):
        lines.__getitems__([0, len(ALL)])


def test_iteration_and_search(lines):
    assert list(zip(lines, lines, strict=True)) == list(zip(ALL, ALL, strict=True))
    assert list(reversed(lines)) == ALL[::-1]
    assert (lines.index(ALL[4000], 10), lines.count(b"\n"), b"x" in lines) == (4000, 1, False)
    with pytest.raises(ValueError):
        lines.index(ALL[4000], 0, 4000)


def test_one_path_of_any_type(path):
    for given in (path, str(path), bytes(path), (path,), path.parent.glob("*.lzr")):
        assert len(lzr.Lines(given)) == len(ROWS)
    assert repr(lzr.Lines(path)) == f"lzr.Lines([{str(path)!r}])"
    assert list(lzr.Lines([])) == []
    with open(path, "rb") as file:
        for wrong in (file, [file], 3):
            with pytest.raises(TypeError):
                lzr.Lines(wrong)


def test_closed(lines):
    lines.close()
    with pytest.raises(ValueError, match="closed"):
        lines[0]


def test_an_unfinished_file_is_reported_at_once(tmp_path):
    path = cut(tmp_path / "cut.lzr", TEXT)
    with pytest.raises(lzr.UnfinishedError, match=r"cut\.lzr"):
        lzr.Lines(path, unfinished="raise")
    with pytest.warns(lzr.UnfinishedWarning) as caught:
        lines = lzr.Lines(path)
    assert caught[0].filename == __file__
    assert list(lines)[:-1] == ROWS[: len(lines) - 1]


def test_many_files_take_few_descriptors(tmp_path):
    paths = [pack(tmp_path / f"{n}.lzr", row) for n, row in enumerate(ROWS[:400])]
    before = len(os.listdir("/proc/self/fd"))
    lines = lzr.Lines(paths)
    with lzr.open(paths[0], "ab") as f:
        f.write(b"added later\n")
    assert list(lines) == lines.__getitems__(range(400)) == ROWS[:400]
    assert len(os.listdir("/proc/self/fd")) <= before + 128
    pack(paths[1], b"another file\n")
    with pytest.raises(lzr.ReplacedError):
        lines[1]


@pytest.mark.parametrize("mapped", [False, True])
def test_refresh(tmp_path, level, mapped):
    paths = [tmp_path / "live.lzr", pack(tmp_path / "done.lzr", b"last\n")]
    with lzr.open(paths[0], "wb", level=level) as writer:
        writer.write(b"one\ntw")
        writer.flush()
        lines = lzr.Lines(paths, mmap=mapped)
        begun = iter(lines)
        assert (lines.refresh(), next(begun)) == (0, b"one\n")
        writer.write(b"o\nthree\n")
        writer.flush()
        assert (len(lines), lines.refresh(), len(list(begun))) == (3, 1, 2)
        assert list(lines) == [b"one\n", b"two\n", b"three\n", b"last\n"]
        assert pickle.loads(pickle.dumps(lines))[2] == lines[-2] == b"three\n"
        writer.abandon()
    with pytest.warns(lzr.UnfinishedWarning, match=r"live\.lzr"):
        lines.refresh()
    assert lines.refresh() == 0


FOREIGN = {
    "carriage return": [TEXT.replace(b"\n", b"\r"), b"a\rb", b"x" * 9000 + b"\rb\r"],
    "UTF-16": [
        text.encode(encoding)
        for text in (TEXT.decode(), "one line", "上海\r\n日志\r\n", "журнал\n" * 2)
        for encoding in ("utf-16", "utf-16-le", "utf-16-be")
    ],
    "UTF-32": ["one\ntwo\n".encode(encoding) for encoding in ("utf-32", "utf-32-be")],
}


@pytest.mark.parametrize("cause", FOREIGN)
def test_other_line_ends_get_a_warning(tmp_path, cause):
    for content in FOREIGN[cause]:
        with pytest.warns(lzr.NewlineWarning, match=rf"a\.lzr: .*{cause}") as caught:
            lines = lzr.Lines(pack(tmp_path / "a.lzr", content))
            lines.refresh()
        assert ([w.filename for w in caught], b"".join(lines)) == ([__file__], content)


def test_line_feeds_and_binary_data_get_none(tmp_path):
    ordinary = [b"", b"a\r", b"a\r\nb\r\n", b"1%\r" * 3000 + b"\nb\n", b"./a\0./b\0", bytes(5000)]
    ordinary += [TEXT.replace(b"\n", b"\0\n", count) for count in (3, -1)]
    numbers = [np.arange(5000, dtype=kind).tobytes() for kind in ("<u2", ">u2", "<u4")]
    for content in (*ordinary, *numbers, random.Random(1).randbytes(5000)):
        assert b"".join(lzr.Lines(pack(tmp_path / "a.lzr", content))) == content


@pytest.mark.parametrize("cause", FOREIGN)
@pytest.mark.parametrize("call", [lambda f: f.line_count(), lambda f: f.line(0)])
def test_a_files_line_methods_warn_once(tmp_path, cause, call):
    with lzr.open(pack(tmp_path / "a.lzr", FOREIGN[cause][0])) as f:
        assert f.read() == FOREIGN[cause][0]
        with pytest.warns(lzr.NewlineWarning, match=cause):
            call(f)
        f.line(-1)


def test_a_range_of_times_warns_too(tmp_path):
    path = pack(tmp_path / "a.lzr", b"2026-12-20 09:59:58 up\r2026-12-20 10:05:07 down\r")
    with lzr.open(path) as f, pytest.warns(lzr.NewlineWarning):
        list(f.between("09:00"))


def test_an_empty_file_beside_others_has_no_lines_until_it_is_written(tmp_path):
    (empty := tmp_path / "empty.lzr").touch()
    paths = [empty, pack(tmp_path / "a.lzr", b"a\n"), empty]
    for given, unfinished in ([empty], "warn"), (paths, "raise"):
        with pytest.raises(lzr.IncompleteHeaderError):
            lzr.Lines(given, unfinished=unfinished)
    assert lzr.Lines(paths, unfinished="ignore")[:] == [b"a\n"]
    with pytest.warns(lzr.UnfinishedWarning, match=r"empty\.lzr: the file is empty"):
        lines = pickle.loads(pickle.dumps(lzr.Lines(paths)))
    assert (lines.refresh(), list(lines), lines[-1]) == (0, [b"a\n"], b"a\n")
    pack(empty, b"new\n")
    with lines:
        assert (lines.refresh(), list(lines)) == (2, [b"new\n", b"a\n", b"new\n"])
