"""numba's cache of compiled code, made safe: damage, or a full disk, costs only time.

numba raises on a file that it cannot read or write, and runs whatever code a damaged file holds.
It has no public way to change that, so this module overrides some of its private methods.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba import config, njit
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps


def cached_njit(function: Callable[..., Any], sources: set[str]) -> Any:
    """numba's dispatcher for a kernel, whose cache lasts until one of these files changes."""
    dispatcher = njit(nogil=True, error_model="numpy")(function)
    # With no folder that can be written, or on a numba that has changed, there is no cache.
    with suppress(RuntimeError, OSError, AttributeError, TypeError):
        if not config.DISABLE_JIT:
            dispatcher._cache = _Cache(function, sources)
    return dispatcher


class _Cache(FunctionCache):  # type: ignore[misc]
    """Takes any failure for a miss."""

    def __init__(self, function: Callable[..., Any], sources: set[str]) -> None:
        super().__init__(function)
        # numba's own stamp misses a change to a kernel that is called from another file.
        stamp = sorted(hashlib.sha256(Path(each).read_bytes()).digest() for each in sources)
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)


class _Files(IndexDataCacheFile):  # type: ignore[misc]
    """Keeps each piece of code with a checksum, which also ties it to its key and its source.

    So two processes that write at once cannot leave an index that points to the wrong code.
    """

    def save(self, key: Any, data: Any) -> None:
        code = dumps(data)
        super().save(key, (self._checksum(key, code), code))

    def load(self, key: Any) -> Any:
        checksum, code = super().load(key) or (None, b"")
        return pickle.loads(code) if checksum == self._checksum(key, code) else None

    def _checksum(self, key: Any, code: bytes) -> bytes:
        return hashlib.sha256(repr((key, self._source_stamp)).encode() + code).digest()

    def _load_index(self) -> Any:
        with suppress(Exception):
            return super()._load_index()
        return {}  # The next save replaces the damaged index.
