"""The vector whose offsets and line numbers pass 2^32."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from entries import Vector, valid
from layout import Copies, copy

SEGMENT_BLOCKS = 13  # of 160 words: the most whose content fits in a segment


def beyond_4_gib() -> Iterator[Vector]:
    f = Copies(160)
    spots: list[dict[str, object]] = []

    def spot(text: bytes) -> bytes:
        """Note that `text` is the next line."""
        spots.append({"offset": f.position, "line": f.feeds, "text": text.decode()})
        return text

    def fill(missing: Callable[[], int]) -> None:
        """Add empty lines until none is missing. Each block begins with a line of its own."""
        while missing():
            if f.room == 2:
                f.counts(63)
                f.counts(63)
            if not f.room:
                f.begin(segment=f.blocks % SEGMENT_BLOCKS == 0)
                f.spell(b"%05d\n" % f.blocks)
            f.long(min(16382, missing()), 1, f.words[f.start] + 5)

    f.spell(spot(b"first\n"))
    fill(lambda: (1 << 31) - 9 - f.position)
    f.spell(spot(b"across offset 2^31\n"))
    fill(lambda: (1 << 32) - 9 - f.position)
    f.spell(spot(b"across offset 2^32\n"))
    fill(lambda: (1 << 32) - 1 - f.feeds)
    source = f.position
    target = f.spell(spot(b"the last line below 2^32\n"))
    f.spell(spot(b"line 2^32\n"))
    f.begin()
    f.word(copy(len(spot(b"last line below 2^32\n")), target, 4))
    f.long(len(spot(b"the last line below 2^32\n")), 25, source)
    f.store(spot(b"stored\n"), segment=True)
    f.begin(segment=True)
    f.spell(spot(b"last, without a line feed"))
    description = (
        "Offsets and line numbers beyond 2^32, and wide line counts. Most lines are empty."
    )
    yield valid("beyond-4-gib", f.finish(), description, "large", spots=spots)


ALL = (beyond_4_gib,)
