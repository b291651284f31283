"""What every kind of special factor can do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

from gbf_exact.exact.poly import Constant, ExactPoly

if TYPE_CHECKING:
    from gbf_exact.mixture.terms import Term
    from gbf_exact.syntax.tree import Node

Value = Any  # a number of some arithmetic; it adds and multiplies
Parts = tuple[Value | None, Value | None]  # (E, G) for G·exp(E); None stands for E = 0 or for G = 1


class Arithmetic(Protocol):
    """A way to compute with functions of x: in balls, in Taylor series, in floats, or expanded toward an end."""

    def polynomial(self, poly: ExactPoly) -> Value:
        """Of a real polynomial."""

    def log(self, poly: ExactPoly) -> Value:
        """Of a positive polynomial."""

    def exp(self, value: Value) -> Value: ...


@dataclass(frozen=True, eq=False)
class Special(ABC):
    """u(x)^exponent for a real function u that is analytic between breaks. Like factors multiply by adding exponents.

    To add a kind, answer these few questions. No algorithm looks inside a factor.
    """

    exponent: ExactPoly

    @property
    @abstractmethod
    def base_key(self) -> tuple[Any, ...]:
        """Equal keys mean the same u. They sort, and begin with the kind's name."""

    @abstractmethod
    def parts(self, arithmetic: Arithmetic) -> Parts:
        """The factor as G·exp(E), with whatever grows fast in E."""

    @abstractmethod
    def slopes(self) -> list[Term]:
        """Terms that add up to the derivative."""

    @abstractmethod
    def at(self, point: Constant) -> Constant:
        """The exact value at a point that is no break."""

    @abstractmethod
    def composed(self, line: ExactPoly) -> Special:
        """The factor at line(x) = c ± x."""

    @abstractmethod
    def tree(self, x: Node) -> Node: ...

    def bases(self) -> list[ExactPoly]:
        """The polynomials that must be positive. Their zeros are the factor's breaks."""
        return []

    @property
    def takes_any_power(self) -> bool:
        """Whether u is positive and the exponent may be any real constant. Otherwise it is a positive integer."""
        return False

    @property
    def polynomial(self) -> ExactPoly | None:
        """u, if it is a polynomial. Its whole powers then move freely between the factor and a term's coefficient."""
        return None

    @property
    def centre(self) -> Constant | None:
        """For a u that steps between 0 and 1, the middle of the step. Such a kind has `is_small` and `complement`."""
        return None

    def is_small(self, side: int) -> bool:
        """Whether u tends to 0, not 1, on that side of the centre."""
        raise NotImplementedError

    def complement(self) -> Special:
        """1 - u."""
        raise NotImplementedError

    def with_exponent(self, exponent: ExactPoly) -> Special:
        return replace(self, exponent=exponent)

    @cached_property
    def key(self) -> tuple[Any, ...]:
        return self.base_key, self.exponent.key

    @property
    def count(self) -> int | None:
        """The exponent, if it is written as an integer."""
        value = self.exponent.as_rational()
        return int(value.p) if value is not None and value.q == 1 else None


def parts_of(factors: Sequence[Special], arithmetic: Arithmetic) -> Parts:
    """A product of factors as G·exp(E)."""
    if len(factors) == 1:
        return factors[0].parts(arithmetic)
    exponent = scale = None
    for factor in factors:
        own_exponent, own_scale = factor.parts(arithmetic)
        if own_exponent is not None:
            exponent = own_exponent if exponent is None else exponent + own_exponent
        if own_scale is not None:
            scale = own_scale if scale is None else scale * own_scale
    return exponent, scale


def times_factors(value: Value, factors: Sequence[Special], arithmetic: Arithmetic) -> Value:
    exponent, scale = parts_of(factors, arithmetic)
    value = value if scale is None else value * scale
    return value if exponent is None else value * arithmetic.exp(exponent)


def raised(value: Value, count: int) -> Value:
    """By multiplying, for a count of at least 1: a power of a ball around 0 is NaN."""
    if count == 1:
        return value
    half = raised(value, count // 2)
    return half * half * value if count % 2 else half * half
