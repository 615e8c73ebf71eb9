"""numba's cache of compiled kernels is made forgiving here: a damaged file is a miss, and a write may fail.

The kernels that came with the app are looked for first, and are never written to.

This leans on numba's private parts, so `jit.py` falls back on numba's own cache if they have gone.
"""

import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from numba.core import caching

from engine.numerics.kernel_cache import cache_folder, remove_old_caches, shipped_folder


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


class _ShippedFiles(_CheckedFiles):
    def load(self, key: Any) -> Any:
        """Find a kernel by its types and code alone. `shipped_folder` has checked the processor."""
        types, _, code = key
        names = (name for own, name in self._load_index().items() if (own[0], own[2]) == (types, code))
        return self._load_data(name) if (name := next(names, None)) else None


class _Locator(caching.UserProvidedCacheLocator):
    """This finds a kernel's files in a way that depends neither on Rholab's folder nor on its executable."""

    def get_cache_path(self) -> str:
        return str(cache_folder() / Path(self._py_file).parent.name)

    def get_source_stamp(self) -> bytes:
        return _checksum(Path(self._py_file).read_bytes())

    def ensure_cache_path(self) -> None:
        """Skip numba's check that the folder is writable, because a read-only cache is still of use."""


class _Implementation(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _CheckedCache(caching.FunctionCache):
    _impl_class = _Implementation

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._names = self._impl.filename_base, self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, *self._names)

    def _load_shipped(self, types: Any, context: Any) -> Any:
        if not (folder := shipped_folder()):
            return None
        context.refresh()
        files = _ShippedFiles(str(folder / Path(self.cache_path).name), *self._names)
        found = files.load(self._index_key(types, context.codegen()))
        return found and self._impl.rebuild(context, found)

    def load_overload(self, *arguments: Any) -> Any:
        remove_old_caches()
        for load in (self._load_shipped, super().load_overload):
            with suppress(Exception):
                if found := load(*arguments):
                    return found
        return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def use_checked_cache(compiled: Any) -> None:
    if not isinstance(compiled._cache, caching.NullCache):
        raise TypeError("numba keeps its cache in an unknown form.")
    compiled._cache = _CheckedCache(compiled.py_func)
