"""Vectors for the copy scheme (14)."""

from __future__ import annotations

from collections.abc import Iterator

from entries import Vector, filled, refused, some_copies, unverified, valid
from layout import BYTES, NUMERALS, Copies, copy, literal, noise

SEGMENT_BYTES = 1 << 25
# The rows of 14.2 that copy: symbols, the fewest and most bytes, the greatest distance and skip.
ROWS = (
    (b"\x7f\x7f", 2, 17, 127, 7),
    (b":::", 2, 17, 511, 7),
    (b"\xff", 2, 33, 8191, 7),
    (b"", 4, 131, (1 << 17) + 4321, 15),
)


def codewords() -> Iterator[Vector]:
    f = Copies(160)
    for kind, count, alphabet in (
        (0x03, 3, BYTES),
        (0x04, 5, NUMERALS),
        (0x05, 6, NUMERALS),
        (0x06, 6, b"0123456789abcdef"),
        (0x07, 6, b"0123456789ABCDEF"),
        *((0x08 + n, (8, 10, 12, 12)[n % 4], b"ACGT" if n < 4 else b"acgt") for n in range(8)),
        (0x10, 4, BYTES[:128]),
        (0x20, 7, NUMERALS),
    ):
        ending = b"\n" if 0x08 <= kind <= 0x0F and kind % 4 < 3 else b""
        texts = [(alphabet * 4)[at : at + count] for at in range(len(alphabet))]
        codes = [literal(kind, text, alphabet, ending) for text in texts]
        for high, low in zip(codes[::2], codes[1::2]):
            f.word(high, low)
    yield valid(
        "copy-alphabets",
        f.finish(),
        "Every symbol of every alphabet, in every place of a codeword.",
    )

    f = Copies(4000)
    for symbols, fewest, most, distance, skip in ROWS:
        f.begin()
        target = f.spell(noise(150, str(distance))) + 1
        while f.node < target + distance:
            f.need(1)
            f.put(0)
        f.word(copy(most, target, skip, symbols), copy(fewest, target + 1, 0, symbols))
    yield valid(
        "copy-far-sources",
        f.finish(),
        "Each row's greatest length, skip and distance; in kinds 70 to EF, a distance of 18 bits.",
    )

    f = some_copies()
    f.begin(segment=True)
    targets = [*range(6)]
    for filler in (lambda: f.put(0), f.commit, lambda: f.long(7, 3, 13), lambda: f.counts(40)):
        f.spell(noise(8, str(f.node)))
        filler()
        targets += f.node - 2, f.node - 1
    targets += range(f.node, f.node + 6)
    f.spell(noise(8))
    for target in targets:
        f.word(copy(4, target, 1))
    yield valid(
        "copy-targets",
        f.finish(),
        "In a second segment, targets at both nodes of padding, a commit, a long copy, "
        "line counts and position codewords.",
    )

    f = Copies(160)
    for odd in (0, 1):
        target = f.spell(b"abcdef") + odd
        f.put(*[0] * (126 + odd))
        f.spell(b"ghijklmnopqr")
        f.word(copy((12, 6)[odd], target))
        f.begin()
    yield valid(
        "copy-reach-ends",
        f.finish(),
        "Sources that end with the last byte of the 256 nodes, from an even target and an odd one.",
    )
    f = Copies(160)
    f.spell(b"abcdef")
    f.put(*[0] * 127)
    f.spell(b"ghi")
    f.word(copy(7, 6))
    yield unverified(
        "copy-reach-by-one",
        f.finish(),
        "A source takes one byte from the node after its 256.",
        pointers_fail_at=f.position - 1,
    )

    for name, code, distance, reason in (
        ("target-minus-one", copy(4, 0), 11, "A target is node -1."),
        ("distance-top-bit", copy(4, 6), 4 + (1 << 19), "A distance has bit 19 set."),
        ("overlap-by-one", copy(4, 8, 3), 2, "A source's last byte is its copy's first."),
    ):
        f = some_copies()
        f.word(code)
        f.set(-1, 36, 20, distance)
        yield refused(f"copy-{name}", f.finish(), reason)
    for name, word, reason in (
        ("kind-ff", 0x01000061FF000000, "A low half has kind FF."),
        ("dirty-padding", 1, "A word with tag 00 has two empty codewords, and is not 0."),
    ):
        f = some_copies()
        f.put(word)
        yield refused(f"copy-{name}", f.finish(), reason)
    for name, change in (("low", -1), ("high", 1)):
        f = some_copies()
        f.position += change
        f.begin()
        yield refused(
            f"copy-seal-too-{name}",
            f,
            f"The last seal's position is one too {name} for the nodes before it.",
        )


