"""The `lzr` file system loses nothing: transactions, endings, transfers and a call's options."""

import contextlib
import gc
import io
import os
import shutil

import fsspec
import pytest

import lzr
from samples import TEXT, pack, run, state_of

OPENINGS = {
    "binary": lambda fs, path: (fs.open(path, "wb"), b"new"),
    "text": lambda fs, path: (fs.open(path, "wt"), "new"),
    "wrapped": lambda fs, path: (io.TextIOWrapper(fs.open(path, "wb")), "new"),
}


@pytest.mark.parametrize("opening", OPENINGS.values(), ids=OPENINGS)
def test_a_transaction_ends_the_files_that_are_still_open(place, opening):
    path = place.put("a.lzr", lzr.compress(b"old"))
    with pytest.raises(KeyError), place.fs.transaction:
        f, data = opening(place.fs, path)
        f.write(data)
        raise KeyError
    assert place.stored("a.lzr") == ("finished", b"old")
    with place.fs.transaction:
        f, data = opening(place.fs, path)
        f.write(data)
    assert (place.stored("a.lzr"), f.closed) == (("finished", b"new"), True)
    assert place.raw.find(place.root) == [path]


def test_a_transaction_leaves_out_a_failed_file(place):
    path = place.put("a.lzr", lzr.compress(b"old"))
    with pytest.warns(lzr.UnfinishedWarning, match="left out"), place.fs.transaction:
        with contextlib.suppress(KeyError), place.fs.open(path, "wb") as f:
            f.write(b"part")
            raise KeyError
        place.fs.open(f"{place.root}/b.lzr", "xt").write("dropped")
    assert place.stored("a.lzr") == ("finished", b"old")
    assert place.stored("b.lzr") == ("finished", b"dropped")


def test_transactions_of_a_cache_and_of_the_compression(tmp_path):
    cached = fsspec.url_to_fs("lzr::simplecache::file://")[0]
    for fs, options in (cached, {}), (fsspec.filesystem("file"), {"compression": "infer"}):
        path = str(pack(tmp_path / "a.lzr", b"old"))
        with fs.transaction:
            f = fs.open(path, "wt", **options)
            f.write("new")
        assert state_of(path) == ("finished", b"new")


def test_replacing_spares_readers_writers_and_permissions(tmp_path):
    def in_a_transaction():
        with fs.transaction:
            fs.pipe(path, b"new")

    fs, path = fsspec.filesystem("lzr"), str(tmp_path / "a.lzr")
    other = str(pack(tmp_path / "b.lzr", b"new"))
    for replace in (in_a_transaction, lambda: fs.copy(other, path)):
        with lzr.open(path, "wb") as writer, pytest.raises(BlockingIOError):
            writer.write(TEXT)
            replace()
        pack(path, TEXT)
        os.chmod(path, 0o640)
        with lzr.open(path) as reader:
            replace()
            assert reader.read() == TEXT
        assert (fs.cat(path), os.stat(path).st_mode & 0o777) == (b"new", 0o640)


@pytest.mark.parametrize("opening", OPENINGS.values(), ids=OPENINGS)
def test_a_dropped_writer_is_unfinished(place, opening):
    f, data = opening(place.fs, f"{place.root}/a.lzr")
    f.write(data)
    with pytest.warns(lzr.UnfinishedWarning, match="not closed"):
        del f
    assert place.stored("a.lzr") == ("unfinished", b"new")


def test_a_crash_of_the_script_finishes_no_file(tmp_path, s3, bucket):
    script = f"""
        import fsspec
        f = fsspec.filesystem("lzr").open("a.lzr", "wt")
        g = fsspec.open("lzr::s3://{bucket}/a.lzr", "wt").open()
        f.write("part"), g.write("part")
        raise KeyError
    """
    errors = run(script, tmp_path, status=1).stderr.decode()
    assert errors.count("Traceback") == 1 and "nothing is stored" in errors, errors
    assert (state_of(tmp_path / "a.lzr"), s3.find(bucket)) == (("unfinished", b"part"), [])


@pytest.mark.parametrize("mode", ["wb", "wt"])
def test_closing_during_an_exception_is_a_guess_and_a_with_block_is_none(place, mode):
    closed, entered = (place.fs.open(f"{place.root}/{name}", mode) for name in "ab")
    try:
        raise KeyError
    except KeyError:
        with pytest.warns(lzr.UnfinishedWarning, match="left unfinished.*KeyError"):
            closed.close()
        with entered:
            pass
    assert (place.stored("a")[0], place.stored("b")[0]) == ("unfinished", "finished")


