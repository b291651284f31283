"""The local maxima of a function."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, overload

from gbf_exact.displayed import Displayed, displayed
from gbf_exact.exact.rationals import to_fraction
from gbf_exact.isolate.job import working
from gbf_exact.measures.peaks import peaks
from gbf_exact.mixture.builders import as_mixture
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.mixture import Mixture, domain_of
from gbf_exact.questions.answers import where_text
from gbf_exact.questions.enclosure import Again, Enclosure, as_array, enclosure, number_text
from gbf_exact.questions.options import read_digits
from gbf_exact.questions.zeros import Root, root_from

_MOST_ROWS = 40


@dataclass(frozen=True, repr=False, eq=False)
class Mode(Enclosure):
    """The place of a local maximum. `value` is its height, which is infinite at a pole.

    If `flat`, the function is constant from one end of the enclosure to the other, and all those points are modes.
    """

    value: Enclosure
    flat: bool = False
    _place: Root | None = None

    def _refined(self, digits: int) -> Enclosure | None:
        return None if self._place is None else self._place.refine(digits)

    def _equals(self, value: Fraction) -> bool:
        return self._place is not None and self._place._equals(value)

    def _coincides(self, other: Enclosure) -> bool:
        theirs = other._place if isinstance(other, Mode) else other
        return self._place is not None and theirs is not None and self._place._coincides(theirs)

    def __str__(self) -> str:
        if not self.flat:
            return number_text(self)
        lower, upper = (Enclosure(end, end, digits=self.digits) for end in (self.lower, self.upper))
        return f"from {lower} to {upper}"

    def to_dict(self) -> dict[str, Any]:
        """As for an `Enclosure`, whose "value" is the place. "height" is the function's value there."""
        return super().to_dict() | {"height": self.value.to_dict(), "flat": self.flat}


@dataclass(frozen=True, repr=False)
class Modes(Displayed, Sequence[Mode]):
    """Every local maximum of `function` in the domain, in order."""

    function: Mixture
    domain: Domain = field(compare=False)
    _modes: tuple[Mode, ...]

    @overload
    def __getitem__(self, index: int) -> Mode: ...

    @overload
    def __getitem__(self, index: slice) -> tuple[Mode, ...]: ...

    def __getitem__(self, index: int | slice) -> Mode | tuple[Mode, ...]:
        return self._modes[index]

    def __len__(self) -> int:
        return len(self._modes)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return as_array(self._modes, dtype)

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw f with its modes, and return the Matplotlib axes."""
        return displayed(self, "plot", ax, **options)

    def to_dict(self) -> dict[str, Any]:
        listed = [mode.to_dict() for mode in self]
        return {"function": self.function.to_dict(), "on": list(self.domain.texts()), "modes": listed}

    def __str__(self) -> str:
        count, where = len(self), where_text(self.function, self.domain)
        if not count:
            return f"No modes on {where}."
        rows = abridged([f"  {mode}  with the value {mode.value}" for mode in self])
        return "\n".join([f"{count:,} mode{'s' * (count != 1)} on {where}:", *rows])


def infinite(side: int) -> Enclosure:
    return Enclosure(side * math.inf, side * math.inf)  # type: ignore[arg-type]


def abridged(rows: list[str]) -> list[str]:
    hidden, half = len(rows) - _MOST_ROWS, _MOST_ROWS // 2
    return rows if hidden <= 0 else [*rows[:half], f"  ... {hidden:,} more", *rows[-half:]]


def modes(f: Any, on: Any = None, *, digits: int = 17, timeout: float | None = None, progress: bool = False) -> Modes:
    """Every local maximum of f on the closed domain `on`, finite ends included, with proof that there is no other."""
    bits, digits = read_digits(digits), int(digits)
    with working(timeout, progress) as job:
        function = as_mixture(f)
        domain = domain_of(function, on)
        found, ends = peaks(function, domain, bits, job), None if on is None else domain.texts()

    listed = []
    for i, (place, height, last) in enumerate(found):
        again = Again(modes, function, ends, path=(i, "value"), timeout=timeout)
        value = infinite(1) if height is None else enclosure(*height, digits, again)
        lower, upper = to_fraction(place.lower), to_fraction((last or place).upper)
        listed.append(
            Mode(lower, upper, value, last is not None, None if last else root_from(place, 1, digits), digits=digits)
        )
    return Modes(function, domain, tuple(listed))
