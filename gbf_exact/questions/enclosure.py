"""An interval with exact ends that is proved to contain a number, and that behaves as that number."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from flint import fmpq

from gbf_exact.displayed import Displayed
from gbf_exact.errors import InputError, Undecided
from gbf_exact.exact.decimals import (
    approximate_text,
    correct_digits,
    decimal_exponent,
    exact_text,
    outward_texts,
    rounded_outward,
)
from gbf_exact.exact.rationals import to_fmpq, to_fraction
from gbf_exact.mixture.reading import read_constant
from gbf_exact.questions.formats import read_specification
from gbf_exact.syntax.limits import MAX_DIGITS
from gbf_exact.syntax.numbers import rational_text, read_end
from gbf_exact.syntax.sympy_trees import is_sympy

_EXTRA_DIGITS = (24, 100, 400)  # the rounds of refinement before `Undecided`
_HALF = Fraction(1, 2)
_COMPARING_UFUNCS = ("less", "less_equal", "equal", "not_equal", "greater", "greater_equal")


def _comparison(relation: Callable[[int, int], bool]) -> Callable[[Enclosure, Any], bool]:
    def compare(self: Enclosure, other: Any) -> bool:
        number = _as_enclosure(other)
        if number is None:
            return False if _is_nan(other) else NotImplemented
        return relation(_order(self, number), 0)

    return compare


def _in_floats(operation: Callable[[Any, Any], Any]) -> tuple[Callable[[Enclosure, Any], Any], ...]:
    """An operator and its reflection."""

    def apply(*operands: Any) -> Any:
        if not all(isinstance(operand, Enclosure | numbers.Number) for operand in operands):
            return NotImplemented
        return operation(*(operand if isinstance(operand, complex) else float(operand) for operand in operands))

    return apply, lambda self, other: apply(other, self)


@dataclass(frozen=True, repr=False, eq=False)
class Enclosure(Displayed):
    """lower ≤ the number ≤ upper. It prints at most `digits` digits, all correct to a unit in the last place.

    Comparisons, rounding and format specifications are about the number itself, and refine as needed. Arithmetic gives
    floats. `refiner(digits=n)` must enclose the same number to n digits.
    """

    lower: Fraction
    upper: Fraction
    digits: int = field(default=17, kw_only=True)
    refiner: Callable[..., Enclosure] | None = field(default=None, kw_only=True)

    def __init_subclass__(cls) -> None:
        # Left to itself, `dataclass` would compare a subclass by its fields.
        cls.__eq__, cls.__hash__ = Enclosure.__eq__, Enclosure.__hash__  # type: ignore[method-assign]

    def _refined(self, digits: int) -> Enclosure | None:
        return None if self.refiner is None else self.refiner(digits=digits)

    def _equals(self, value: Fraction) -> bool:
        """Whether the number is proved to be this rational, which lies between the ends."""
        return False

    def _coincides(self, other: Enclosure) -> bool:
        """Whether the two are proved to enclose the same number."""
        return self.refiner is not None and self.refiner == other.refiner

    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)

    def __eq__(self, other: object) -> bool:
        number = _as_enclosure(other)
        if number is None:
            return NotImplemented
        try:
            return _order(self, number) == 0
        except Undecided:
            # What cannot be refined is only its ends, as in a result that an early release stored.
            is_bare = self._refined(self.digits) is None and number._refined(number.digits) is None
            if is_bare and type(self) is type(number) and (self.lower, self.upper) == (number.lower, number.upper):
                return True
            raise

    def __hash__(self) -> int:
        """That of the nearest float, which does not depend on the ends."""
        with suppress(Undecided):
            for box in _narrowing(self, 17):
                lower, upper = _to_float(box.lower), _to_float(box.upper)
                if lower == upper:
                    return hash(lower)
                if math.isfinite(lower) and math.isfinite(upper):
                    tie = (Fraction(lower) + Fraction(upper)) / 2
                    if box.lower <= tie <= box.upper and box._equals(tie):
                        return hash(float(tie))
        return hash(float(self))

    def __contains__(self, value: Any) -> bool:
        """Whether a number lies between the ends."""
        return bool(_exactly(self.lower) <= value and _exactly(self.upper) >= value)

    def __float__(self) -> float:
        return _to_float((self.lower + self.upper) / 2)

    def __round__(self, ndigits: int | None = None) -> int | float:
        """As for a float, with ties to even."""
        if not _is_finite(self):
            return round(float(self), ndigits)
        step = Fraction(10) ** -operator.index(ndigits or 0)
        count = _nearest(_within(self, step), step)
        return count if ndigits is None else _to_float(count * step)

    def __floor__(self) -> int:
        box = _within(self, _HALF)
        whole = math.floor(box.upper)
        return whole - (box < _exactly(Fraction(whole)))

    def __ceil__(self) -> int:
        box = _within(self, _HALF)
        whole = math.ceil(box.lower)
        return whole + (box > _exactly(Fraction(whole)))

    def __trunc__(self) -> int:
        box = _within(self, _HALF)
        return math.floor(box) if box.lower > 0 else math.ceil(box) if box.upper < 0 else 0

    __int__ = __trunc__
    __add__, __radd__ = _in_floats(operator.add)
    __sub__, __rsub__ = _in_floats(operator.sub)
    __mul__, __rmul__ = _in_floats(operator.mul)
    __truediv__, __rtruediv__ = _in_floats(operator.truediv)
    __floordiv__, __rfloordiv__ = _in_floats(operator.floordiv)
    __mod__, __rmod__ = _in_floats(operator.mod)
    __pow__, __rpow__ = _in_floats(operator.pow)

    def __neg__(self) -> float:
        return -float(self)

    def __pos__(self) -> float:
        return float(self)

    def __abs__(self) -> float:
        return abs(float(self))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return as_array([self], dtype).reshape(())

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        kind = object if ufunc.__name__ in _COMPARING_UFUNCS else float
        plain = (item.__array__(kind) if isinstance(item, Enclosure) else item for item in inputs)
        return getattr(ufunc, method)(*plain, **options)

    def __format__(self, spec: str) -> str:
        layout = read_specification(spec)
        if layout is None:
            return format(str(self), spec)
        if not _is_finite(self):
            return format(float(self), spec)
        if layout.is_plain:
            return layout.around(number_text(self))
        box = self
        if layout.is_fixed:
            place = layout.place
        else:
            box = _to_digits(self, layout.significant + 2)
            least = min(abs(box.lower), abs(box.upper))
            place = (decimal_exponent(to_fmpq(least)) if least else 0) - layout.significant + 1
        step = Fraction(10) ** place
        box = _within(box, step)
        try:
            count = _nearest(box, step)
        except Undecided:
            # Beside a tie, either neighbour is correct to a unit in the last place.
            count = round((box.lower + box.upper) / 2 / step)
        return layout.text(abs(count), place, count < 0 or box.upper < 0)

    def __str__(self) -> str:
        return number_text(self)

    def to_dict(self) -> dict[str, Any]:
        """JSON data. The numbers are strings, and the ends are rounded outward to decimals."""
        if not _is_finite(self):
            return dict.fromkeys(("value", "lower", "upper"), str(self.lower))
        ends = to_fmpq(self.lower), to_fmpq(self.upper)
        lower, upper = map(exact_text, ends) if ends[0] == ends[1] else outward_texts(*ends)
        return {"value": number_text(self), "lower": lower, "upper": upper}


class Again:
    """A refiner that asks a question again, and follows `path`, of attribute names and indices, into the answer."""

    def __init__(self, question: Callable[..., Any], *arguments: Any, path: tuple[str | int, ...] = (), **options: Any):
        self.question, self.arguments, self.path, self.options = question, arguments, path, options

    def __call__(self, digits: int) -> Enclosure:
        found = self.question(*self.arguments, digits=digits, **self.options)
        for step in self.path:
            found = getattr(found, step) if isinstance(step, str) else found[step]
        return found

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Again) and self._asked() == other._asked()

    def _asked(self) -> tuple[Any, ...]:
        return self.question, self.arguments, self.path, self.options | {"timeout": None}


def enclosure(lower: fmpq, upper: fmpq, digits: int, refiner: Callable[..., Enclosure] | None = None) -> Enclosure:
    return Enclosure(to_fraction(lower), to_fraction(upper), digits=digits, refiner=refiner)


def number_text(box: Enclosure) -> str:
    """The correct digits, or the interval if there are none."""
    if not _is_finite(box):
        return str(box.lower)
    lower, upper = to_fmpq(box.lower), to_fmpq(box.upper)
    if lower == upper and "/" not in (text := rational_text(box.lower)) and len(text) <= box.digits + 6:
        return text
    digits = correct_digits(lower, upper, box.digits)
    return digits or "[{}, {}]".format(*(approximate_text(end, 4) for end in rounded_outward(lower, upper)))


def as_array(boxes: Any, dtype: Any = None) -> Any:
    """A NumPy array of floats, or of the enclosures themselves if objects are asked for."""
    import numpy as np

    if np.dtype(dtype) == object:
        return np.fromiter(boxes, object)
    return np.array([float(box) for box in boxes], dtype)


def _exactly(value: Any) -> Enclosure:
    return Enclosure(value, value)


def _is_finite(box: Enclosure) -> bool:
    return -math.inf < box.lower and box.upper < math.inf


def _is_nan(value: Any) -> bool:
    return isinstance(value, numbers.Number) and value != value


def _to_float(value: Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _as_enclosure(value: Any) -> Enclosure | None:
    """A real number in any of Python's forms, or None. A float means the decimal that it prints as."""
    if isinstance(value, Enclosure):
        return value
    if isinstance(value, int | Fraction):
        return _exactly(Fraction(int(value.numerator), int(value.denominator)))
    if not (isinstance(value, numbers.Number) or is_sympy(value)):
        return None
    try:
        number = read_end(value, "a number")
        if isinstance(number, Fraction | float):
            return _exactly(number)
        from gbf_exact.questions.zeros import constant_as_root

        return constant_as_root(read_constant(number, "a number"))
    except InputError:
        return None