ONTO_THE_INPUT = {
    "get here": lambda fs: fs.get("d.lzr", "."),
    "get all": lambda fs: fs.get("*.lzr", "./"),
    "get onto a link": lambda fs: fs.get("d.lzr", "soft"),
    "get_file onto a hard link": lambda fs: fs.get_file("d.lzr", "hard"),
    "get onto a later input": lambda fs: fs.get(["e.lzr", "d.lzr"], ["d.lzr", "new"]),
    "put here": lambda fs: fs.put("d.lzr", "."),
    "put_file onto a link": lambda fs: fs.put_file("d.lzr", "soft"),
    "copy here": lambda fs: fs.copy("d.lzr", "./"),
    "cp_file onto a hard link": lambda fs: fs.cp_file("d.lzr", "hard"),
    "mv a link onto its file": lambda fs: fs.mv("soft", "d.lzr"),
    "mv here": lambda fs: fs.mv("d.lzr", "."),
}


@pytest.mark.parametrize("call", ONTO_THE_INPUT.values(), ids=ONTO_THE_INPUT)
@pytest.mark.parametrize("url", ["lzr://", "lzr::simplecache::file://"])
def test_no_call_writes_onto_its_input(tmp_path, monkeypatch, url, call):
    monkeypatch.chdir(tmp_path)
    os.link(pack("d.lzr", b"d"), "hard")
    os.symlink("d.lzr", "soft")
    pack("e.lzr", b"e")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(shutil.SameFileError, match=r"d\.lzr"):
        call(fsspec.url_to_fs(url)[0])
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_moving_into_the_own_directory_and_whole_trees(place, tmp_path_factory):
    path, fs, root = place.put("d/a.lzr", lzr.compress(b"a")), place.fs, place.root
    with pytest.raises(shutil.SameFileError):
        fs.mv(path, f"{root}/d/")
    fs.mv(path, path)
    fs.makedirs(f"{root}/d/e", exist_ok=True)
    fs.mv(path, f"{root}/d/e/")
    fs.copy(f"{root}/d/e/a.lzr", f"{root}/d/")
    fs.copy(f"{root}/d", f"{root}/copied", recursive=True)
    plain = tmp_path_factory.mktemp("plain") / "tree"
    fs.get(f"{root}/copied", str(plain), recursive=True, unfinished="ignore")
    fs.put(str(plain), f"{root}/put", recursive=True, level=3)
    assert fs.cat(f"{root}/**/*.lzr") == {
        f"{root}/{top}/{name}": b"a"
        for top in ("d", "copied", "put")
        for name in ("a.lzr", "e/a.lzr")
    }


def test_a_calls_options_reach_s3(store, s3, bucket, tmp_path):
    versioning = {"Bucket": bucket, "VersioningConfiguration": {"Status": "Enabled"}}
    s3.call_s3("put_bucket_versioning", **versioning)
    fs = fsspec.filesystem("lzr", target_protocol="s3", version_aware=True, **store.options)
    path, plain = f"{bucket}/a.lzr", tmp_path / "plain"
    plain.write_bytes(b"put")
    options = {"ServerSideEncryption": "aws:kms", "StorageClass": "STANDARD_IA"}
    versions = []
    for write in (
        lambda: fs.pipe(path, b"first", **options),
        lambda: fs.put(str(plain), path, **options),
        lambda: fs.write_text(path, "text", **options),
        lambda: fs.touch(path, **options),
    ):
        write()
        head = s3.call_s3("head_object", Bucket=bucket, Key="a.lzr")
        assert {name: head[name] for name in options} == options
        versions.append(head["VersionId"])
    first = {"version_id": versions[0]}
    with fs.open(path, **first) as f:
        assert f.read() == fs.cat_file(path, **first) == b"first"
    assert fs.info(path, **first)["size"] == fs.size(f"{path}?versionId={versions[0]}") == 5
    fs.get(path, str(plain), **first)
    assert plain.read_bytes() == b"first"
    for version in versions:
        s3.call_s3("delete_object", Bucket=bucket, Key="a.lzr", VersionId=version)


def test_a_url_takes_the_options_of_writes_as_those_of_s3fs(store, s3, bucket):
    options = {**store.options, "s3_additional_kwargs": {"StorageClass": "STANDARD_IA"}}
    with fsspec.open(f"lzr::s3://{bucket}/a.lzr", "wb", s3=options) as f:
        f.write(b"a")
    assert s3.call_s3("head_object", Bucket=bucket, Key="a.lzr")["StorageClass"] == "STANDARD_IA"


