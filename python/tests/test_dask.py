"""Unmodified Dask, on a cluster of worker processes."""

import hashlib
import io

import dask
import dask.bag as db
import dask.dataframe as dd
import fsspec
import numpy as np
import pandas as pd
import pytest
from dask.bytes import read_bytes

import lzr
from samples import ROWS, TEXT, pack, state_of

pytestmark = pytest.mark.usefixtures("cluster")


@pytest.fixture(params=["local", "s3"])
def place(request, tmp_path):
    """The file system underneath, a directory on it, that directory's URL, and the options."""
    if request.param == "local":
        return fsspec.filesystem("file"), str(tmp_path), f"lzr://{tmp_path}", {}
    s3, bucket, store = map(request.getfixturevalue, ("s3", "bucket", "store"))
    return s3, bucket, f"lzr::s3://{bucket}", {"s3": store.options}


def test_read_text_splits_one_file(place, level):
    raw, root, url, options = place
    raw.pipe_file(f"{root}/a.lzr", lzr.compress(TEXT + b"no line feed", level))
    bag = db.read_text(f"{url}/a.lzr", blocksize=50_000, storage_options=options)
    assert bag.npartitions == len(TEXT) // 50_000
    assert bag.compute() == [*(row.decode() for row in ROWS), "no line feed"]


def test_both_workers_read_the_file(cluster, path):
    blocks = db.read_text(f"lzr://{path}", blocksize=len(TEXT) // 2).to_delayed()
    workers = list(cluster.scheduler_info()["workers"])
    parts = [cluster.compute(b, workers=w) for b, w in zip(blocks, workers, strict=True)]
    assert "".join(line for part in cluster.gather(parts) for line in part) == TEXT.decode()


def test_read_csv_and_to_csv(place, level):
    raw, root, url, options = place
    raw.pipe_file(f"{root}/in.csv.lzr", lzr.compress(b"n,words\n" + TEXT, level))
    expected = [[n, row.decode().rstrip().partition(",")[2]] for n, row in enumerate(ROWS)]
    read = {"dtype": {"words": str}, "storage_options": options}
    frame = dd.read_csv(f"{url}/in.csv.lzr", blocksize=150_000, **read)
    assert frame.npartitions > 3
    assert frame.compute().values.tolist() == expected

    frame.to_csv(f"{url}/out/*.csv.lzr", index=False, storage_options={**options, "level": level})
    raw.invalidate_cache()
    parts = [lzr.decompress(raw.cat_file(name)) for name in sorted(raw.find(f"{root}/out"))]
    assert len(parts) == frame.npartitions
    assert b"".join(part.removeprefix(b"n,words\n") for part in parts) == TEXT
    assert dd.read_csv(f"{url}/out/*.csv.lzr", **read).compute().values.tolist() == expected


def test_to_csv_into_a_single_local_file(tmp_path):
    frame = pd.DataFrame({"n": range(1000)})
    dd.from_pandas(frame, 4).to_csv(f"lzr://{tmp_path}/a.lzr", single_file=True, index=False)
    assert lzr.decompress((tmp_path / "a.lzr").read_bytes()).decode() == frame.to_csv(index=False)


def test_a_single_file_is_unfinished_if_writing_a_later_partition_fails(tmp_path):
    class Unprintable:
        def __str__(self):
            raise KeyError

    parts = [
        dask.delayed(pd.DataFrame)({"n": [value]}, dtype=object) for value in (1, Unprintable())
    ]
    with dask.config.set({"dataframe.convert-string": False, "scheduler": "sync"}):
        frame = dd.from_delayed(parts, meta={"n": object})
        with pytest.warns(lzr.UnfinishedWarning), pytest.raises(KeyError):
            frame.to_csv(f"lzr://{tmp_path}/a.lzr", single_file=True, index=False, header=False)
    assert state_of(tmp_path / "a.lzr") == ("unfinished", b"1\n")


def test_a_transaction_makes_a_single_file_whole_or_not_at_all(place):
    def part(n):
        return pd.DataFrame({"n": [6 // n]})

    def write(*numbers):
        with dask.config.set(scheduler="sync"), fsspec.url_to_fs(url, **options)[0].transaction:
            frame = dd.from_delayed([dask.delayed(part)(n) for n in numbers], meta={"n": int})
            frame.to_csv(f"{url}/a.lzr", single_file=True, index=False, storage_options=options)

    raw, root, url, options = place
    if url.startswith("lzr::s3"):
        with pytest.raises(io.UnsupportedOperation, match="local file"):
            write(1, 2, 3)
        assert raw.find(root) == []
        return
    write(1, 2, 3)
    with pytest.raises(ZeroDivisionError):
        write(6, 0, 3)
    assert raw.find(root) == [f"{root}/a.lzr"]
    assert state_of(f"{root}/a.lzr") == ("finished", b"n\n6\n3\n2\n")


def test_a_plain_path_is_unpacked_whole_and_a_list_of_urls_is_split(tmp_path):
    path = str(pack(tmp_path / "a.lzr", b"n,words\n" + TEXT))
    assert db.read_text(path).count().compute(scheduler="sync") == len(ROWS) + 1
    with pytest.raises(ValueError, match="chunked"):
        db.read_text(path, blocksize=50_000)
    assert dd.read_csv([f"lzr::file://{path}"], blocksize=150_000).npartitions > 3


@pytest.mark.parametrize("kept", [40, 100_000], ids=["no content", "some content"])
@pytest.mark.parametrize("blocksize", [None, 50_000])
def test_an_unfinished_file_is_an_error(place, kept, blocksize):
    raw, root, url, options = place
    raw.pipe_file(f"{root}/a.lzr", lzr.compress(TEXT))
    raw.pipe_file(f"{root}/b.lzr", lzr.compress(TEXT)[:kept])
    with pytest.raises(lzr.UnfinishedError, match=r"b\.lzr"):
        db.read_text(f"{url}/*.lzr", blocksize=blocksize, storage_options=options).count().compute()


def log(rows, variety):
    """Return lines of 100 bytes: a number, and one of `variety` texts."""
    rng = np.random.default_rng(1)
    table = rng.integers(ord("a"), ord("z"), (variety, 100), dtype=np.uint8)
    table = table[rng.integers(variety, size=rows)]
    for column in range(8):
        table[:, 7 - column] = np.arange(rows) // 10**column % 10 + ord("0")
    table[:, -1] = ord("\n")
    return table.tobytes()


def fetched_by_workers(store, s3, bucket, level):
    """Scan a file on S3 in blocks of 64 MB, and return how many times its size was fetched."""
    # Four blocks of just under two of the longest segments: the worst length for their overlap.
    content = log(2_640_000, variety=300)
    packed = lzr.compress(content, level, threads=0)
    s3.pipe_file(f"{bucket}/log.lzr", packed)
    store.fetches.clear()
    url = f"lzr::s3://{bucket}/log.lzr"
    _, [blocks] = read_bytes(url, b"\n", blocksize="64MB", sample=False, s3=store.options)
    digests = db.from_delayed(blocks).map_partitions(
        lambda block: [(len(block), hashlib.sha1(block).digest())]
    )
    offset = 0
    for size, digest in digests.compute():
        assert digest == hashlib.sha1(content[offset : offset + size]).digest()
        offset += size
    assert (offset, len(blocks)) == (len(content), 4)
    return sum(store.fetches) / len(packed)


@pytest.mark.parametrize("level", [None, 1])
def test_workers_fetch_little_more_than_the_file(store, s3, bucket, level):
    assert 1 <= fetched_by_workers(store, s3, bucket, level=level) <= 1.3
