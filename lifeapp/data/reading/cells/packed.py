"""The cells of a large text file, held by Arrow, so that no Python object is made for each.

They act as plain sequences, and answer in bulk the few questions that the reader asks of a whole column. What a cell
means is decided by the same code for any file. Arrow is imported only where a file is large.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, Self

import numpy as np

from lifeapp.numerics.arrays import Array

# Bytes compared at once, few enough for the processor's cache.
_CACHED = 2**17


def in_parts(content: Array) -> Iterator[Array]:
    return (content[at : at + _CACHED] for at in range(0, len(content), _CACHED))


def _as_numpy(array: Any, dtype: Any) -> Array:
    """Arrow's own conversions would load pandas."""
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def _as_flags(array: Any) -> Array:
    bits = np.unpackbits(np.frombuffer(array.buffers()[1], np.uint8), bitorder="little")
    return bits[array.offset : array.offset + len(array)].view(bool)


def _indices(places: Array) -> Any:
    import pyarrow as pa

    return pa.Array.from_buffers(pa.int64(), len(places), [None, pa.py_buffer(np.ascontiguousarray(places, np.int64))])


def _text_array(offsets: Array, content: bytes) -> Any:
    import pyarrow as pa

    return pa.StringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets.astype(np.int32)), pa.py_buffer(content))


class Packed(Sequence[str]):
    """One column of text."""

    def __init__(self, array: Any) -> None:
        self.array = array

    @classmethod
    def of(cls, cells: Sequence[str]) -> Self:
        encoded = [cell.encode() for cell in cells]
        return cls(_text_array(np.cumsum([0, *map(len, encoded)]), b"".join(encoded)))

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return list(self.take(np.arange(*at.indices(len(self)))))
        return self.array[at].as_py()

    def __iter__(self) -> Iterator[str]:
        return iter(self.array.to_pylist())

    def __contains__(self, cell: object) -> bool:
        return isinstance(cell, str) and all(map(self.holds, cell.encode())) and cell in list(self)

    def take(self, places: Array) -> "Packed":
        """The cells at these places, which rise."""
        if len(places) and places[-1] - places[0] == len(places) - 1:
            return Packed(self.array.slice(int(places[0]), len(places)))
        return Packed(self.array.take(_indices(places)))

    @cached_property
    def content(self) -> Array:
        """The bytes of all cells in UTF-8, end to end, without a copy."""
        first, last = self._ends[[0, -1]].tolist()
        return np.frombuffer(self.array.buffers()[2] if last > first else b"", np.uint8)[first:last]

    def holds(self, byte: int) -> bool:
        return any((part == byte).any() for part in in_parts(self.content))

    @property
    def _ends(self) -> Array:
        return np.frombuffer(self.array.buffers()[1], np.int32, len(self) + 1, 4 * self.array.offset)

    @cached_property
    def sizes(self) -> Array:
        """In bytes."""
        return np.diff(self._ends)

    def byte(self, last: bool = False) -> Array:
        """Each cell's first or last byte, or 0 where it is empty."""
        places = (self._ends[1:] - 1 if last else self._ends[:-1]) - self._ends[0]
        return (self.content if len(self.content) else np.zeros(1, np.uint8)).take(places, mode="clip") * (
            self.sizes > 0
        )

    def holding(self, marks: str, most: int) -> list[int]:
        """The places of the first cells that hold any of these ASCII marks."""
        if not any(map(self.holds, marks.encode())):
            return []
        for stop in (min(2 * most, len(self)), len(self)):
            ends = self._ends[: stop + 1] - self._ends[0]
            content = self.content[: ends[-1]]
            rows_with = np.unique(
                np.searchsorted(ends, np.flatnonzero(np.isin(content, list(marks.encode()))), "right")
            )
            if len(rows_with) >= most:
                break
        return list((rows_with[:most] - 1).tolist())

    @cached_property
    def distinct(self) -> tuple[list[str], Array]:
        import pyarrow.compute as pc

        kinds = list(dict.fromkeys(self[:1000]))
        if all(len(kind.encode()) == 1 for kind in kinds) and (self.sizes == 1).all():
            # Codes of one byte are looked up in a table.
            marks, content = "".join(kinds).encode(), self.content.tobytes()
            if not content.translate(None, marks):
                places = content.translate(bytes.maketrans(marks, bytes(range(len(marks)))))
                return kinds, np.frombuffer(places, np.uint8).astype(np.intp)
        # Comparing with each of a status's few values takes half as long as hashing.
        if len(kinds) <= 4:
            numbered = np.zeros(len(self), np.uint8)
            for number, kind in enumerate(Packed.of(kinds).array, start=1):
                numbered += _as_flags(pc.equal(self.array, kind)) * np.uint8(number)
            if numbered.all():
                return kinds, (numbered - 1).astype(np.intp)
        encoded = self.array.dictionary_encode()
        return encoded.dictionary.to_pylist(), _as_numpy(encoded.indices, np.int32).astype(np.intp)

    def bare_numbers(self, decimal: str) -> tuple[Array, Array]:
        """The values of the cells that are plain digits, and the places of the other cells."""
        import pyarrow as pa
        import pyarrow.compute as pc

        pointed = self
        if decimal == ",":
            swapped = self.content.tobytes().translate(bytes.maketrans(b",.", b".,"))
            pointed = Packed(_text_array(self._ends - self._ends[0], swapped))
        bare = (self.sizes > 0) & (self.sizes < 40)
        with suppress(pa.ArrowInvalid):
            values, others = pointed._floats(bare)
            # Arrow also reads 'nan' and 'inf', whose meaning is not for it to say.
            if np.count_nonzero(np.isfinite(values)) + len(others) == len(self):
                return values, others
        matched = pc.match_substring_regex(pointed.array, r"^-?[0-9]+(\.[0-9]*)?$")
        return pointed._floats(bare & _as_flags(matched))

    def _floats(self, bare: Array) -> tuple[Array, Array]:
        if bare.all():
            return _as_numpy(self.array.cast("float64"), float), np.zeros(0, int)
        values = np.full(len(self), np.nan)
        if bare.any():
            values[bare] = _as_numpy(self.take(np.flatnonzero(bare)).array.cast("float64"), float)
        return values, np.flatnonzero(~bare)


