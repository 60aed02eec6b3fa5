"""A bounded store of computed results."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from lifeapp import limits

T = TypeVar("T")


class Memo:
    """Forgets the least recently used results beyond `size`."""

    def __init__(self, size: int = 64, whole: "Memo | None" = None) -> None:
        self._size, self._whole = size, whole
        self._parts: Memo | None = None
        self._kept: OrderedDict[Hashable, Any] = OrderedDict()
        self._lock = threading.Lock()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._kept

    def __len__(self) -> int:
        return len(self._kept)

    def part(self, key: Hashable) -> "Memo":
        """Room for one kept analysis, so that many do not crowd each other out. It borrows what is known here."""
        if self._parts is None:
            self._parts = Memo(limits.KEPT)
        return self._parts.get(key, lambda: Memo(self._size, self))

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
                return self._kept[key]
        value = self._whole.get(key, compute) if self._whole and key in self._whole else compute()
        with self._lock:
            self._kept[key] = value
            while len(self._kept) > self._size:
                self._kept.popitem(last=False)
        return value
