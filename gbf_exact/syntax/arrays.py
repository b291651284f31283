"""Vectors and matrices of exact scalars, from lists, iterators, NumPy, pandas and SymPy."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Set
from itertools import islice
from typing import Any

from gbf_exact.errors import InputError
from gbf_exact.syntax.limits import MAX_ORDER
from gbf_exact.syntax.numbers import read_scalars
from gbf_exact.syntax.tree import Scalar

_PLAIN = (float, int, str)


def read_vector(value: Any, name: str, limit: int) -> tuple[Scalar, ...]:
    """A flat list, a row, a column or a lone number, with between 1 and `limit` entries."""
    items = entries(value, name, limit)
    if items is None:
        return read_scalars([value], lambda _: name)
    if len(items) == 1 and (row := entries(items[0], name, limit)) is not None:
        items = row
    if not items:
        raise InputError(f"{name} is empty; it needs at least one number.")
    if not isinstance(items[0], _PLAIN):
        items = [_lone_entry(item, name, limit) for item in items]
    return read_scalars(items, lambda index: f"{name}[{index}]")


def is_lone(value: Any) -> bool:
    """Whether a vector was given as a bare number, and not as a list of one."""
    shape = getattr(value, "shape", None)
    return shape == () if shape is not None else isinstance(value, str) or not isinstance(value, Iterable)


def read_square_matrix(value: Any, name: str) -> tuple[tuple[Scalar, ...], ...]:
    items = entries(value, name, MAX_ORDER)
    if items is None:
        return (read_scalars([value], lambda _: name),)
    if not items:
        raise InputError(f"{name} is empty; it needs at least one row.")
    return tuple(_read_row(item, name, index, len(items)) for index, item in enumerate(items))


def _read_row(value: Any, name: str, index: int, order: int) -> tuple[Scalar, ...]:
    row = entries(value, f"{name}[{index}]", MAX_ORDER)
    if row is None:
        if order > 1:
            raise InputError(f"{name} must be a square matrix, given as a list of rows, but {name}[{index}] is no row.")
        row = [value]
    if len(row) != order:
        raise InputError(
            f"{name} must be square, but it has {order} row{'s' * (order != 1)} "
            f"and {name}[{index}] has length {len(row)}."
        )
    return read_scalars(row, lambda column: f"{name}[{index}][{column}]")


def _lone_entry(value: Any, name: str, limit: int) -> Any:
    """The number in one row of a column. Two levels are opened, for one-dimensional covariance matrices."""
    for _ in range(2):
        inner = entries(value, name, limit)
        if inner is None:
            break
        if len(inner) != 1:
            raise InputError(f"{name} must be a flat list, a row or a column, not a matrix.")
        value = inner[0]
    return value


def entries(value: Any, name: str, limit: int) -> list[Any] | None:
    """The items of a sequence by position, or the rows of a matrix; None for anything else."""
    if isinstance(value, str | bytes | bytearray | float | int | type):
        return None
    if isinstance(value, Mapping | Set):
        raise InputError(f"{name} must be a list in a definite order, not a {type(value).__name__}.")
    shape = getattr(value, "shape", None)
    if shape == ():
        return None
    if isinstance(shape, tuple):
        # Before anything is copied: a sparse or broadcast array can be far larger than memory.
        if max(shape) > limit or math.prod(shape) > max(limit, MAX_ORDER**2):
            raise InputError(f"{name} is too large: its shape is {shape}, and the limit on its length is {limit:,}.")
        value = _array_entries(value, shape)
    elif callable(getattr(value, "degree", None)):
        # NumPy's series and FLINT's polynomials would list their coefficients from the lowest power.
        raise InputError(
            f"{name} must be a list, not a {type(value).__name__}. Give a polynomial's coefficients from the highest "
            "power down: for a NumPy series p, they are p.convert(kind=numpy.polynomial.Polynomial).coef[::-1]."
        )
    try:
        iterator = iter(value)
    except TypeError:
        return None
    items = list(islice(iterator, limit + 1))
    if len(items) > limit:
        raise InputError(f"{name} is too long: the limit is {limit:,} entries.")
    return items


def _array_entries(array: Any, shape: tuple[int, ...]) -> Any:
    if hasattr(array, "iloc"):
        if len(shape) == 2:  # column by column, since each has its own type
            return zip(*[_array_entries(array.iloc[:, column], shape[:1]) for column in range(shape[1])])
        array = array.to_numpy()
    elif hasattr(array, "toarray"):
        array = array.toarray()
    dtype = getattr(array, "dtype", None)
    if getattr(dtype, "char", None) in ("e", "f", "g", "m", "M"):
        # tolist() would change the digits that these floats print as, and turn times into integers.
        return [array[row, :].flat for row in range(shape[0])] if len(shape) == 2 else array
    return array.tolist() if hasattr(array, "tolist") else array
