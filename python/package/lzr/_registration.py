"""Making `.lzr` known to fsspec as a compression, without importing fsspec before its time."""

import contextlib
import importlib.util
import re
import sys
from importlib.machinery import ModuleSpec
from types import FrameType, ModuleType
from typing import Any

_MODULE = "fsspec.compression"
_UNPACKING_URL = re.compile(r"(^|::)lzr:[:/]")


def _unpacks(place: Any) -> bool:
    """Tell whether a file system, a URL or a list of URLs has `lzr` among its layers."""
    if isinstance(place, list | tuple | set):
        return any(map(_unpacks, list(place)[:1]))
    if isinstance(place, str):
        return bool(_UNPACKING_URL.search(place))
    if not hasattr(type(place), "protocol"):
        return False
    return type(place).protocol == "lzr" or _unpacks(getattr(place, "fs", None))


class _Extension(str):
    """The key `lzr` in fsspec's table of extensions, which no file under `lzr://` matches.

    Such a file is already unpacked, and Dask won't split one that it infers to be compressed.
    fsspec infers from the name alone, so the file system is sought among the callers' variables.
    If it is missed, reads are still right, and Dask asks for `compression=None` to split.
    """

    __hash__ = str.__hash__

    def __eq__(self, other: object) -> bool:
        if str.__eq__(self, other) is not True:
            return False
        frame: FrameType | None = sys._getframe(1)
        for _ in range(3):  # `infer_compression`, its caller, and that of `get_compression`
            if frame is None or not frame.f_globals.get("__name__", "").startswith(
                ("fsspec.", "dask.")
            ):
                break
            if any(_unpacks(frame.f_locals.get(name)) for name in ("fs", "self", "urlpath")):
                return False
            frame = frame.f_back
        return True


def _wrap(file: Any, mode: str = "r", **options: Any) -> Any:
    from lzr._layer import wrap

    return wrap(file, mode, **options)


def _add_to(module: ModuleType) -> None:
    with contextlib.suppress(ValueError):  # the program has a registration of its own
        module.register_compression("lzr", _wrap, [_Extension("lzr")])


class _Finder:
    """Waits for the import of fsspec's table, and otherwise leaves that import as it would be."""

    _is_asking = False

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name != _MODULE or self._is_asking:
            return None
        self._is_asking = True
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self._is_asking = False
        if spec is not None and spec.loader is not None:
            spec.loader = _Loader(spec.loader)  # type: ignore[assignment]
        return spec


class _Loader:
    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        _add_to(module)


def register() -> None:
    """Register now if fsspec has been imported, and else as soon as it is."""
    if _MODULE in sys.modules:
        _add_to(importlib.import_module(_MODULE))  # this waits for another thread's import
    else:
        sys.meta_path.insert(0, _Finder())
