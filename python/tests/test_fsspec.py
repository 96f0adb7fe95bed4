"""The `lzr` file system, over local files, memory and S3."""

import io
import pickle
import subprocess
import sys

import duckdb
import fsspec
import pandas as pd
import pytest

import lzr
from samples import ROWS, TEXT, pack, run

CUT = lzr.compress(TEXT)[:100_000]


@pytest.mark.parametrize("imports", ["fsspec", "fsspec, lzr", "lzr, fsspec"])
def test_it_is_registered_whatever_is_imported(tmp_path, imports):
    pack(tmp_path / "app.lzr", b"content")
    script = f"""
        import {imports}
        for url in ["lzr://app.lzr", "app.lzr"][:: -1 if "lzr" in globals() else 1]:
            with fsspec.open(url, compression="infer") as f:
                print(f.read())
    """
    ran = run(script, tmp_path)
    assert (ran.stdout, ran.stderr) == (b"b'content'\n" * 2, b"")


def test_the_compression_is_inferred(place):
    url = f"{place.url.removeprefix('lzr::').removeprefix('lzr://')}/a.lzr"
    with fsspec.open(url, "wt", compression="infer", **place.options) as f:
        f.write("text")
    assert place.stored("a.lzr") == ("finished", b"text")
    for given in (url, f"{place.url}/a.lzr"):
        for compression in ("infer", "lzr"):
            with fsspec.open(given, compression=compression, **place.options) as f:
                assert f.read() == b"text"
    with pytest.raises(lzr.UnfinishedError):
        place.raw.open(place.put("cut.lzr", CUT), compression="infer")


def test_the_compression_appends_to_a_local_file(path):
    with fsspec.open(path, "ab", compression="infer") as f:
        f.write(b"more")
    assert lzr.decompress(path.read_bytes()) == TEXT + b"more"


def test_duckdb(place):
    place.put("a.csv.lzr", lzr.compress(b"n,words\n" + TEXT))
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as database:
        database.register_filesystem(place.fs)
        root = f"lzr://{place.root}"
        database.sql(
            f"copy (select n from read_csv('{root}/*.lzr')) to '{root}/b.lzr' (format csv)"
        )
        found = database.sql(f"select sum(n) from read_csv('{root}/b.lzr')").fetchall()
    assert found == [(sum(range(len(ROWS))),)]


def test_the_package_itself_needs_no_fsspec():
    script = "import sys, lzr; sys.exit('fsspec' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_size_and_seeking(place, level):
    path, fs = place.put("a.lzr", lzr.compress(TEXT, level)), place.fs
    info = fs.info(path)
    assert (info["size"], info["state"]) == (len(TEXT), "finished")
    assert info["compressed_size"] == place.raw.size(path)
    with pickle.loads(pickle.dumps(place.open("a.lzr"))) as f:
        assert (f.size, f.seek(-9, 2), f.read()) == (len(TEXT), len(TEXT) - 9, TEXT[-9:])
    for start, end in (None, None), (5, 90), (-20, -5), (90, 5), (10**9, None):
        assert fs.cat_file(path, start, end) == TEXT[start:end]
    assert (fs.head(path, 7), fs.tail(path, 7)) == (TEXT[:7], TEXT[-7:])
    assert fs.read_block(path, 1, 1, b"\n") in (b"", ROWS[1])
    with fsspec.open(fs.unstrip_protocol(path), "rt", **place.options) as f:
        assert f.readline() == ROWS[0].decode()


def test_listing_and_globbing(place):
    paths = [place.put(name, lzr.compress(name.encode())) for name in ("a.lzr", "d/bb.lzr")]
    other, fs = place.put("notes.txt", b"not packed"), place.fs
    assert fs.glob(f"{place.root}/**/*.lzr") == paths
    assert fs.glob(f"{place.root}/*.lzr", detail=True)[paths[0]]["size"] == 5
    sizes = {path: info["size"] for path, info in fs.find(place.root, detail=True).items()}
    assert sizes == {paths[0]: 5, paths[1]: 8, other: None}
    listed = {entry["name"]: entry for entry in fs.ls(place.root)}
    assert (listed[paths[0]]["size"], listed[f"{place.root}/d"]["type"]) == (5, "directory")
    assert [sorted(files) for _, _, files in fs.walk(place.root)] == [
        ["a.lzr", "notes.txt"],
        ["bb.lzr"],
    ]
    assert fs.du(f"{place.root}/d") == 8
    with fsspec.open_files(f"{place.url}/*.lzr", **place.options) as files:
        assert [f.read() for f in files] == [b"a.lzr"]
    assert (fs.isfile(other), fs.isdir(f"{place.root}/d"), fs.exists(f"{other}x")) == (
        True,
        True,
        False,
    )
    with pytest.raises(lzr.NotLzrError, match=r"notes\.txt"):
        fs.cat(other)
    with pytest.raises(FileNotFoundError):
        fs.open(f"{other}x")


