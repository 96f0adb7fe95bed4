#!/usr/bin/env python3
"""Times lzr-mount beside ratarmount and squashfuse, with a fresh mount for each figure.

Needs ratarmount, squashfuse, mksquashfs, fusermount3, gzip and zstd. It builds the
tools unless $LZR_BIN names their directory.
"""

import argparse
import os
import random
import re
import select
import statistics
import subprocess
import sys
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

PAGE = 4096
READS = 500
Command = list[str | Path]
Contenders = dict[str, tuple[Path, Command]]


def tools() -> Path:
    if "LZR_BIN" in os.environ:
        return Path(os.environ["LZR_BIN"]).resolve()
    root = Path(__file__).resolve().parent.parent
    subprocess.run(
        ["cargo", "build", "-q", "--release", "--bins"], cwd=root, check=True
    )
    return root / os.environ.get("CARGO_TARGET_DIR", "target") / "release"


def make(path: Path, script: str, plain: Path) -> Path:
    """Runs a shell script that packs $1 into $2, unless `path` is there already."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        part = path.with_name("part")
        subprocess.run(["sh", "-c", script, "sh", plain, part], check=True)
        part.rename(path)
    return path


def contenders(plain: Path, work: Path) -> Contenders:
    """For each, its packed file and a command that mounts that, in the foreground."""
    os.environ["PATH"] = f"{tools()}:{os.environ['PATH']}"
    name = plain.name
    gzip = make(work / "gzip" / f"{name}.gz", 'gzip <"$1" >"$2"', plain)
    frames = 'split -b 1M --filter "zstd -q -3" "$1" >"$2"'
    zstd = make(work / "zstd" / f"{name}.zst", frames, plain)
    squash = (
        'mksquashfs "$1" "$2" -comp zstd -Xcompression-level 3 -noappend >/dev/null'
    )
    image = make(work / "squashfs" / "image", squash, plain)
    lz78 = make(work / "default" / f"{name}.lzr", 'lzr-pack <"$1" >"$2"', plain)
    copy = make(work / "6" / f"{name}.lzr", 'lzr-pack -6 <"$1" >"$2"', plain)
    ratarmount: Command = ["ratarmount", "--foreground", "--index-file"]
    index = work / "gzip" / "index"
    make(index, 'ratarmount --no-mount --index-file "$2" "$1" >/dev/null', gzip)
    return {
        "ratarmount, gzip": (gzip, [*ratarmount, ":memory:"]),
        "ratarmount, gzip with its index": (gzip, [*ratarmount, index]),
        "ratarmount, zstd in 1 MiB frames": (zstd, [*ratarmount, ":memory:"]),
        "squashfuse, zstd": (image, ["squashfuse", "-f"]),
        "lzr-mount, default scheme": (lz78, ["lzr-mount"]),
        "lzr-mount, `-6`": (copy, ["lzr-mount"]),
    }


@contextmanager
def mounted(command: Command, view: Path, peaks: list[float]) -> Iterator[None]:
    """Mounts for the time of the block, and notes the program's peak memory in MiB."""
    with open("/proc/self/mountinfo") as table:
        changes = select.poll()
        changes.register(table, select.POLLPRI)
        program = subprocess.Popen([*command, view], stdout=subprocess.DEVNULL)
        while not os.path.ismount(view):
            if program.poll() is not None:
                raise SystemExit(f"{command[0]} failed to mount")
            changes.poll(100)
    try:
        yield
        status = Path(f"/proc/{program.pid}/status").read_text()
        peaks.append(int(status.split("VmHWM:")[1].split()[0]) / 1024)
    finally:
        subprocess.run(["fusermount3", "-uz", view], check=True)
        program.wait()


def last_line(path: Path) -> bytes:
    with open(path, "rb", buffering=0) as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - PAGE))
        return file.readall().splitlines()[-1]


def pages(path: Path, offsets: list[int]) -> list[bytes]:
    with open(path, "rb", buffering=0) as file:
        return [os.pread(file.fileno(), PAGE, offset) for offset in offsets]


def read_all(path: Path, use: Callable[[memoryview], object]) -> None:
    """Reads as `cat` does."""
    buffer = memoryview(bytearray(128 << 10))
    with open(path, "rb", buffering=0) as file:
        while count := file.readinto(buffer):
            use(buffer[:count])


def checksum(path: Path) -> int:
    total = 0

    def add(piece: memoryview) -> None:
        nonlocal total
        total = zlib.crc32(piece, total)

    read_all(path, add)
    return total


def measure(
    command: Command, view: Path, plain: Path, offsets: list[int]
) -> list[float]:
    """To the last line in ms, a random page in ms, all of it in MB/s, and memory in MiB."""
    shown, clock = view / plain.name, time.perf_counter
    peaks: list[float] = []
    start = clock()
    with mounted(command, view, peaks):
        line = last_line(shown)
        to_line = clock() - start
    with mounted(command, view, peaks):
        shown.stat()
        start = clock()
        found = pages(shown, offsets)
        per_page = (clock() - start) / len(offsets)
    with mounted(command, view, peaks):
        size, start = shown.stat().st_size, clock()
        read_all(shown, len)
        speed = size / (clock() - start)
    if line != last_line(plain) or found != pages(plain, offsets):
        raise SystemExit(f"{command[0]} gave wrong bytes")
    return [to_line * 1e3, per_page * 1e3, speed / 1e6, max(peaks)]


def run(every: Contenders, view: Path, plain: Path, seed: int) -> list[list[float]]:
    offsets = random.Random(seed).choices(range(0, plain.stat().st_size, PAGE), k=READS)
    rows = []
    for name, (packed, command) in every.items():
        print(f"run {seed + 1}: {name}", file=sys.stderr)
        # The packed file is then in the page cache.
        read_all(packed, len)
        rows.append(measure([*command, packed], view, plain, offsets))
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="a large log")
    parser.add_argument("--keep", type=Path, help="a folder for the packed files")
    parser.add_argument("--only", default="", help="a pattern for the rows' names")
    parser.add_argument("--runs", type=int, default=3, help="0 only packs and checks")
    args = parser.parse_args()
    plain = args.file.resolve()

    with tempfile.TemporaryDirectory() as scratch:
        view = Path(scratch) / "view"
        view.mkdir()
        every = contenders(plain, (args.keep or Path(scratch)).resolve())
        every = {name: every[name] for name in every if re.search(args.only, name)}
        whole = checksum(plain)
        for name, (packed, command) in every.items():
            if command[0] == "lzr-mount":
                with mounted([*command, packed], view, []):
                    if checksum(view / plain.name) != whole:
                        raise SystemExit(f"{name} gave wrong bytes")
        runs = [run(every, view, plain, seed) for seed in range(args.runs)]

        print("| | MB | last line, ms | random 4 KiB, ms | all, MB/s | peak MiB |")
        print("|---|--:|--:|--:|--:|--:|")
        for (name, (packed, _)), rows in zip(every.items(), zip(*runs)):
            line, page, speed, peak = map(statistics.median, zip(*rows))
            row = f"{line:.1f} | {page:.3f} | {speed:.0f} | {peak:.0f}"
            print(f"| {name} | {packed.stat().st_size / 1e6:.0f} | {row} |")


if __name__ == "__main__":
    main()