def test_a_changed_object_is_seen(store, s3, bucket):
    def filesystem(**options):
        return fsspec.filesystem(
            "lzr", target_protocol="s3", anon=False, **store.options, **options
        )

    fs = filesystem()
    assert fs.target is not s3
    looks = [
        ("a", lambda path: fs.info(path)),
        ("a", lambda path: fs.info(path, refresh=True)),
        ("b", lambda path: fs.info(path, refresh=True)),
        ("c", lambda path: filesystem(skip_instance_cache=True).info(path)),
    ]
    s3.pipe_file(f"{bucket}/a", lzr.compress(b""))
    for size, (name, look) in enumerate(looks, 1):
        fs.ls(bucket, detail=False, refresh=True)
        s3.pipe_file(path := f"{bucket}/{name}", lzr.compress(TEXT[: 1000 * size]))
        info, raw = look(path), s3.info(path, refresh=True)
        assert (info["size"], info["compressed_size"]) == (1000 * size, raw["size"])
        assert info["ETag"] == raw["ETag"]


@pytest.mark.parametrize("cache", ["blockcache", "filecache", "simplecache"])
def test_a_cache_underneath(store, s3, bucket, tmp_path, cache):
    s3.pipe_file(f"{bucket}/a.lzr", lzr.compress(TEXT))
    options = {"s3": store.options, cache: {"cache_storage": str(tmp_path)}}
    for _ in range(2):
        store.fetches.clear()
        with fsspec.open(f"lzr::{cache}::s3://{bucket}/a.lzr", **options) as f:
            assert f.read() == TEXT
    assert store.fetches == []


@pytest.fixture(params=["file", "dir"])
def local(request, tmp_path, monkeypatch):
    """A file system on the current directory."""
    monkeypatch.chdir(tmp_path)
    options = {"path": str(tmp_path), "target_protocol": "file"} if request.param == "dir" else {}
    return fsspec.filesystem("lzr", target_protocol=request.param, target_options=options)


def write(fs, path, mode, data, **options):
    with fs.open(path, mode, **options) as f:
        f.write(data)


@pytest.mark.parametrize(("first", "kept"), [("wb", b""), ("ab", b"old,")])
def test_a_transaction_appends(local, level, first, kept):
    def work():
        write(local, "a.lzr", first, b"one,", level=level)
        write(local, "./a.lzr", "at", "two,")
        local.open("a.lzr", "ab").write(b"three")
        assert state_of("a.lzr") == ("finished", b"old,")

    pack("a.lzr", b"old,", level=level)
    with pytest.raises(KeyError), local.transaction:
        work()
        raise KeyError
    assert (os.listdir(), state_of("a.lzr")) == (["a.lzr"], ("finished", b"old,"))
    with local.transaction:
        work()
    assert (os.listdir(), state_of("a.lzr")) == (["a.lzr"], ("finished", kept + b"one,two,three"))


def test_a_refusal_in_a_transaction_spoils_nothing(local, tmp_path):
    (tmp_path / "plain").write_bytes(TEXT)
    with local.transaction:
        with local.open("a.lzr", "ab") as f:
            with pytest.raises(BlockingIOError):
                local.open("a.lzr", "ab")
            f.write(b"one")
        with pytest.raises(FileExistsError):
            local.open("a.lzr", "xb")
        with pytest.raises(ValueError, match=r"a\.lzr"):
            local.open("a.lzr", "ab", level=3)
        with pytest.raises(lzr.NotLzrError, match="plain"):
            local.open("plain", "ab")
        write(local, "a.lzr", "ab", b"two")
    assert (sorted(os.listdir()), local.cat("a.lzr")) == (["a.lzr", "plain"], b"onetwo")


def test_a_transaction_leaves_out_a_file_whose_first_part_failed(local):
    with pytest.warns(lzr.UnfinishedWarning, match="left out"), local.transaction:
        local.open("a.lzr", "wb").abandon()
        write(local, "a.lzr", "ab", b"two")
    assert os.listdir() == []


def test_a_transaction_does_not_undo_another_append(local):
    with pytest.raises(OSError, match="changed during"), local.transaction:
        write(local, "a.lzr", "ab", b"ours")
        pack("a.lzr", b"theirs")
    assert (os.listdir(), local.cat("a.lzr")) == (["a.lzr"], b"theirs")


