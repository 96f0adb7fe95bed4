"""A local file that takes its name only once it is complete."""

import contextlib
import errno
import os
import shutil
import sys
import uuid

from lzr import _descriptors, _objects


def require_no_writer(path: str) -> None:
    """Raise if a writer is seen to hold the file. Another format's lock may be the caller's own."""
    if os.path.isfile(path) and _objects.is_packed(path):
        with contextlib.suppress(FileNotFoundError, PermissionError), open(path, "rb") as file:
            if _descriptors.has_writer(file.fileno(), path):
                raise BlockingIOError(errno.EWOULDBLOCK, "another writer holds the file", path)


def _version(path: str) -> tuple[int, ...]:
    with contextlib.suppress(FileNotFoundError):
        status = os.stat(path)
        return status.st_ino, status.st_size, status.st_mtime_ns
    return ()


class Staged:
    """Written beside `path` and renamed, so that the old file's readers keep their content.

    fsspec's own is written elsewhere, and from another disk is then copied over the old file.
    """

    def __init__(self, path: str) -> None:
        self.path = os.path.realpath(path)
        is_new = not os.path.exists(self.path)
        if not (is_new or os.path.isfile(self.path)):
            raise OSError(errno.EINVAL, "only a regular file can be replaced", path)
        self._require_replaceable()
        self._copied: tuple[int, ...] | None = None  # the version of the file that this continues
        self._temporary = os.path.join(os.path.dirname(self.path), f".lzr-{uuid.uuid4().hex}")
        try:
            flags = os.O_RDWR | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
            descriptor = os.open(self._temporary, flags, 0o666 if is_new else 0o600)
        except OSError as error:
            raise OSError(error.errno, error.strerror, path) from None
        # With its name, by which a writer opens it again where there is no /proc.
        self.file = open(self._temporary, "wb", opener=lambda *_: descriptor)  # noqa: SIM115

    def _require_replaceable(self) -> None:
        with contextlib.suppress(FileNotFoundError):
            open(self.path, "r+b").close()  # we may not write to it otherwise either
        require_no_writer(self.path)

    def copy_old(self) -> None:
        """Begin with the old file's bytes. That file must then stay as it is until the commit."""
        self._copied = _version(self.path)
        if self._copied:
            with open(self.path, "rb") as old:
                shutil.copyfileobj(old, self.file, 1 << 20)

    def reopen(self) -> None:
        """Open `file` again, to append."""
        if not self.file.closed:
            raise BlockingIOError(errno.EWOULDBLOCK, "another writer holds the file", self.path)
        self.file = open(self._temporary, "ab")  # noqa: SIM115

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
            self._require_replaceable()
            if self._copied not in (None, _version(self.path)):
                cause = "it has changed during the transaction, so nothing is appended"
                raise OSError(errno.EBUSY, cause, self.path)
            os.replace(self._temporary, self.path)
        finally:
            self.discard()

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            self.close()
        with contextlib.suppress(FileNotFoundError):
            os.remove(self._temporary)
