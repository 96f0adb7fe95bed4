"""Looking into fsspec's transactions."""

from typing import Any

from lzr._target import layers


def files_of(filesystem: Any) -> Any:
    """Return the files of the transaction that a file system is in, or None."""
    for layer in layers(filesystem):
        if getattr(layer, "_intrans", False):
            return layer.transaction.files
    return None


def earlier(filesystem: Any, path: str, besides: object = None) -> Any:
    """Return the last file that the transaction is to store at `path`, or None."""
    for file in reversed(list(files_of(filesystem) or ())):
        if file is not besides and getattr(file, "path", None) == path:
            return file
    return None