@pytest.mark.parametrize("place", ["memory", "s3"], indirect=True)
@pytest.mark.parametrize("through", ["lzr://", "compression"])
def test_an_object_is_not_appended_to(place, through):
    fs, options = (place.fs, {}) if through == "lzr://" else (place.raw, {"compression": "infer"})
    path = f"{place.root}/a.lzr"
    with fs.transaction:
        write(fs, path, "wb", b"one", **options)
        with pytest.raises(io.UnsupportedOperation, match="append"):
            fs.open(path, "ab", **options)
    with pytest.raises(io.UnsupportedOperation, match="appended") as caught:
        fs.open(path, "at", **options)
    assert place.stored("a.lzr") == ("finished", b"one")
    place.put("a.lzr", lzr.compress(b"later"))
    del caught
    gc.collect()
    assert place.stored("a.lzr") == ("finished", b"later")


@pytest.mark.parametrize("mode", ["wb", "ab"])
def test_a_file_that_fsspec_opened_to_append(tmp_path, s3, bucket, mode):
    for _ in range(2):
        with fsspec.open(tmp_path / "a.lzr", "ab") as raw, lzr.open(raw, mode) as f:
            f.write(b"a")
    assert state_of(tmp_path / "a.lzr") == ("finished", b"aa")
    with s3.open(f"{bucket}/a.lzr", "ab") as raw, lzr.open(raw, mode) as f:
        f.write(b"a")
    with s3.open(f"{bucket}/a.lzr", "ab") as raw, pytest.raises(io.UnsupportedOperation):
        lzr.open(raw, mode)
    assert lzr.decompress(s3.cat(f"{bucket}/a.lzr")) == b"a"


def test_mv_passes_its_options_on(store, s3, bucket):
    fs = fsspec.filesystem("lzr", target_protocol="s3", **store.options)
    options = {"ServerSideEncryption": "aws:kms", "StorageClass": "STANDARD_IA"}
    fs.pipe({f"{bucket}/a": b"a", f"{bucket}/d/e/b": b"b"})
    fs.mv(f"{bucket}/a", f"{bucket}/new/a", **options)
    fs.mv(f"{bucket}/d", f"{bucket}/new/", recursive=True, **options)
    assert fs.cat(fs.find(bucket)) == {f"{bucket}/new/a": b"a", f"{bucket}/new/d/e/b": b"b"}
    for key in ("new/a", "new/d/e/b"):
        head = s3.call_s3("head_object", Bucket=bucket, Key=key)
        assert {name: head[name] for name in options} == options


@pytest.mark.parametrize("place", ["memory", "s3"], indirect=True)
def test_mv_removes_only_what_it_has_copied(place):
    fs, root = place.fs, place.root
    fs.pipe({f"{root}/d/a": b"a", f"{root}/d/e/b": b"b"})
    fs.mv(f"{root}/d", f"{root}/top/", recursive=True, maxdepth=1)
    fs.mv(f"{root}/d", f"{root}/d/far/in", recursive=True)
    fs.mv(f"{root}/top/*", f"{root}/top/in/", recursive=True)
    assert sorted(fs.cat(fs.find(root)).values()) == [b"a", b"b"]


def test_mv_keeps_the_bucket_and_takes_a_key_that_is_also_a_prefix(store, s3, bucket):
    fs = fsspec.filesystem("lzr", target_protocol="s3", **store.options)
    fs.pipe({f"{bucket}/d/a": b"a", f"{bucket}/d/a/b": b"b"})
    fs.mv(f"{bucket}/d/*", f"{bucket}/e/", on_error="raise")
    s3.invalidate_cache()
    assert sorted(s3.find(bucket)) == [f"{bucket}/d/a/b", f"{bucket}/e/a"]
    s3.mkdir(source := f"{bucket}-old")
    fs.pipe(f"{source}/c", b"c")
    fs.mv(source, f"{bucket}/all", recursive=True, StorageClass="STANDARD_IA")
    assert s3.call_s3("list_objects_v2", Bucket=source)["KeyCount"] == 0
    assert fs.cat(f"{bucket}/all/c") == b"c"


ONTO_A_LOG = {
    "get": lambda fs: fs.get("d.lzr", "live.lzr"),
    "get_file": lambda fs: fs.get_file("d.lzr", "live.lzr"),
    "put": lambda fs: fs.put("d.lzr", "live.lzr"),
    "copy": lambda fs: fs.copy("d.lzr", "live.lzr"),
    "mv": lambda fs: fs.mv("d.lzr", "live.lzr"),
    "touch": lambda fs: fs.touch("live.lzr"),
}


