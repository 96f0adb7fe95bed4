"""The exceptions and the warnings. Errors of the operating system are plain `OSError`s."""

from typing import ClassVar


class LzrError(Exception):
    """A file that can't be read. `kind` names the error class, as the test vectors do."""

    kind: ClassVar[str]

    def __init__(self, filename: str, cause: str) -> None:
        super().__init__(filename, cause)
        self.filename = filename
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.filename}: {self.cause}"


class NotLzrError(LzrError):
    """The file doesn't begin with the lzr magic."""

    kind = "not-lzr"


class IncompleteHeaderError(LzrError):
    """The file is empty, or ends inside its header."""

    kind = "incomplete-header"


class UnsupportedError(LzrError):
    """The file needs a newer release of lzr."""

    kind = "unsupported"


class DamagedError(LzrError):
    """A checksum fails, the file breaks a rule of the format, or it was shortened while open."""

    kind = "damaged"


class ConcatenatedError(LzrError):
    """A second lzr file follows the first."""

    kind = "concatenated"


class ReplacedError(LzrError):
    """The file is no longer the one that was opened, nor that one with more appended."""

    kind = "replaced"


class UnfinishedError(LzrError):
    """The file is unfinished, and `unfinished="raise"` is in force."""

    kind = "unfinished"


class UnfinishedWarning(UserWarning):
    """A read reached the end of an unfinished file that no writer holds: data may be missing.

    Or a writer left its file unfinished, as it couldn't tell that its work had ended well.
    """


class NewlineWarning(UserWarning):
    """The content's lines don't end in a line feed of one byte, so they will be split wrongly."""


class TimeWarning(UserWarning):
    """A range of times has no line, rests on a guess at the stamps, or takes a scan of the file."""
