"""The local file that `get` unpacks into."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from typing import IO

from lzr import _descriptors, _objects
from lzr._staged import Staged, require_no_writer


def _scratch(beside: str) -> IO[bytes]:
    with contextlib.suppress(OSError):
        return tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(beside)))
    return tempfile.TemporaryFile()


@contextlib.contextmanager
def output(path: str) -> Iterator[IO[bytes]]:
    """Yield a file for the new content. If the block fails, a regular file stays as it was."""
    require_no_writer(path)
    exists = os.path.exists(path)
    is_special = not os.path.isfile(path) if exists else not os.path.basename(path)
    if is_special or (exists and _descriptors.is_continued(path)):
        with open(path, "ab") as file:
            yield file
    elif exists and (_descriptors.is_named_by(path) or not _objects.is_packed(path)):
        with _scratch(path) as whole:  # then in place, for its links and open handles
            with open(whole.fileno(), "wb", closefd=False) as file:  # some fsspecs close it
                yield file
            whole.seek(0)
            require_no_writer(path)
            with open(path, "wb") as file:
                shutil.copyfileobj(whole, file, 1 << 20)
    else:
        os.makedirs(os.path.dirname(os.path.abspath(path)), exist_ok=True)
        staged = Staged(path)
        try:
            yield staged.file
            staged.commit()
        finally:
            staged.discard()
