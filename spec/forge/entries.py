"""A vector with its entry in the manifest, and the small files that many vectors start from."""

from __future__ import annotations

from typing import NamedTuple

from layout import Copies, File, Pairs, noise


class Vector(NamedTuple):
    key: str  # of the manifest, and the folder
    data: bytes
    entry: dict[str, object]


def valid(name: str, f: File, description: str, key: str = "valid", **more: object) -> Vector:
    entry = {"file": f"{key}/{name}.lzr", "description": description, "state": f.state}
    return Vector(key, bytes(f), {**entry, **f.content._asdict(), **more})


def refused(
    name: str, f: File | bytes, reason: str, error: str = "damaged", by: str = "reader", **more: int
) -> Vector:
    entry = {"file": f"invalid/{name}.lzr", "reason": reason, "error": error, "refused_by": by}
    return Vector("invalid", bytes(f), {**entry, **more})


def unverified(name: str, f: File, reason: str, **more: int) -> Vector:
    """Return a vector that only a verifier has to refuse."""
    return refused(name, f, reason, "damaged", "verifier", **more)


def some_pairs(*, deterministic: bool = False) -> Pairs:
    """Return an open file. In scheme 0, words 8 to 10 hold nodes 6 to 11, of depths 1 to 6."""
    f = Pairs(deterministic=deterministic)
    f.chain(b"ab\ncde")
    return f


def some_copies(block: int = 40) -> Copies:
    """Return an open file whose words 8 and 9 hold nodes 6 to 9, of three bytes each."""
    f = Copies(block)
    f.spell(b"abcde\nfghijk")
    return f


def filled(length: int, block: int) -> Copies:
    """Return an open file of so many bytes, nearly all from the longest long copies."""
    f = Copies(block)
    f.spell(noise(251))
    f.long(16382, 251, 0)
    while f.position < length:
        size = min(16382, length - f.position)
        f.long(size, size, f.position % 241)
    return f
