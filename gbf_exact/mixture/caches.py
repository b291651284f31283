"""What a module derives from a function, kept for as long as that function lives."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

_Function = TypeVar("_Function")
_Derived = TypeVar("_Derived")


def remembered(derive: Callable[[_Function], _Derived]) -> Callable[[_Function], _Derived]:
    """`cached_property`, for a module that does not own the class. The value is never pickled.

    A table of weak references would not do: most values refer to their function, and would keep it alive.
    """
    name = f"{derive.__module__}.{derive.__qualname__}"

    @wraps(derive)
    def recall(f: _Function) -> _Derived:
        known = f.__dict__
        if name not in known:
            known[name] = derive(f)
        return known[name]

    return recall
