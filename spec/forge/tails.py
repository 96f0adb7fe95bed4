"""Vectors for the committed end and the state (7): each rule of 7.3, just met and just missed."""

from __future__ import annotations

import struct
from collections.abc import Iterator

from entries import Vector, refused, some_pairs, valid
from layout import CODED, MAGIC, STORED, File, Half, Pairs

# Rule 6 asks what would be well-formed 2^16 blocks on. That reaches limits that no small file does.
FAR_BLOCK = 1 + (1 << 16)
MOST_BYTES = 16382 * FAR_BLOCK * 40
MOST_BLOCKS = (1 << 19) // 40


def committed(*, deterministic: bool = False) -> Pairs:
    """Return a file with a commit, and then a pair that is not committed."""
    f = some_pairs(deterministic=deterministic)
    f.commit()
    f.pair(Half(6, ord("x")))
    return f


def head(
    position: int = 9, feeds: int = 0, extent: int = 1, segment: int = 0, tag: int = CODED
) -> bytes:
    """Return the bytes of a position codeword."""
    return struct.pack("<3Q", position, extent << 48 | feeds, tag << 56 | segment << 32)


def in_second_window(stray: bytes, *, deterministic: bool = False) -> File:
    """Return a file that has `stray` at an odd offset in its second block, which has no seal."""
    f = committed(deterministic=deterministic)
    f.tail = bytes(8 * (f.room + 3) + 3) + stray + bytes(2)
    return f


def ends() -> Iterator[Vector]:
    for name, tail, what in (("byte", b"\0", "One byte"), ("word", bytes(8), "A zero word")):
        f = some_pairs().finish()
        f.tail = tail
        yield valid(
            f"tail-{name}-after-finished", f, f"{what} follows a finished file: unfinished."
        )
    f = some_pairs().finish()
    f.commit()
    yield valid("finished-then-commit", f, "Only the last commit but one has F: unfinished.")
    f = Pairs()
    f.chain(b"abc")
    yield valid("tail-nothing-committed", f, "Block 0 has pairs and no commit.")
    f = some_pairs()
    f.put(*[0] * (f.room - 1))
    yield valid("commit-ends-block", f.finish(), "The last commit is the last word of its block.")
    f = some_pairs()
    f.begin()
    f.pair(Half(6, ord("x")))
    yield valid("tail-after-seal", f, "The block after the last seal has a pair and no commit.")

    f = committed()
    f.commit_word()
    f.flips[len(f.words) - 1] = 1
    yield refused(
        "commit-after-failed-one",
        f.finish(),
        "A commit holds after one that fails, where 7.1 stops.",
    )


def magic() -> Iterator[Vector]:
    f = committed()
    f.tail = b"\0" + MAGIC[:7]
    yield valid("tail-seven-of-magic", f, "Rule 1 missed: the tail has seven bytes of the magic.")
    f.tail = b"\0" + MAGIC
    yield refused(
        "tail-magic", f, "Rule 1: the tail ends with the magic, at an odd offset.", "concatenated"
    )
    f.tail = bytes(8 * (f.room + 40) - 3) + MAGIC
    yield refused(
        "tail-magic-across-blocks",
        f,
        "Rule 1: the magic lies across two later blocks.",
        "concatenated",
    )

    f = Pairs()
    f.store(b"abc" + MAGIC + b"defgh")
    f.tail = bytes(8 * (f.room + 3) - 1)
    yield valid(
        "tail-raw-magic", f, "Rule 2 missed: raw words have the magic, and the window lacks a byte."
    )
    f.tail += b"\0"
    yield refused(
        "tail-raw-magic", f, "Rule 2: raw words have the magic, and the window is just complete."
    )
    f.tail = MAGIC
    yield refused(
        "tail-magic-after-raw",
        f,
        "Rule 1: the magic comes right after the raw words.",
        "concatenated",
    )


