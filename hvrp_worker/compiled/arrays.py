"""The types of kernels' arguments. At run time they are NumPy arrays, often of records."""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any, Protocol, TypeVar, cast, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray

Item = TypeVar("Item")

Int32 = Annotated[int, "<i4"]
Word = Annotated[np.uint64, "<u8"]


class Vector(Protocol[Item]):
    """An array of one dimension. `np.asarray` gives Python code the rest of NumPy."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Item]: ...
    @overload
    def __getitem__(self, index: int, /) -> Item: ...
    @overload
    def __getitem__(self, index: slice, /) -> "Vector[Item]": ...
    def __setitem__(self, index: int, item: Item, /) -> None: ...
    def __array__(self) -> NDArray[Any]: ...


class Grid(Protocol[Item]):
    """An array of two dimensions."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, index: tuple[int, int], /) -> Item: ...
    @overload
    def __getitem__(self, index: int | tuple[int, slice], /) -> Vector[Item]: ...
    def __setitem__(self, index: tuple[int, int], item: Item, /) -> None: ...
    def __array__(self) -> NDArray[Any]: ...


class Record:
    """A subclass lists the fields of an array's elements. Setting one writes to the array."""


Fields = TypeVar("Fields", bound=Record)


@cache
def dtype_of(record: type[Record]) -> np.dtype[Any]:
    plain = {float: "<f8", int: "<i8", bool: "?"}
    hints = get_type_hints(record, include_extras=True)
    fields = [(name, plain.get(hint) or hint.__metadata__[0]) for name, hint in hints.items()]
    return np.dtype((np.record, np.dtype(fields, align=True)), align=True)


def records(record: type[Fields], length: int) -> Vector[Fields]:
    return cast(Vector[Fields], np.zeros(length, dtype_of(cast(type, record))))


def record_grid(record: type[Fields], rows: int, columns: int) -> Grid[Fields]:
    return cast(Grid[Fields], np.zeros((rows, columns), dtype_of(cast(type, record))))


def vector(array: NDArray[Any]) -> Vector[Any]:
    return cast(Vector[Any], array)


def grid(array: NDArray[Any]) -> Grid[Any]:
    return cast(Grid[Any], array)
