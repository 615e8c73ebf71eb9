"""numba's cache of compiled kernels is made forgiving here: a damaged file is a miss, and a write may fail.

This leans on numba's private parts, so `jit.py` falls back on numba's own cache if they have gone.
"""

import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from numba.core import caching


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(b"rholab" + content).to_bytes(4, "little")  # So a file of zeros cannot pass.


def _is_whole(path: str) -> bool:
    """Say whether a file matches its checksum. Garbled machine code could crash or give wrong numbers."""
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    return content[-4:] == _checksum(content[:-4])


class _CheckedFiles(caching.IndexDataCacheFile):
    """numba's cache files, each ending in a checksum that is checked on loading and that pickle ignores."""

    def _load_index(self) -> Any:
        return super()._load_index() if _is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[BinaryIO]:
        yield (content := io.BytesIO())
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        with super()._open_for_write(path) as file:
            file.write(content.getvalue() + _checksum(content.getvalue()))


class _Locator(caching.UserProvidedCacheLocator):
    def ensure_cache_path(self) -> None:
        """Skip numba's check that the folder is writable, because a read-only cache is still of use."""


class _Implementation(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _CheckedCache(caching.FunctionCache):
    _impl_class = _Implementation

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def use_checked_cache(compiled: Any) -> None:
    if not isinstance(compiled._cache, caching.NullCache):
        raise TypeError("numba keeps its cache in an unknown form.")
    compiled._cache = _CheckedCache(compiled.py_func)
