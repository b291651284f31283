"""Reads the JSON values of a certificate, strictly."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from typing import Any

from gbf_exact.checker.limits import MAX_BITS, MAX_DEPTH, MAX_VALUES, require
from gbf_exact.errors import InvalidCertificate
from gbf_exact.syntax.limits import MAX_FILE_BYTES
from gbf_exact.syntax.numbers import read_rational


def measure(data: Any) -> int:
    """About the length of the data as text. Refuses anything but JSON of bounded size and depth."""
    size, count, stack = 0, 0, [(data, 0)]
    while stack:
        value, depth = stack.pop()
        size += 2 + (len(value) if isinstance(value, str) else 0)
        require(depth <= MAX_DEPTH, "it is nested too deeply")
        if isinstance(value, dict | list | tuple):
            count += len(value)
            require(count <= MAX_VALUES, "it is too large")
            stack += [(item, depth + 1) for item in (value.values() if isinstance(value, dict) else value)]
        elif value is not None and not isinstance(value, str | int | float | Decimal):
            raise InvalidCertificate(f"it holds a {type(value).__name__}, which is not JSON")
    require(size <= MAX_FILE_BYTES, "it is too large")
    return size


def record(data: Any, *keys: str, optional: tuple[str, ...] = ()) -> list[Any]:
    """The values of an object that has these keys and no others but optional ones."""
    if not isinstance(data, dict) or data.keys() - set(optional) != set(keys):
        raise InvalidCertificate(f"expected an object with exactly the keys {', '.join(keys)}")
    return [data[key] for key in keys]


def choice(data: Any, key: str, *options: str) -> str:
    """The value of the key that says which kind of object this is."""
    value = data.get(key) if isinstance(data, dict) else None
    require(isinstance(value, str) and value in options, f"expected an object whose {key} is {' or '.join(options)}")
    return str(value)


def items(data: Any, name: str, *lengths: int) -> list[Any]:
    require(isinstance(data, list | tuple), f"{name} must be a list")
    require(not lengths or len(data) in lengths, f"{name} has the wrong number of entries")
    return list(data)


def text(data: Any, name: str) -> str:
    require(isinstance(data, str), f"{name} must be a string")
    return str(data)


def integer(data: Any, name: str, least: int, most: int) -> int:
    require(type(data) is int and least <= data <= most, f"{name} must be an integer from {least} to {most}")
    return int(data)


def precision(data: Any) -> int:
    return integer(data, "bits", 1, MAX_BITS)


def rational(data: Any, name: str) -> Fraction:
    return read_rational(text(data, name))
