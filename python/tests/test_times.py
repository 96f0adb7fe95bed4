"""`LzrFile.between` against a filter over lines whose times are known."""

import io
import os
import random
from datetime import UTC, date, datetime, time, timedelta, timezone

import pytest

import lzr
from samples import cut, pack

START = datetime(2026, 12, 20, 9, tzinfo=UTC)


@pytest.fixture(autouse=True)
def in_utc(monkeypatch):
    monkeypatch.setenv("TZ", "UTC")


def records(spelling, count=8000, trace=b"  at main\n"):
    """Return lines a second apart and up to 20 late, each with its time. Some have a trace."""
    rng, made = random.Random(0), []
    for n in range(count):
        when = START + timedelta(seconds=n - rng.randrange(20))
        made += [(when, f"{when:{spelling}} {n}\n".encode())] + [(when, trace)] * (n % 3)
    return made


def text_of(made):
    return b"".join(line for _, line in made)


def within(made, first, last):
    """Return the lines from one second after the start to another."""
    return [line for when, line in made if first <= (when - START).total_seconds() <= last]


@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M:%S", "a - [%d/%b/%Y:%H:%M:%S %z]"])
def test_each_kind_of_bound(tmp_path, level, spelling):
    made = records(spelling)
    ten = START + timedelta(hours=1)
    with lzr.open(pack(tmp_path / "a", text_of(made), level=level)) as f:
        for since, until, first, last in [
            ("2026-12-20 10:00", "2026-12-20T10:05", 3600, 3959),
            ("10:00", "10:05", 3600, 3959),
            (time(10), time(10, 5), 3600, 3900),
            (ten.astimezone(timezone(timedelta(hours=2))), None, 3600, 9000),
            (date(2026, 12, 20), ten.replace(tzinfo=None), -60, 3600),
        ]:
            assert list(f.between(since, until)) == within(made, first, last), since
        assert f.tell() == 0


def test_a_large_log_is_bisected():
    made = records("%Y-%m-%dT%H:%M:%SZ", 36_000, b"  at %s\n" % (b"a.b." * 500))
    packed = bytearray(lzr.compress(text_of(made), level=1))
    with lzr.open(io.BytesIO(packed)) as f:
        assert list(f.between(START + timedelta(hours=1))) == within(made, 3600, 40_000)
    packed[len(packed) // 5] ^= 1
    with lzr.open(io.BytesIO(packed)) as f:
        assert list(f.between("17:00", "17:01")) == within(made, 28_800, 28_919)
        with pytest.raises(lzr.DamagedError):
            list(f.between("2026-12-20 17:00", scan=True))


def test_zones_years_and_spellings(tmp_path, monkeypatch):
    path = pack(tmp_path / "a", b"Dec 31 23:30:00 a\nJan  1 00:30:00 b")
    os.utime(path, (0, datetime(2020, 1, 2, tzinfo=UTC).timestamp()))
    with lzr.open(path) as f, path.open("rb") as raw:
        assert list(f.between("2020-01-01")) == [b"Jan  1 00:30:00 b"]
        assert list(lzr.open(raw).between(until="2019-12-31")) == [b"Dec 31 23:30:00 a\n"]
        assert len(list(f.between("2020-01-01", log_tz="-01:00"))) == 2
        monkeypatch.setenv("TZ", "XYZ-9")
        assert list(f.between(until="2019-12-31T14:30Z")) == [b"Dec 31 23:30:00 a\n"]
    with lzr.open(pack(tmp_path / "b", b"a 05/06/2026 10:00\n")) as f:
        with pytest.raises(ValueError, match=r"swapped.*`time_format`"):
            f.between("2026-06-05")
        assert list(f.between("2026-06-05", key="a (.*)", time_format="%d/%m/%Y %H:%M"))


def test_nothing_is_missed_in_silence(tmp_path):
    text = text_of(records("%Y-%m-%dT%H:%M:%SZ"))
    with lzr.open(pack(tmp_path / "a", text)) as f:
        with pytest.warns(lzr.TimeWarning, match="covers 2026-12-20T08:59"):
            assert list(f.between("2027-01-01")) == []
        for options, message in [
            ({"since": "soon"}, "is no time"),
            ({"since": "today", "until": "yesterday"}, "comes before"),
            ({"key": "("}, "key: "),
            ({"key": "nowhere"}, "no match for `key`"),
            ({"log_tz": "Mars"}, "log_tz: "),
        ]:
            with pytest.raises(ValueError, match=message):
                f.between(**options)
        with pytest.raises(TypeError):
            f.between(5)
        lines = f.between("2026-12-20")
    with pytest.raises(ValueError, match="closed"):
        next(lines)
    with pytest.warns(lzr.TimeWarning, match="is empty"):
        assert list(lzr.open(pack(tmp_path / "b", b"")).between("today")) == []
    with pytest.warns(lzr.UnfinishedWarning):
        found = b"".join(lzr.open(cut(tmp_path / "c", text)).between("2026-12-20"))
    assert found and text.startswith(found)