def long_copies() -> Iterator[Vector]:
    f = some_copies()
    f.begin(segment=True)
    first = f.position
    f.spell(noise(251))
    f.long(1, 1, f.position - 1)
    f.long(16382, 251, first)
    f.begin()
    f.begin()
    f.spell(b"after an empty block\n")
    f.long(700, 300, f.position - 300)
    f.long(16382, 16381, first + 100)
    f.long(16382, 16382, f.position - 16382)
    yield valid(
        "copy-long-periods",
        f.finish(),
        "In a second segment, the least and greatest lengths and periods, "
        "and sources across blocks.",
    )

    f = filled(SEGMENT_BYTES - 30, 2100)
    f.spell(b"the far end")
    f.long(19, 11, f.position - 11)
    f.begin(segment=True)
    f.spell(b"\nlast\n")
    yield valid(
        "copy-largest-block",
        f.finish(),
        "A block of exactly 32 MiB, with a source nearly that far after its position.",
    )
    f = filled(SEGMENT_BYTES - 30, 40)
    f.begin()
    f.long(30, 30, 0)
    yield valid(
        "copy-largest-segment",
        f.finish(),
        "A segment of exactly 32 MiB, with a source nearly that far before its block.",
    )

    for name, low, width, value, reason in (
        ("length-zero", 42, 14, 0, "A long copy has length 0."),
        ("period-top-bit", 41, 1, 1, "A long copy has bit 13 of its period set."),
        ("from-bit-26", 26, 1, 1, "A long copy has bit 26 of from set."),
        ("from-sign", 27, 1, 1, "A long copy has only the sign of from set."),
        ("from-minus-one", 0, 28, -1, "A long copy's source begins one byte before the content."),
        ("own-source", 0, 28, 12, "A long copy is its own source."),
    ):
        f = some_copies()
        f.long(8, 4, 0)
        f.set(-1, low, width, value)
        yield refused(f"copy-long-{name}", f.finish(), reason)
    for name, source, reason in (
        ("overlap-by-one", 9, "The last byte of a long copy's source is its own first."),
        ("later-in-block", 20, "A long copy's source is later in its block."),
    ):
        f = some_copies()
        f.long(8, 4, 0)
        f.set(-1, 0, 28, source)
        f.spell(b"later")
        yield unverified(f"copy-long-{name}", f.finish(), reason)
    f = some_copies()
    f.long(8, 4, 0)
    f.set(-1, 0, 28, 20)
    f.begin()
    f.spell(b"later")
    yield refused("copy-long-later-block", f.finish(), "A long copy's source is in a later block.")
    f = Copies()
    f.store(b"stored")
    f.begin(segment=True)
    f.spell(b"coded")
    f.long(4, 4, 6)
    f.set(-1, 0, 28, -1)
    yield refused(
        "copy-long-from-stored",
        f.finish(),
        "A long copy's source begins with the last byte of a stored segment.",
    )

    f = filled(SEGMENT_BYTES + 1, 2100)
    f.begin(segment=True)
    yield refused("copy-block-too-long", f.finish(), "A block has 32 MiB and one byte.")
    f = filled(SEGMENT_BYTES, 40)
    f.begin()
    f.spell(b"x")
    yield unverified("copy-segment-too-long", f.finish(), "A segment has 32 MiB and one byte.")


