"""Compressed files with random access by byte or line.

    with lzr.open("app.log.lzr", "wt") as f:    # as gzip.open
        f.write("started\\n")

    with lzr.open("app.log.lzr") as f:
        f[1:5], f.line(-1)

    rows = lzr.Lines(["a.jsonl.lzr", "b.jsonl.lzr"])    # a sequence of lines

With fsspec installed, pandas and Dask take `lzr://app.log.lzr` and `lzr::s3://bucket/app.log.lzr`.
"""

from lzr import _core, _registration
from lzr._handler import LogHandler
from lzr._lines import Lines
from lzr._open import compress, decompress, open
from lzr._reader import LzrFile
from lzr._writer import LzrWriter
from lzr.errors import (
    ConcatenatedError,
    DamagedError,
    IncompleteHeaderError,
    LzrError,
    NewlineWarning,
    NotLzrError,
    ReplacedError,
    TimeWarning,
    UnfinishedError,
    UnfinishedWarning,
    UnsupportedError,
)

__all__ = [
    "ConcatenatedError",
    "DamagedError",
    "IncompleteHeaderError",
    "Lines",
    "LogHandler",
    "LzrError",
    "LzrFile",
    "LzrWriter",
    "NewlineWarning",
    "NotLzrError",
    "ReplacedError",
    "TimeWarning",
    "UnfinishedError",
    "UnfinishedWarning",
    "UnsupportedError",
    "compress",
    "decompress",
    "open",
]
__version__ = _core.VERSION

_registration.register()