def test_writing(place, level, tmp_path):
    with place.open("new/a.lzr", "wt", level=level) as f:
        f.write(TEXT.decode())
    assert place.stored("new/a.lzr") == ("finished", TEXT)
    fs, root = place.fs, place.root
    fs.pipe(f"{root}/b.lzr", b"piped")
    fs.copy(f"{root}/b.lzr", f"{root}/c.lzr")
    fs.mv(f"{root}/c.lzr", f"{root}/d.lzr")
    fs.rm(f"{root}/b.lzr")
    assert (fs.glob(f"{root}/*.lzr"), place.stored("d.lzr")[1]) == ([f"{root}/d.lzr"], b"piped")
    fs.get(f"{root}/d.lzr", str(tmp_path / "plain"))
    assert (tmp_path / "plain").read_bytes() == b"piped"
    fs.put(str(tmp_path / "plain"), f"{root}/e.lzr")
    assert place.stored("e.lzr") == ("finished", b"piped")
    with pytest.raises(FileExistsError):
        fs.open(f"{root}/e.lzr", "xb").close()


def test_the_level_takes_effect(place):
    for level in (None, 9):
        with place.open("a.lzr", "wb", level=level) as f:
            f.write(TEXT)
        place.raw.invalidate_cache()
        size = place.raw.size(f"{place.root}/a.lzr")
        assert size == pytest.approx(len(lzr.compress(TEXT, level)), abs=64)


@pytest.mark.parametrize(("mode", "line"), [("wb", b"line\n"), ("wt", "line\n")])
def test_an_exception_leaves_the_file_unfinished(place, mode, line):
    try:
        with pytest.warns(lzr.UnfinishedWarning), place.open("a.lzr", mode) as f:
            f.write(line)
            raise KeyError
    except KeyError:
        with place.open("report.lzr", mode) as f:
            f.write(line)
    assert place.stored("a.lzr") == ("unfinished", b"line\n")
    assert place.stored("report.lzr") == ("finished", b"line\n")


def test_appending_continues_or_refuses(place):
    with place.open("a.lzr", "ab") as f:
        f.write(b"one")
    if place.url.startswith("lzr://"):
        with place.open("a.lzr", "ab") as f:
            f.write(b"two")
        assert place.stored("a.lzr") == ("finished", b"onetwo")
    else:
        with pytest.raises(io.UnsupportedOperation, match="appended"):
            place.open("a.lzr", "ab").open()
        assert place.stored("a.lzr") == ("finished", b"one")


def test_transactions(place):
    with pytest.raises(KeyError), place.fs.transaction:
        place.fs.pipe(f"{place.root}/lost.lzr", b"lost")
        raise KeyError
    with place.fs.transaction:
        place.fs.pipe(f"{place.root}/kept.lzr", b"kept")
        assert not place.fs.exists(f"{place.root}/kept.lzr")
    assert place.fs.cat(f"{place.root}/*") == {f"{place.root}/kept.lzr": b"kept"}


def test_an_unfinished_file_raises_unless_told_otherwise(place):
    path = place.put("cut.lzr", CUT)
    for call in (place.fs.open, place.fs.size, place.fs.cat):
        with pytest.raises(lzr.UnfinishedError, match=r"cut\.lzr: unfinished"):
            call(path)
    assert place.fs.ls(place.root)[0]["state"] == "unfinished"
    with place.open("cut.lzr", unfinished="ignore") as f:
        assert f.read() == TEXT[: f.size]
    with pytest.warns(lzr.UnfinishedWarning), place.open("cut.lzr", unfinished="warn") as f:
        assert f.size > 0


def test_a_live_file_raises_too(tmp_path):
    with lzr.open(tmp_path / "a.lzr", "wb"), pytest.raises(lzr.UnfinishedError, match="a writer"):
        fsspec.open(f"lzr://{tmp_path}/a.lzr").open()


def test_pandas(place):
    frame = pd.DataFrame({"n": range(1000), "word": ["größe, a"] * 1000})
    frame.to_csv(f"{place.url}/a.csv.lzr", index=False, storage_options=place.options)
    assert place.stored("a.csv.lzr")[0] == "finished"
    assert pd.read_csv(f"{place.url}/a.csv.lzr", storage_options=place.options).equals(frame)


def test_other_chains(path, tmp_path):
    cache = {"simplecache": {"cache_storage": str(tmp_path / "cache")}}
    for url, options in [
        (f"lzr::file://{path}", {}),
        (f"lzr::{path}", {}),
        (f"lzr::simplecache::file://{path}", cache),
        (f"simplecache::lzr://{path}", {}),
    ]:
        with fsspec.open(url, compression="infer", **options) as f:
            assert f.read() == TEXT, url


def test_loose_options_reach_the_target(store, bucket):
    fs, _ = fsspec.url_to_fs(f"lzr::s3://{bucket}", **store.options)
    assert fs.target.storage_options == store.options


def test_a_small_read_from_s3_takes_few_requests(store, s3, bucket, level):
    content = TEXT * 60
    s3.pipe_file(f"{bucket}/a.lzr", lzr.compress(content, level))
    store.fetches.clear()
    with fsspec.open(f"lzr::s3://{bucket}/a.lzr", s3=store.options) as f:
        f.seek(20_000_000)
        assert f.read(100) == content[20_000_000:20_000_100]
    assert len(store.fetches) <= 12