def _narrowing(box: Enclosure, digits: int) -> Iterator[Enclosure]:
    """The enclosure, and then a few ever narrower ones, to more than this many digits."""
    yield box
    latest = box
    for extra in _EXTRA_DIGITS:
        if latest.lower != latest.upper:
            finer = box._refined(min(max(digits, box.digits) + extra, MAX_DIGITS))
            if finer is None or finer.upper < box.lower or box.upper < finer.lower:
                return
            latest = finer
        yield latest


def _order(first: Enclosure, second: Enclosure) -> int:
    """The sign of the first number minus the second."""
    if first is second:
        return 0
    # A rational of many digits may need as many to be parted from its neighbour.
    points = [box.lower for box in (first, second) if box.lower == box.upper and _is_finite(box)]
    digits = max([first.digits, second.digits, *(min(point.numerator.bit_length() // 3, 10_000) for point in points)])
    ours, theirs = _narrowing(first, digits), _narrowing(second, digits)
    a, b = first, second
    for _ in range(len(_EXTRA_DIGITS) + 1):
        a, b = next(ours, a), next(theirs, b)
        if a.upper < b.lower or b.upper < a.lower:
            return -1 if a.upper < b.lower else 1
        if _are_tied(a, b):
            return 0
    raise Undecided(f"{number_text(first)} and {number_text(second)} are neither parted by refining nor proved equal")


def _are_tied(a: Enclosure, b: Enclosure) -> bool:
    """Whether enclosures that overlap are proved to hold the same number."""
    if a.lower == a.upper:
        return b.lower == b.upper or b._equals(a.lower)
    return a._equals(b.lower) if b.lower == b.upper else a._coincides(b)


def _within(box: Enclosure, width: Fraction) -> Enclosure:
    """An enclosure of the same number that is narrower than `width`."""
    if not _is_finite(box):
        raise OverflowError("cannot convert an infinite result to an integer")
    size = max(abs(box.lower), abs(box.upper), width)
    for finer in _narrowing(box, decimal_exponent(to_fmpq(size / width))):
        if finer.upper - finer.lower < width:
            return finer
    raise Undecided(f"{number_text(box)} cannot be refined that far; ask the question with more digits")


def _to_digits(box: Enclosure, digits: int) -> Enclosure:
    """An enclosure of the same number to this relative accuracy: exactly 0, or away from 0."""
    for finer in _narrowing(box, digits):
        if (finer.upper - finer.lower) * 10**digits <= max(finer.lower, -finer.upper):
            return finer
        if finer.lower <= 0 <= finer.upper and finer._equals(Fraction(0)):
            return _exactly(Fraction(0))
    raise Undecided(f"{number_text(box)} cannot be refined that far; ask the question with more digits")


def _nearest(box: Enclosure, step: Fraction) -> int:
    """The integer nearest to the number over `step`, the even one at a tie. The box must be narrower than a step."""
    above = math.floor(box.upper / step + _HALF)
    side = _order(box, _exactly((above - _HALF) * step))
    return above - (side < 0 if side else above % 2)
