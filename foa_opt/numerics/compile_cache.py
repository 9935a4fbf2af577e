"""numba's cache of compiled code, made safe: damage, or a full disk, costs only time.

numba raises on a file that it cannot read or write, and runs whatever code a damaged file holds.
It has no public way to change that, so this module overrides some of its private methods.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from types import FunctionType
from typing import Any

from numba import config, njit
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps


def cached_njit(function: Any, *, reorder: bool) -> Any:
    """numba's dispatcher for a kernel. With `reorder` it may reorder sums."""
    if reorder:  # The cache tells functions apart by name, and not by their options.
        function = FunctionType(
            function.__code__, function.__globals__, None, function.__defaults__
        )
        function.__qualname__ += "_reordered"
    fastmath = {"reassoc", "contract"} if reorder else False
    dispatcher = njit(nogil=True, error_model="numpy", fastmath=fastmath)(function)
    # With no folder that can be written, or on a numba that has changed, there is no cache.
    with suppress(RuntimeError, OSError, AttributeError, TypeError):
        if not config.DISABLE_JIT:
            dispatcher._cache = _Cache(function)
    return dispatcher


class _Cache(FunctionCache):  # type: ignore[misc]
    """Takes any failure for a miss."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        names = self._impl.filename_base, self._impl.locator.get_source_stamp()
        self._cache_file = _Files(self.cache_path, *names)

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
