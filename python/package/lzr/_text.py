"""Writing text."""

import contextlib
import io
import weakref
from types import TracebackType

from lzr._writer import LzrWriter

# By the id of each text file. If both were garbage at once, the binary file could be finalized
# before it had the pending text.
_BUFFERS: dict[int, LzrWriter] = {}


def check_text_options(encoding: str | None, errors: str | None, newline: str | None) -> None:
    """Raise for a bad argument, which must happen before a file is replaced."""
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)


class TextWriter(io.TextIOWrapper):
    """A text file over an `LzrWriter`, which likewise finishes the file only if all went well."""

    def __init__(
        self, binary: LzrWriter, encoding: str | None, errors: str | None, newline: str | None
    ) -> None:
        was_wrapped = binary._may_be_wrapped or binary._text is not None
        super().__init__(binary, encoding, errors, newline)
        binary._text, binary._may_be_wrapped = weakref.ref(self), was_wrapped
        _BUFFERS[id(self)] = self._binary = binary

    def fileno(self) -> int:
        """Return a descriptor for `os.fstat`. It can't write, which would spoil the file."""
        return self._binary._inert_descriptor()

    def _hand_over(self) -> LzrWriter | None:
        """Write out pending text if possible, and return the binary file unless it is detached."""
        with contextlib.suppress(OSError, ValueError):
            self.flush()
        with contextlib.suppress(ValueError):
            if isinstance(self.buffer, LzrWriter):
                return self.buffer
        return None

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if kind is None:
            self._binary._settle(True)
        elif (writer := self._hand_over()) is not None:
            writer.abandon()
        self.close()

    def __del__(self, buffers: dict[int, LzrWriter] = _BUFFERS) -> None:
        # The inherited method would close, and so finish. The binary file's own takes over.
        self._hand_over()
        buffers.pop(id(self), None)
