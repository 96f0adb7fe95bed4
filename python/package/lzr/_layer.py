"""A reader and a writer over one of fsspec's files, which they close."""

import contextlib
import io
import shutil
import sys
import tempfile
from collections.abc import Callable
from typing import Any

from fsspec.spec import AbstractBufferedFile

from lzr import _objects, _transactions
from lzr._archive import Archive, Options
from lzr._reader import LzrFile
from lzr._staged import Staged
from lzr._unfinished import OnUnfinished, check_choice, report, warn
from lzr._writer import LzrWriter
from lzr.errors import UnfinishedError, UnfinishedWarning


class Reader(LzrFile):
    """A reader with fsspec's `size`, which reports an unfinished file at once."""

    underneath: Any = None

    def __init__(self, archive: Archive, underneath: Any, unfinished: OnUnfinished) -> None:
        self._attach(archive, 0)
        self.underneath = underneath
        try:
            if not archive.finished:
                padding = archive.reader.padding
                report(check_choice(unfinished), archive.name, padding, archive.had_writer)
        except BaseException:
            self.close()
            raise

    @property
    def size(self) -> int:
        return len(self)

    def close(self) -> None:
        super().close()
        if self.underneath is not None:
            self.underneath.close()


def examine(
    file: Any, options: Options, name: str, stream: Callable[[], Any] | None
) -> tuple[Archive, Any]:
    """Return an archive on `file`, and what to close after it.

    A file that can only be read in order is copied to a temporary one. `stream` opens it anew for
    that, if it only turns out so on trying. Without `stream`, such a file is refused.
    """
    with contextlib.ExitStack() as to_close:
        to_close.callback(file.close)
        if _objects.can_seek(file):
            # `memory://` gives everyone the same object.
            source = io.BytesIO(file.getvalue()) if isinstance(file, io.BytesIO) else file
            try:
                archive = Archive(source, options, name)
                to_close.pop_all()
                return archive, file
            except ValueError as error:
                if "range requests" not in str(error):  # fsspec has no class for it
                    raise
            if stream is not None:
                file = to_close.enter_context(stream())
        if stream is None:
            raise io.UnsupportedOperation(f"{name}: it can only be read in order")
        with contextlib.ExitStack() as on_failure:
            copy = on_failure.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(file, copy, 1 << 20)
            archive = Archive(copy, options, name)
            on_failure.pop_all()
        return archive, copy


class Writer(LzrWriter):
    """A writer that takes part in fsspec's transactions."""

    underneath: Any = None
    _dropped = UnfinishedWarning
    _is_spoilt = False  # an earlier part of the file has failed

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self._handled = sys.exception()  # which is no failure of this writer's work
        super().__init__(*arguments, **options)

    @classmethod
    def over(cls, underneath: Any, file: Any, mode: Any, name: str, **options: Any) -> "Writer":
        """Return a writer on `file`, which is `underneath` or a part of it."""
        writer = cls.__new__(cls)
        writer.name = name
        cls.__init__(writer, file, mode, **options)
        writer.underneath = underneath
        return writer

    def join(self, filesystem: Any) -> None:
        """Take the place of the file underneath in a transaction, if that is in one."""
        files = _transactions.files_of(filesystem)
        if files and files[-1] is self.underneath:
            files[-1] = self

    def succeed(self, earlier: "Writer", files: Any) -> None:
        """Take over from the writer of the file's first part, among a transaction's files."""
        files.remove(earlier)
        earlier.underneath = None
        self._is_spoilt = not earlier._went_well

    def _suspects_failure(self) -> bool:
        # Libraries close these files for their users, in `finally` and `except` blocks too.
        error = sys.exception()
        return (error is not None and error is not self._handled) or super()._suspects_failure()

    def _release(self) -> None:
        self._handled = None
        super()._release()
        if self.underneath is not None and not self._forked:
            self.underneath.close()

    def _at_exit(self) -> None:
        super()._at_exit()
        if self._forked:
            return
        if isinstance(self.underneath, Staged):  # its transaction may never have ended
            self.discard()
        elif getattr(getattr(self.underneath, "fs", None), "async_impl", False):
            self._forgo_upload()

    def _forgo_upload(self) -> None:
        """The threads that an upload needs have ended, so closing would fail, or later hang."""
        if self._core is not None and self._lock.acquire(blocking=False):
            self._lock.release()
            underneath, self.underneath = self.underneath, None
            try:
                self._end(None)
            finally:
                underneath.closed = True
            warn(UnfinishedWarning(f"{self.name}: the writer was not closed, so nothing is stored"))

    def _complete(self) -> bool:
        """End the file for a transaction that has gone well, and tell whether it is whole."""
        if self._core is not None:
            self._flush_wrappers()
            self._settle(True)
            self.close()
        return bool(self._went_well) and not self._is_spoilt

    def commit(self) -> None:
        if self._complete():
            self.underneath.commit()
        else:
            self.underneath.discard()
            warn(UnfinishedWarning(f"{self.name}: left out of the transaction, as unfinished"))

    def discard(self) -> None:
        try:
            self.abandon()
        finally:
            self.underneath.discard()

    # The transactions of `simplecache` call neither, and upload `fn` to `path`.

    @property
    def path(self) -> Any:
        return self.underneath.path

    @property
    def fn(self) -> Any:
        name = self.underneath.fn
        if not self._complete() and sys.exception() is None:  # else nothing is uploaded
            raise UnfinishedError(self.name, "unfinished, so the transaction can't be committed")
        return name


def _pack_into(file: Any, mode: str, name: str, options: dict[str, Any]) -> Writer:
    filesystem = getattr(file, "fs", None)
    try:
        if mode == "ab" and _transactions.earlier(filesystem, getattr(file, "path", name), file):
            raise io.UnsupportedOperation(f"{name}: in a transaction, append through lzr://")
        writer = Writer.over(file, file, mode, name, **options)
    except BaseException:
        if (files := _transactions.files_of(filesystem)) and files[-1] is file:
            files.pop()
        if isinstance(file, AbstractBufferedFile):  # which would be stored once it is dropped
            file.discard()
            file.closed = True
        raise
    writer.join(filesystem)
    return writer


def wrap(file: Any, mode: str, **options: Any) -> Any:
    """Pack into or unpack an open file, as fsspec asks of a compression."""
    if isinstance(file, Reader | Writer):
        return file
    name = _objects.name_of(file)
    if "r" not in mode:
        return _pack_into(file, "ab" if "a" in mode else "wb", name, options)
    plain = _objects.unwrapped(file)

    def stream() -> Any:
        return file.fs.open(file.path, block_size=0, **file.kwargs)

    unfinished = options.pop("unfinished", "raise")
    return Reader(*examine(plain, Options("ignore", **options), name, stream), unfinished)