@pytest.mark.parametrize("call", ONTO_A_LOG.values(), ids=ONTO_A_LOG)
def test_no_call_replaces_a_file_that_a_writer_holds(local, call):
    pack("d.lzr", b"d")
    with lzr.open("live.lzr", "wb") as writer, pytest.raises(BlockingIOError):
        writer.write(b"live")
        call(local)
    assert state_of("live.lzr") == ("finished", b"live")


@pytest.mark.parametrize("old", [None, b"plain", lzr.compress(b"packed")], ids=type)
def test_a_failed_get_leaves_its_output_as_it_was(local, tmp_path, old):
    damaged = bytearray(lzr.compress(TEXT))
    damaged[len(damaged) // 2] ^= 1
    (tmp_path / "damaged.lzr").write_bytes(damaged)
    if old is not None:
        (tmp_path / "keep").write_bytes(old)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(lzr.DamagedError):
        local.get("damaged.lzr", "keep")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_get_reaches_open_handles_and_spares_readers(local):
    pack("d.lzr", b"d")
    with open("plain", "w+b") as handle, lzr.open(pack("old.lzr", TEXT)) as reader:
        local.get(["d.lzr"] * 2, ["plain", "old.lzr"])
        assert (handle.read(), reader.read()) == (b"d", TEXT)


@pytest.mark.parametrize(("mode", "expected"), [("a+b", b"oldd"), ("r+b", b"d")])
def test_get_continues_only_a_descriptor_that_appends(local, tmp_path, mode, expected):
    pack("d.lzr", b"d"), (tmp_path / "plain").write_bytes(b"old")
    with open("plain", mode) as handle:
        local.get("d.lzr", f"/dev/fd/{handle.fileno()}")
        assert os.pread(handle.fileno(), 9, 0) == expected


def test_get_continues_the_standard_output(local, capfd):
    for name in "ab":
        local.get(str(pack(f"{name}.lzr", name.encode())), "/dev/stdout")
    assert capfd.readouterr().out == "ab"


def test_get_takes_an_output_that_its_caller_has_locked(local):
    fcntl = pytest.importorskip("fcntl")
    with open("plain", "w+b") as handle:
        fcntl.flock(handle, fcntl.LOCK_EX)
        local.get(str(pack("d.lzr", b"d")), "plain")
        assert handle.read() == b"d"


def test_transfers_into_a_directory(local, tmp_path):
    os.makedirs("sub"), os.makedirs("copied")
    pack("d.lzr", b"d"), pack("sub/e.lzr", b"e")
    local.get("d.lzr", "out/")
    local.get("*.lzr", "all/")
    local.get("sub", "out/", recursive=True)
    local.copy("d.lzr", "copied/")
    local.mv("d.lzr", "sub")
    files = {str(it.relative_to(tmp_path)) for it in tmp_path.rglob("*.lzr")}
    assert files == {
        *(f"{top}/d.lzr" for top in ("out", "all", "copied", "sub")),
        *(f"{top}/e.lzr" for top in ("out/sub", "sub")),
    }


@pytest.mark.parametrize("cache", ["simplecache", "filecache"])
@pytest.mark.parametrize(("mode", "data"), [("wb", b"part"), ("wt", "part")])
def test_a_cache_on_top_finishes_no_failed_file(tmp_path, cache, mode, data):
    def opened(name):
        options = {cache: {"cache_storage": str(tmp_path / "cache")}}
        return fsspec.open(f"{cache}::lzr://{tmp_path}/{name}", mode, **options)

    with pytest.warns(lzr.UnfinishedWarning, match=r"a\.lzr.*KeyError"):
        try:
            with opened("a.lzr") as f:
                f.write(data)
                raise KeyError
        except KeyError:
            with opened("report.lzr") as f:
                f.write(data)
    assert state_of(tmp_path / "a.lzr") == ("unfinished", b"part")
    assert state_of(tmp_path / "report.lzr") == ("finished", b"part")


@pytest.mark.parametrize("mode", ["wb", "wt"])
def test_a_cache_on_top_finishes_a_report_of_a_failure(tmp_path, mode):
    def report():
        with fsspec.open(f"simplecache::lzr://{tmp_path}/report.lzr", mode):
            pass

    with pytest.raises(KeyError), contextlib.ExitStack() as stack:
        stack.callback(report)
        raise KeyError
    assert state_of(tmp_path / "report.lzr") == ("finished", b"")
