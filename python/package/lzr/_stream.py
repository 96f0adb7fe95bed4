"""The content of an lzr file that arrives through a pipe or a socket."""

import contextlib
import io
from typing import TYPE_CHECKING

from lzr import _core, _objects
from lzr._unfinished import OnUnfinished, report

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer


class RawStream(io.RawIOBase):
    """Decodes front to back, and hands over each commit as it arrives."""

    mode = "rb"

    def __init__(self, source: _objects.Path | _objects.Readable, unfinished: OnUnfinished) -> None:
        self.name = _objects.name_of(source)
        self._on_unfinished = unfinished
        self._offset = 0
        self._resources = contextlib.ExitStack()
        with contextlib.ExitStack() as resources:
            if isinstance(source, _objects.PATH_TYPES):
                source = resources.enter_context(open(source, "rb", buffering=0))
            _objects.require_binary(source, "read")
            self._decoder = _core.Decoder(_objects.Sequential(source, self.name), self.name)
            self._resources = resources.pop_all()

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._offset

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        with memoryview(buffer).cast("B") as view:
            data = self._decoder.read(len(view))
            if data is None:
                report(self._on_unfinished, self.name, self._decoder.padding)
                self._on_unfinished = "ignore"
                return 0
            view[: len(data)] = data
        self._offset += len(data)
        return len(data)

    def close(self) -> None:
        with self._resources:
            super().close()
