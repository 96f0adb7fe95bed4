"""Vectors for the header, position codewords, stored blocks and commits (1 to 3, 5, 6)."""

from __future__ import annotations

from collections.abc import Iterator

from entries import Vector, refused, some_copies, some_pairs, unverified, valid
from layout import BYTES, Copies, File, Pairs, copy, noise


def headers() -> Iterator[Vector]:
    f: File
    whole = bytes(some_pairs().finish())
    yield refused(
        "magic-last-byte",
        whole[:7] + b"\r" + whole[8:],
        "The magic's last byte differs.",
        "not-lzr",
    )
    yield refused("magic-cut", whole[:7], "Cut inside the magic.", "incomplete-header")
    f = some_pairs().finish()
    f.flips[4] = 1 << 31
    yield refused("flipped-header-check", f, "A bit of the header's checksum is flipped.")
    for name, word, low, width, value, error, reason in (
        ("version-0", 1, 0, 16, 0, "unsupported", "Version 0."),
        ("version-top-bit", 1, 15, 1, 1, "unsupported", "The version is 1 + 2^15."),
        ("flag-top-bit", 1, 31, 1, 1, "unsupported", "Feature flag 15 is set."),
        ("scheme-4", 1, 32, 8, 4, "unsupported", "Scheme 4."),
        ("scheme-top-bit", 1, 39, 1, 1, "unsupported", "Scheme 128."),
        ("period-1", 1, 40, 8, 1, "damaged", "The period is 1."),
        ("period-17", 1, 40, 8, 17, "damaged", "The period is 17."),
        ("period-top-bit", 1, 47, 1, 1, "damaged", "The period is 2 + 2^7."),
        ("block-top-bit", 1, 63, 1, 1, "damaged", "B is 40 + 2^15."),
        ("block-rounded-down", 2, 0, 32, 999_999, "damaged", "B is 40 where epsilon gives 41."),
        ("epsilon-too-high", 2, 0, 32, 1_000_001, "damaged", "Epsilon is 1,000,001."),
        ("epsilon-top-bit", 2, 31, 1, 1, "damaged", "Epsilon is 1,000,000 + 2^31."),
        ("rate-too-high", 2, 32, 32, 10**9 + 1, "damaged", "The special rate is 10^9 + 1."),
        ("rate-top-bit", 2, 63, 1, 1, "damaged", "The special rate is 2^31."),
        ("header-check-tag", 4, 56, 8, 0xFA, "damaged", "The header check has tag FA."),
        ("header-check-dirty", 4, 55, 1, 1, "damaged", "The header check's zero field is not 0."),
    ):
        f = some_pairs().finish()
        f.set(word, low, width, value)
        yield refused(name, f, reason, error)
    f = some_copies(4001).finish()
    f.set(2, 0, 32, 9999)
    yield refused("copy-epsilon-too-low", f, "Epsilon is 9,999, and B is the 4,001 that it gives.")
    for field, word, low, width, value in (
        ("block", 1, 48, 16, 196),
        ("epsilon", 2, 0, 32, 205_129),
        ("rate", 2, 32, 32, 10**9 - 1),
        ("seed", 3, 63, 1, 1),
    ):
        f = some_pairs(deterministic=True).finish()
        f.set(word, low, width, value)
        reason = f"The header's {field} field is not the fixed one of the deterministic scheme."
        yield refused(f"deterministic-{field}", f, reason)


def positions() -> Iterator[Vector]:
    f = Pairs()
    for number in range(260):
        if number % 3:
            f.store(b"%d\n" % number, segment=True)
        else:
            f.begin(segment=True)
            f.chain(b"%d" % number)
    yield valid("many-segments", f.finish(), "260 segments of one block, coded and stored.")

    # These files end at their first seal, words 45 to 47, so that no other block depends on it.
    for name, word, low, width, value, reason in (
        ("position-bit-48", 45, 48, 1, 1, "has bit 48 of its position set"),
        ("position-top-bit", 45, 63, 1, 1, "has bit 63 of its position set"),
        ("feeds-above-position", 46, 0, 48, 22, "has one line feed more than bytes"),
        ("feeds-top-bit", 46, 47, 1, 1, "has bit 47 of its line feeds set"),
        ("extent-above-block", 46, 48, 16, 2, "has an extent one above its block's number"),
        ("extent-top-bit", 46, 63, 1, 1, "has bit 15 of its extent set"),
        ("segment-above-block", 47, 32, 24, 2, "has a segment one above its block's number"),
        ("segment-top-bit", 47, 55, 1, 1, "has bit 23 of its segment set, where a commit has F"),
        ("tag", 47, 56, 8, 0xFB, "holds, and has tag FB"),
        ("stored-nothing", 46, 48, 16, 0, "opens a stored block of extent 0"),
        ("stored-too-much", 46, 48, 16, 297, "opens a stored block of one byte more than fits"),
    ):
        f = some_pairs()
        f.begin(segment="stored" in name, stored="stored" in name)
        f.set(word, low, width, value)
        yield refused(f"seal-{name}", f, f"The last seal {reason}.")
    for name, word, low, width, value, reason in (
        ("few-feeds", 46, 0, 48, 3, "has one line feed too few"),
        ("extent-stays", 46, 48, 16, 0, "stays in its segment, and has extent 0"),
        ("extent-goes-on", 47, 32, 24, 1, "begins a segment, and has extent 1"),
        ("kind-changes", 47, 56, 8, 0xFD, "opens a stored block in a coded segment"),
    ):
        f = some_pairs()
        f.begin()
        f.set(word, low, width, value)
        yield unverified(f"seal-{name}", f, f"The last seal {reason}.")
    f = some_pairs()
    f.begin()
    f.set(47, 56, 8, 0xF3)
    yield refused("seal-reserved", f, "The last seal holds, and has tag F3.", "unsupported")
    f = some_pairs()
    f.set(7, 56, 8, 0xFF)
    yield refused(
        "first-block-reserved", f.finish(), "Block 0's delimiter has tag FF.", "unsupported"
    )
    f = some_pairs()
    f.set(7, 32, 24, 1)
    yield refused("first-segment-number", f.finish(), "The first segment has number 1.")
    f = some_pairs()
    f.begin()
    f.segment += 1
    f.begin(segment=True)
    yield unverified("segment-skipped", f.finish(), "The segment number grows by 2.")
    f = some_pairs(deterministic=True)
    f.store(b"stored", segment=True)
    yield refused(
        "deterministic-stored", f.finish(), "The deterministic scheme has a stored block."
    )


