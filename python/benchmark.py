"""Times the package against its peers in one run, and prints Markdown tables.

    pip install './python[test]'
    python python/benchmark.py FILE

FILE is a plain file of lines; for Dask it should have several hundred megabytes.
The packed copies go to a temporary directory. Each time is the best of several rounds, in
which the candidates take turns. Files are in the page cache.
"""

import argparse
import functools
import gzip
import importlib.util
import io
import random
import shutil
import sys
import tempfile
import time
from array import array
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, pairwise, product
from pathlib import Path
from typing import Any

import dask.bag
import indexed_gzip
from distributed import Client, LocalCluster
from fsspec.utils import read_block

import lzr

REFERENCE = Path(__file__).resolve().parents[1] / "spec" / "readers" / "lzr.py"
SCHEMES = {"LZ78": None, "level 6": 6}
GZIP_SPACINGS = {"": 1 << 20, ", a point every 64 KiB": 64 << 10}


def best_times(works: dict[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Return the least time of each piece of work, in seconds."""
    times = dict.fromkeys(works, float("inf"))
    for _ in range(rounds):
        for name, work in works.items():
            start = time.perf_counter()
            work()
            times[name] = min(times[name], time.perf_counter() - start)
    return times


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    """Print a Markdown table."""
    for row in [header, ["---"] + ["--:"] * (len(header) - 1), *rows]:
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def load_reference() -> Any:
    """Import the reference reader, under a name of its own."""
    spec = importlib.util.spec_from_file_location("reference", REFERENCE)
    assert spec is not None and spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def gzip_line_reader(path: Path, spacing: int, starts: "array[int]") -> Callable[[int], bytes]:
    """Return a reader of lines through indexed_gzip, with its index and a line index built."""
    # Without the buffered wrapper, which reads megabytes ahead, and with the file kept open.
    file = indexed_gzip._IndexedGzipFile(
        str(path), spacing=spacing, drop_handles=False, readbuf_size=32 << 10
    )
    file.build_full_index()
    return lambda number: file.pread(starts[number + 1] - starts[number], starts[number])


def random_lines(plain: Path, gzipped: Path, packed: dict[str, Path], rounds: int) -> None:
    """Time lines at random. No line is asked for twice, except by chance."""
    with plain.open("rb") as file:
        starts = array("Q", accumulate(map(len, file), initial=0))
    readers: dict[str, tuple[Callable[[int], bytes], int]] = {}
    for scheme, path in packed.items():
        readers[f"Lines, {scheme}"] = lzr.Lines(path).__getitem__, 20_000
        readers[f"Lines, {scheme}, mmap"] = lzr.Lines(path, mmap=True).__getitem__, 20_000
    peers = ["reference reader, LZ78", *(f"indexed_gzip{note}" for note in GZIP_SPACINGS)]
    readers[peers[0]] = load_reference().open(packed["LZ78"]).line, 200
    for name, spacing in zip(peers[1:], GZIP_SPACINGS.values(), strict=True):
        readers[name] = gzip_line_reader(gzipped, spacing, starts), 200

    rng, numbers = random.Random(1), range(len(starts) - 1)
    with plain.open("rb") as file:
        for number in rng.choices(numbers, k=20):
            file.seek(starts[number])
            if {read(number) for read, _ in readers.values()} != {file.readline()}:
                sys.exit(f"the readers differ on line {number}")

    def work(name: str) -> None:
        read, count = readers[name]
        deque(map(read, rng.choices(numbers, k=count)), 0)

    totals = best_times({name: functools.partial(work, name) for name in readers}, rounds)
    times = {name: total / readers[name][1] for name, total in totals.items()}
    print_table(
        ["a random line", "µs", *(f"times as fast as {peer}" for peer in peers)],
        (
            [name, f"{each * 1e6:.1f}", *(f"{times[peer] / each:.1f}" for peer in peers)]
            for name, each in times.items()
        ),
    )


def iteration(plain: Path, gzipped: Path, packed: dict[str, Path], rounds: int) -> None:
    """Time a loop over all lines."""

    def loop(opener: Callable[..., Any], *arguments: object) -> None:
        with opener(*arguments) as lines:
            for _ in lines:
                pass

    rows = []
    for mode in ("rb", "rt"):
        options = {"encoding": "latin-1"} if mode == "rt" else {}
        openers: dict[str, tuple[Any, ...]] = {
            f"gzip.open, {mode}": (functools.partial(gzip.open, **options), gzipped, mode)
        }
        for scheme, path in packed.items():
            openers[f"lzr.open, {mode}, {scheme}"] = (
                functools.partial(lzr.open, **options),
                path,
                mode,
            )
            if mode == "rb":
                openers[f"Lines, {scheme}"] = lzr.Lines, path
        times = best_times({n: functools.partial(loop, *o) for n, o in openers.items()}, rounds)
        size, peer = plain.stat().st_size, times[f"gzip.open, {mode}"]
        rows += [[n, f"{size / t / 1e6:.0f}", f"{peer / t:.1f}"] for n, t in times.items()]
    print_table(["all lines", "MB/s", "times as fast as gzip.open"], rows)


def dask_scan(plain: Path, packed: dict[str, Path], rounds: int) -> None:
    """Time a count of lines on a cluster of one worker process, and on one of two."""

    def count(client: Client, url: str) -> None:
        blocksize = min(64_000_000, plain.stat().st_size // 4)
        lines = dask.bag.read_text(url, blocksize=blocksize, encoding="latin-1", linedelimiter="\n")
        if lines.count().compute(scheduler=client) != expected:
            sys.exit(f"Dask miscounts the lines of {url}")

    def start(workers: int) -> LocalCluster:
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # its health checks: any port
        )

    def rows() -> Iterator[list[str]]:
        urls = {scheme: f"lzr://{path}" for scheme, path in packed.items()}
        for name, url in {**urls, "not compressed": str(plain.resolve())}.items():
            works = {
                "one": functools.partial(count, one, url),
                "two": functools.partial(count, two, url),
            }
            times = best_times(dict(works), rounds)
            yield [
                name,
                *(f"{t:.2f}" for t in times.values()),
                f"{times['one'] / times['two']:.2f}",
            ]

    expected = len(lzr.Lines(packed["LZ78"]))
    with start(1) as small, start(2) as large, Client(small) as one, Client(large) as two:
        print_table(["Dask counts lines", "1 worker, s", "2 workers, s", "speed-up"], rows())


class Metered(io.FileIO):
    """A file that notes the size of each read."""

    def __init__(self, path: Path, sizes: list[int]) -> None:
        super().__init__(path)
        self._sizes = sizes

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        self._sizes.append(len(data))
        return data


def fetching(plain: Path, packed: dict[str, Path]) -> None:
    """Count what Dask's tasks, which each open the file, would fetch from an object store."""
    size, rows = plain.stat().st_size, []
    for (scheme, path), megabytes in product(packed.items(), (64, 128)):
        blocks, sizes = max(1, size // (megabytes * 10**6)), list[int]()
        for start, stop in pairwise(size * block // blocks for block in range(blocks + 1)):
            with Metered(path, sizes) as source, lzr.open(source, remote=True) as file:
                read_block(file, start, stop - start, b"\n")
        ratio = sum(sizes) / path.stat().st_size
        rows.append([f"{scheme}, {megabytes} MB", f"{ratio:.2f}", f"{len(sizes) / blocks:.0f}"])
    print_table(["blocks", "fetched, times the file", "requests a block"], rows)


def main() -> None:
    """Pack the file in each way, and run the measurements."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("file", type=Path)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", choices=["random", "iteration", "dask", "fetching"])
    arguments = parser.parse_args()
    plain, rounds = arguments.file, arguments.rounds
    with tempfile.TemporaryDirectory() as directory:
        gzipped = Path(directory, "file.gz")
        packed = {scheme: Path(directory, f"{level}.lzr") for scheme, level in SCHEMES.items()}
        for scheme, level in SCHEMES.items():
            with (
                plain.open("rb") as file,
                lzr.open(packed[scheme], "wb", level=level, threads=0) as out,
            ):
                shutil.copyfileobj(file, out)
        if arguments.only in (None, "random", "iteration"):
            with plain.open("rb") as file, gzip.open(gzipped, "wb", compresslevel=6) as gz:
                shutil.copyfileobj(file, gz)
        print(
            f"{plain.name}: {plain.stat().st_size / 1e6:.0f} MB, Python {sys.version.split()[0]}\n"
        )
        if arguments.only in (None, "random"):
            random_lines(plain, gzipped, packed, rounds)
        if arguments.only in (None, "iteration"):
            iteration(plain, gzipped, packed, rounds)
        if arguments.only in (None, "dask"):
            dask_scan(plain, packed, rounds)
        if arguments.only in (None, "fetching"):
            fetching(plain, packed)


if __name__ == "__main__":
    main()
