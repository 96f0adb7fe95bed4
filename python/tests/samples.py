"""Seeded data for the tests, and ways to write it and look at it."""

import io
import random
import subprocess
import sys
import textwrap

import lzr

LEVELS = [None, 1]  # one of each family of codewords


def rows(count, seed=0):
    """Return `count` different lines of CSV, each beginning with its number."""
    rng = random.Random(seed)
    words = [rng.randbytes(rng.randint(1, 5)).hex().encode() for _ in range(500)]
    return [b"%d,%s\n" % (n, b" ".join(rng.choices(words, k=1 + n % 9))) for n in range(count)]


def pack(path, data, **options):
    """Write a finished file, and return its path."""
    with lzr.open(path, "wb", **options) as f:
        f.write(data)
    return path


def cut(path, data):
    """Write the first half of a file that would hold `data`, and return its path."""
    packed = lzr.compress(data)
    path.write_bytes(packed[: len(packed) // 2])
    return path


def state_of(source):
    with lzr.open(source, unfinished="ignore") as f:
        return f.state, f.read()


def run(script, directory, status=0):
    """Run a script as a program of its own."""
    command = [sys.executable, "-c", textwrap.dedent(script)]
    ran = subprocess.run(command, cwd=directory, capture_output=True, timeout=120)
    assert ran.returncode == status, ran.stderr.decode()
    return ran


class Pipe:
    """A file object that can only be read in order."""

    def __init__(self, data):
        self.read = io.BytesIO(data).read


ROWS = rows(20_000)
TEXT = b"".join(ROWS)