def stored_blocks() -> Iterator[Vector]:
    f: File = Pairs(4000)
    f.store(noise(8 * 3997, alphabet=BYTES))
    f.store(b"\n")
    yield valid("stored-largest", f.finish(), "Stored blocks of 31,976 bytes and of 1.")

    for prefix, kind in (("", Pairs), ("copy-", Copies)):
        f = kind()
        for length in (*range(1, 10), 288, 289):
            f.store(noise(length, str(length), b"\n\x80\xff"))
            if length % 2 == 0:
                f.commit()
        f.store(b"".join(b"raw wor%c" % tag for tag in range(0xEF, 0x100)))
        yield valid(
            f"{prefix}stored-lengths",
            f.finish(),
            "Partly filled blocks in one stored segment, and raw words that end in every high tag.",
        )

        f = kind()
        f.begin(stored=296)
        f.store(b"between\n")
        f.begin(stored=1)
        f.store(b"after\n")
        f.begin(segment=True)
        if isinstance(f, Copies):
            f.word(copy(5, f.spell(b"coded\n"), 1))
            f.long(9, 4, f.position - 7)
        f.begin(segment=True, stored=9)
        f.begin(segment=True)
        yield valid(
            f"{prefix}abandoned-thrice",
            f,
            "Abandoned blocks: the first, one inside its segment, "
            "and the last before a final seal.",
        )

    f = Pairs()
    f.store(b"fail" + (0xFE << 24 | 8).to_bytes(4, "little"))
    yield valid("stored-commit-shaped", f.finish(), "A raw word looks like a commit that fails.")

    f = Pairs()
    f.store(b"stored")
    f.put(0x01FFFFFFF0000061)
    yield unverified("stored-with-pair", f.finish(), "A pair follows the raw words.")
    f = Copies()
    f.store(b"stored")
    f.put(*[0] * (f.room - 1), 0xF1 << 56 | 40 << 50)
    f.begin(segment=True)
    yield unverified("copy-stored-with-counts", f.finish(), "A stored block has line counts.")
    f = Pairs()
    f.begin(stored=8)
    f.put(1)
    f.store(b"stored")
    yield unverified(
        "abandoned-dirty", f.finish(), "An abandoned block has a raw word that is not 0."
    )
    f = Pairs()
    f.store(b"stored")
    f.position -= 1
    f.store(b"more")
    yield refused(
        "stored-short-length", f.finish(), "A stored block is a byte longer than its positions say."
    )
    f = Pairs()
    f.store(b"stored")
    f.put(0xF9 << 56)
    yield refused(
        "stored-reserved", f.finish(), "A word after the raw ones has tag F9.", "unsupported"
    )


def tags() -> Iterator[Vector]:
    for tag, error in (
        (0xFA, "unsupported"),
        (0xFB, "damaged"),
        (0xFC, "damaged"),
        (0xFD, "damaged"),
        (0xFF, "unsupported"),
    ):
        f = some_pairs()
        f.put(tag << 56)
        yield refused(
            f"payload-tag-{tag:02x}",
            f.finish(),
            f"A word with tag {tag:02X} has the place of padding.",
            error,
        )
    f = some_pairs()
    f.commit()
    f.set(11, 54, 1, 1)
    f.begin()
    yield unverified(
        "inner-commit-index",
        f.finish(),
        "A commit in a sealed block holds, but has bit 22 of its index set.",
    )


ALL = (headers, positions, stored_blocks, tags)