class PackedRows(Sequence[Sequence[str]]):
    """A file's rows: its `head` and `tail` as they are, and between them `columns` of equal length."""

    def __init__(self, head: list[tuple[str, ...]], columns: list[Packed], tail: list[tuple[str, ...]]) -> None:
        self._head, self._columns, self._tail = head, columns, tail
        self._start, self._stop = len(head), len(head) + len(columns[0])

    def __len__(self) -> int:
        return self._stop + len(self._tail)

    def __getitem__(self, at: Any) -> Any:
        at = range(len(self))[at]
        if self._start <= at < self._stop:
            return tuple(column[at - self._start] for column in self._columns)
        return self._head[at] if at < self._start else self._tail[at - self._stop]

    def open_with_digit(self) -> Array:
        """For each row, whether it lies in the middle, has a cell that starts with a digit, and opens no comment."""
        opening, opens = self._columns[0].byte(), np.zeros(self._stop - self._start, bool)
        for column in self._columns:
            first = opening if column is self._columns[0] else column.byte()
            opens |= (first >= ord("0")) & (first <= ord("9"))
            if opens.all():
                break
        return np.pad(opens & (opening != ord("#")) & (opening != ord("/")), (self._start, len(self._tail)))

    def width(self, rows: Array) -> int:
        """The most cells in any of these rows, which are in order."""
        above, below = np.searchsorted(rows, [self._start, self._stop])
        outer = (len(self[at]) for at in (*rows[:above].tolist(), *rows[below:].tolist()))
        return max(len(self._columns) if below > above else 0, max(outer, default=0))

    def column(self, at: int, rows: Array) -> Packed:
        """The cells at one place in these rows, empty where a row is too short."""
        import pyarrow as pa

        size = self._stop - self._start
        middle = self._columns[at].array if at < len(self._columns) else _text_array(np.zeros(size + 1), b"")
        head, tail = (
            Packed.of([row[at] if at < len(row) else "" for row in part]) for part in (self._head, self._tail)
        )
        return Packed(pa.concat_arrays([head.array, middle, tail.array])).take(rows)