def commits() -> Iterator[Vector]:
    f = committed()
    f.commit_word(finished=True)
    f.set(-1, 54, 1, 1)
    yield valid(
        "tail-commit-index", f, "Rule 3 missed: a commit holds, but has bit 22 of its index set."
    )
    f = committed()
    f.commit_word()
    f.flips[len(f.words) - 1] = 0xFFFF
    f.put(0)
    yield refused("tail-commit-fails", f, "Rule 3: a commit that fails is not the last word.")

    f = Pairs()
    f.begin(stored=24)
    f.commit_word(finished=True)
    f.put(1)
    yield valid("tail-raw-commit", f, "Rule 3 missed: a raw word looks like a commit that holds.")
    f.words.pop()
    f.flips[8] = 0xFFFF
    yield refused("tail-raw-commit-last", f, "Rule 5: the last word is raw and commit-shaped.")

    for name, finished, flips, what in (
        ("tag", False, 1 << 63, "its tag's top bit from a commit without F"),
        ("index", True, 1 << 32, "its index's lowest bit from a commit with F"),
    ):
        f = committed()
        f.commit_word(finished=finished)
        f.flips[len(f.words) - 1] = flips
        yield refused(f"tail-one-bit-{name}", f, f"Rule 5: the last word differs in {what}.")
    f.tail = b"\0"
    yield valid(
        "tail-one-bit-then-byte", f, "Rule 5 missed: a byte follows a word one bit from a commit."
    )
    f.tail = b""
    f.flips[len(f.words) - 1] |= 1
    yield valid(
        "tail-two-bits",
        f,
        "Rule 5 missed: the last word differs from a commit in one bit of each half.",
    )


def seals() -> Iterator[Vector]:
    f = committed()
    padding = bytes(8 * f.room)
    f.tail = padding + head(16382 * 40, 16382 * 40, 1, 1)
    yield refused(
        "tail-seal-fails",
        f,
        "Rule 4: a seal fails, and is well-formed with every field at its limit.",
    )
    f.tail = f.tail[:-1]
    yield valid("tail-seal-cut", f, "Rule 4 missed: the seal lacks its last byte.")
    f.tail = padding + head(0, extent=2)
    yield valid(
        "tail-seal-malformed",
        f,
        "Rule 4 missed: a seal fails, and its extent is above its block's number.",
    )


def strays() -> Iterator[Vector]:
    f = committed()
    f.tail = b"\0" + head()
    yield valid(
        "tail-stray-in-first", f, "Rule 6 missed: a position codeword is in the first window."
    )
    misses = (
        head(0),
        head(MOST_BYTES + 1),
        head(9 + (1 << 48)),
        head(feeds=10),
        head(segment=FAR_BLOCK + 1),
        head(extent=MOST_BLOCKS),
        head(extent=0, tag=STORED),
        head(extent=297, tag=STORED),
        head(tag=0xFB),
        head(tag=0xFF),
    )
    yield valid(
        "tail-strays-malformed",
        in_second_window(b"".join(misses)),
        "Rule 6 missed: ten position codewords that each break one limit by the least they can.",
    )
    yield valid(
        "tail-stray-deterministic",
        in_second_window(head(tag=STORED), deterministic=True),
        "Rule 6 missed: a stored position codeword in the deterministic scheme.",
    )
    for name, stray, what in (
        (
            "greatest",
            head(MOST_BYTES, MOST_BYTES, MOST_BLOCKS - 1, FAR_BLOCK),
            "a coded position codeword has every field at its greatest",
        ),
        ("least", head(1, extent=0), "a coded position codeword has every field at its least"),
        (
            "stored",
            head(extent=296, tag=STORED),
            "a stored position codeword has the greatest extent",
        ),
    ):
        yield refused(f"tail-stray-{name}", in_second_window(stray), f"Rule 6: {what}.")


ALL = (ends, magic, commits, seals, strays)
