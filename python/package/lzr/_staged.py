"""A local file that takes its name only once it is complete."""

import contextlib
import errno
import os
import shutil
import sys
import uuid

from lzr import _descriptors


class Staged:
    """Written beside `path` and renamed, so that the old file's readers keep their content.

    fsspec's own is written elsewhere, and from another disk is then copied over the old file.
    """

    def __init__(self, path: str) -> None:
        self.path = os.path.realpath(path)
        is_new = not os.path.exists(self.path)
        if not (is_new or os.path.isfile(self.path)):
            raise OSError(errno.EINVAL, "only a regular file can be replaced", path)
        self._require_no_writer()
        self._temporary = os.path.join(os.path.dirname(self.path), f".lzr-{uuid.uuid4().hex}")
        try:
            flags = os.O_RDWR | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
            descriptor = os.open(self._temporary, flags, 0o666 if is_new else 0o600)
        except OSError as error:
            raise OSError(error.errno, error.strerror, path) from None
        self.file = open(descriptor, "wb")  # noqa: SIM115

    def _require_no_writer(self) -> None:
        # This also refuses a file that we may not write to.
        with contextlib.suppress(FileNotFoundError), open(self.path, "r+b") as old:
            if _descriptors.has_writer(old.fileno(), self.path):
                raise BlockingIOError(errno.EWOULDBLOCK, "another writer holds the file", self.path)

    def _inherit_access(self) -> None:
        old, ours = os.stat(self.path), os.stat(self._temporary)
        if sys.platform != "win32":
            for owner, group in (old.st_uid, -1), (-1, old.st_gid):
                with contextlib.suppress(OSError):
                    os.chown(self._temporary, owner, group)
        if os.stat(self._temporary).st_gid == old.st_gid:  # or it stays private
            shutil.copystat(self.path, self._temporary)
            os.utime(self._temporary, ns=(ours.st_atime_ns, ours.st_mtime_ns))

    def close(self) -> None:
        self.file.close()

    def commit(self) -> None:
        try:
            self.close()
            if os.path.exists(self.path):
                self._inherit_access()
                with open(self._temporary, "r+b") as new:  # before the old content is gone
                    _descriptors.sync(new.fileno())
            self._require_no_writer()
            os.replace(self._temporary, self.path)
        finally:
            self.discard()

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            self.close()
        with contextlib.suppress(FileNotFoundError):
            os.remove(self._temporary)