def heights() -> Iterator[Vector]:
    def tower() -> Copies:
        """Return a file that ends with three bytes of height 15, and then a symbol."""
        f = Copies()
        f.spell(b"abcd")
        for _ in range(14):
            f.long(4, 4, f.position - 4)
        f.word(copy(3, f.node - 2, 0, b"z"))
        return f

    f = tower()
    f.long(9, 1, f.position - 1)
    yield valid(
        "copy-height-of-symbol",
        f.finish(),
        "A copy of the symbol that follows copied bytes of height 15.",
    )
    f = tower()
    f.long(2, 2, f.position - 2)
    yield unverified(
        "copy-height-of-one-byte",
        f.finish(),
        "One of a long copy's two bytes has height 16.",
        pointers_fail_at=f.position - 2,
    )


def counted(block: int, *blocks: tuple[int, ...]) -> Copies:
    """Return an open file with a full block for each tuple, which has an L for each group.

    For an L of 0, a codeword takes the place of the counts.
    """
    f = Copies(block)
    for parts in blocks:
        f.begin()
        while f.room > len(parts):
            text = noise(3, str(f.node))
            f.spell(text[:2] + b"\n" if text[2] % 3 else text)
        for part in parts:
            if part:
                f.counts(part)
            else:
                f.spell(b"-\n-")
    return f


def line_counts() -> Iterator[Vector]:
    for block, blocks, description in (
        (
            50,
            [(1,), (50,), (63,), (3,)],
            "One group, in 50 parts of one bit and in one of 50 bits.",
        ),
        (80, [(5,), (63,)], "The longest group."),
        (
            81,
            [(1, 1), (40, 40), (7, 4)],
            "The shortest block with two groups; the last part of the second has no words.",
        ),
        (
            163,
            [(6, 9, 18), (54, 4, 27), (0, 7, 7), (7, 0, 7), (7, 7, 0)],
            "Three groups, each with its own L, and each missing once.",
        ),
    ):
        f = counted(block, *blocks)
        yield valid(
            f"copy-counts-{block}",
            f.finish(),
            f"Line counts in blocks of {block} words. {description}",
        )
    f = Copies(4000)
    f.begin()
    while f.room > 80:
        f.spell(b"%d\n" % f.node)
        f.put(*[0] * 28)
    for part in range(14, 64):
        f.counts(part)
    yield valid(
        "copy-counts-4000", f.finish(), "Line counts in the most groups that a block has, 50."
    )

    f = Copies()
    while f.feeds < 1 << 16:
        f.spell(b"\n" * 48)
        f.long(500, 48, f.position - 48)
        f.spell(b"%d\n" % f.feeds)
        f.counts(20)
    f.spell(b"last")
    yield valid("copy-many-lines", f.finish(), "More than 2^16 lines, most of them empty.")

    f = counted(50, (50,))
    f.set(-1, 49, 1, 1)
    yield unverified("copy-counts-top-bit", f.finish(), "A count has bit 49 set.")
    f = counted(81, (40, 40))
    f.set(-1, 25, 1, 1)
    yield unverified(
        "copy-counts-wordless-part", f.finish(), "A part without words has a count of 1."
    )
    f = Copies(51)
    f.spell(b"no line feed")
    f.counts(2)
    f.set(-1, 0, 56, 1 << 50)
    yield unverified("copy-counts-51-parts", f.finish(), "A group has 51 parts.")
    f = Copies()
    f.spell(b"no line feed")
    f.put(*[0] * (f.room - 2), 0xF1 << 56 | 40 << 50)
    yield unverified(
        "copy-counts-one-early", f.finish(), "Line counts come one word before their place."
    )


ALL = (codewords, long_copies, heights, line_counts)
