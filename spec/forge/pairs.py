"""Vectors for the codewords of schemes 0 and 1 (4, 8.1 to 8.4)."""

from __future__ import annotations

from collections.abc import Iterator

from entries import Vector, refused, some_pairs, unverified, valid
from layout import Half, Pairs, noise

X = ord("x")
LINES = b"abcdefghijklmnopqrstuvwxyz" * 4 + b"\n"


def widths() -> Iterator[Vector]:
    f = Pairs()
    nodes = f.chain(noise(20, "near"), every=3)
    for bit in (12, 16, 17):
        while f.node < 1 << bit:
            f.begin()
        nodes = f.chain(noise(90, str(bit), LINES), nodes[-1], every=3)
    f.pair(Half(6, X), Half(nodes[-1], X, special=True))
    yield valid(
        "far-parents",
        f.finish(),
        "Parents, links and ancestors of 18 bits, over 1,600 blocks without content, "
        "and a commit past word 2^16.",
    )

    f = Pairs(period=16, deterministic=True)
    f.chain(noise(8191))
    yield valid(
        "deterministic-longest",
        f.finish(),
        "Period 16, links of 20 bits, "
        "and a phrase of 8,191 bytes that must be measured at opening.",
    )
    f = Pairs()
    f.chain(noise(8192), every=50)
    yield refused("phrase-too-long", f.finish(), "A phrase in the last block has 8,192 bytes.")

    f = Pairs(41, period=16)
    f.set(2, 0, 64, 10**9 << 32 | 999_999)
    f.set(3, 0, 64, -1)
    f.chain(noise(270), every=1)
    yield valid(
        "period-16",
        f.finish(),
        "The greatest period, special rate and seed, and a B that is just rounded up.",
    )
    f = Pairs(deterministic=True)
    f.chain(noise(130, alphabet=LINES))
    yield valid(
        "deterministic-period-2", f.finish(), "The least period in the deterministic scheme."
    )


def lengths() -> Iterator[Vector]:
    f = Pairs(50)
    nodes = f.chain(noise(245), every=40)
    for _ in range(2):
        f.begin()
        for length in (239, 240, 241):
            f.pair(Half(nodes[length - 1], 0xFF))
            f.pair(Half(nodes[length - 1], 0, special=True))
            for first, second in ((False, False), (True, False), (False, True), (True, True)):
                depth = (1, length - 1, 100, 2)[first + 2 * second]
                f.pair(
                    Half(nodes[depth - 1], 0, first), Half(nodes[length - depth - 1], 0xFF, second)
                )
    yield valid(
        "pair-lengths",
        f.finish(),
        "Pairs of 239, 240 and 241 bytes with each sequence of delimiters, "
        "in a sealed block and in the last.",
    )

    f = some_pairs()
    for first, second in ((False, False), (True, False), (False, True), (True, True)):
        f.put(*[0] * (f.room - 1 - first - second))
        node = f.pair(Half(11, X, first), Half(f.node, X, second))
        f.begin()
        f.commit()
        f.pair(Half(node, ord("\n")), Half(node + 1, X))
    yield valid(
        "pairs-end-blocks",
        f.finish(),
        "Each sequence of a pair and its delimiters ends a block, and a commit begins the next.",
    )

    for name, change in (("low", -1), ("high", 1)):
        f = some_pairs()
        f.set(9, 56, 8, 7 + change)
        yield refused(f"tag-too-{name}", f.finish(), f"A tag in the last block is one too {name}.")
        f = some_pairs()
        f.position += change
        f.begin()
        yield refused(
            f"seal-too-{name}",
            f,
            f"The last seal's position is one too {name} for the pairs before it.",
        )
    for name, length, tag in (("long-tag-239", 239, 0xF0), ("short-tag-240", 240, 0xEF)):
        f = Pairs(80)
        f.pair(Half(f.chain(noise(120))[119], X), Half(6 + length - 122, X))
        f.set(-1, 56, 8, tag)
        yield refused(name, f.finish(), f"A pair of {length} bytes has tag {tag:02X}.")


def parents() -> Iterator[Vector]:
    # Each tag is what a reader that missed the fault would expect.
    for name, parent, depth, reason in (
        ("padding", 12, 1, "A parent is padding, and the tag counts it as a codeword."),
        ("padding-as-root", 12, 0, "A parent is padding, and the tag counts it as the root."),
        ("commit", 15, 0, "A parent is a commit."),
        ("empty-half", 17, 0, "A parent is an empty half."),
        ("node-1", 1, 0, "A parent is node 1, the root's neighbour."),
        ("top-bit", 6 + (1 << 19), 1, "A first half has bit 19 of its parent set."),
    ):
        f = some_pairs()
        f.put(0)
        f.commit()
        f.pair(Half(0, X))
        f.put(depth + 1 << 56 | 0xFFFFFFF << 28 | parent << 8 | X)
        yield refused(f"parent-{name}", f.finish(), reason)
    f = some_pairs()
    f.set(10, 55, 1, 1)
    yield refused(
        "parent-top-bit-second", f.finish(), "A second half has bit 19 of its parent set."
    )
    f = some_pairs()
    f.pair(Half(6, X))
    f.set(-1, 28, 1, 0)
    yield refused("nearly-empty-half", f.finish(), "A second half has all bits set but the lowest.")

    f = Pairs()
    for _ in range(2):
        f.begin(segment=True)
        f.pair(Half(0, X))
        f.pair(Half(0, X))
    f.set(-2, 56, 8, 2)
    f.set(-2, 8, 20, 8)
    yield refused(
        "parent-later",
        f.finish(),
        "A parent is a later codeword, whose node was also one in the segment before. "
        "The tag agrees.",
    )

    f = Pairs()
    for _ in range(257):
        f.begin()
    f.put(2 << 56 | 0xFFFFFFF << 28 | f.node - 4 << 8 | X)
    yield unverified(
        "parent-untagged",
        f.finish(),
        "A parent is in a position codeword, whose extent of 256 looks like a tag.",
    )


def delimiters() -> Iterator[Vector]:
    for name, low, width, value, reason in (
        ("depth-zero", 40, 16, 0, "A depth is 0."),
        ("depth-top-bit", 55, 1, 1, "A depth has bit 15 set."),
        ("link-top-bit", 39, 1, 1, "A link has bit 19 set."),
        ("link-cycle", 20, 20, 31, "A codeword is its own special parent."),
        ("link-plain", 20, 20, 30, "A link leads to a codeword that is not special."),
        ("ancestor-top-bit", 19, 1, 1, "An ancestor has bit 19 set."),
        ("ancestor-rank", 0, 20, 19, "An ancestor is on the path, but of too high a rank."),
    ):
        f = Pairs()
        f.chain(noise(14), every=2)  # the last delimiter is that of node 31
        f.set(-1, low, width, value)
        yield unverified(name, f.finish(), reason)

    f = some_pairs()
    f.pair(Half(6, X, special=True), Half(7, X, special=True))
    f.words[-2:] = f.words[:-3:-1]
    yield unverified("delimiters-swapped", f.finish(), "F2 comes before F1.")
    f = some_pairs()
    f.pair(Half(0, X))
    f.put(0xF2 << 56 | 1 << 40)
    yield unverified("delimiter-of-empty", f.finish(), "An empty half has a delimiter.")
    f = some_pairs()
    f.pair(Half(0, X))
    f.put(0, 0xF1 << 56 | 1 << 40)
    yield unverified(
        "delimiter-after-padding", f.finish(), "Padding parts a pair from its delimiter."
    )


ALL = (widths, lengths, parents, delimiters)
