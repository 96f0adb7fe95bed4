"""Reaching an open file again, whatever has become of its name."""

import contextlib
import os
import re
import sys

if sys.platform != "win32":
    import fcntl


def path_of(descriptor: int, name: str) -> str | None:
    """Return a path that gives a new handle on the file, with its own position and locks."""
    paths = [f"/proc/self/fd/{descriptor}", name]
    if sys.platform == "darwin":
        with contextlib.suppress(OSError):
            own = fcntl.fcntl(descriptor, fcntl.F_GETPATH, bytes(1024))
            paths.insert(0, os.fsdecode(own.partition(b"\0")[0]))
    for path in paths:
        with contextlib.suppress(OSError, ValueError):
            if os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return path
    return None


def is_named_by(path: str) -> bool:
    """Tell whether the path is a name for an open file, such as /dev/stdout."""
    return bool(re.fullmatch(r"/dev/std(out|err)|/(dev|proc/.+)/fd/\d+", os.path.abspath(path)))


def is_continued(path: str) -> bool:
    """Tell whether the path names an open file whose content must stay, as a standard output's."""
    own = re.fullmatch(rf"/(?:dev|proc/self|proc/{os.getpid()})/fd/(\d+)", os.path.abspath(path))
    return appends(int(own[1])) if own and int(own[1]) > 2 else is_named_by(path)


def has_writer(descriptor: int | None, name: str) -> bool:
    """Tell whether a writer is seen to hold the file's lock."""
    if sys.platform == "win32" or descriptor is None or not (path := path_of(descriptor, name)):
        return False
    with contextlib.suppress(OSError), open(path, "rb", buffering=0) as probe:
        try:
            fcntl.flock(probe, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
        fcntl.flock(probe, fcntl.LOCK_UN)
    return False


def appends(descriptor: int) -> bool:
    """Tell whether every write goes to the end, as after the shell's `>>`."""
    return sys.platform != "win32" and bool(fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_APPEND)


def sync(descriptor: int) -> None:
    """Wait until the file is on the disk. On macOS `fsync` leaves it in the drive's cache."""
    if sys.platform == "darwin":
        with contextlib.suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)
