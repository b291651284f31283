"""The public type of a function."""

from __future__ import annotations

import math
import numbers
import operator
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from flint import fmpq

from gbf_exact.errors import InputError
from gbf_exact.exact.functions import reciprocal
from gbf_exact.exact.poly import ONE, Constant
from gbf_exact.exact.rationals import to_fraction
from gbf_exact.exact.zero import proved_rational, sign, tidy
from gbf_exact.mixture import calculus, floats
from gbf_exact.mixture.domain import HALF_LINE, LINE, Domain, bounds, read_domain
from gbf_exact.mixture.models import Factors, collected, factors_of, model_of
from gbf_exact.mixture.reading import checked_power, read_constant
from gbf_exact.mixture.summary import summary
from gbf_exact.mixture.sums import Sum, product
from gbf_exact.mixture.writing import product_tree
from gbf_exact.syntax.limits import MAX_DEGREE
from gbf_exact.syntax.models import Model
from gbf_exact.syntax.numbers import read_scalar
from gbf_exact.syntax.tree import Node, variable_name

if TYPE_CHECKING:
    import sympy

_SHOWN_TERMS = 100


class Mixture:
    """An exact function Re Σ pⱼ(x)·exp(qⱼ(x)), possibly with normal distribution functions added. Immutable.

    Build one with `parse`, `gaussian_mixture` or another builder. A product or power remembers its factors and is
    multiplied out only when an operation needs that.
    """

    __slots__ = ("_expansion", "_factors", "_half_line", "_model", "_variable")
    # NumPy then leaves `np.float64(2) * f` to `__rmul__`.
    __array_ufunc__ = None

    _factors: Factors
    _half_line: bool
    _variable: str
    _model: Model | None
    _expansion: Sum | None

    def __init__(self, factors: Factors, half_line: bool = False, variable: str = "x", model: Model | None = None):
        """Private: use a builder."""
        for name, value in zip(self.__slots__, (None, factors, half_line, model, variable)):
            object.__setattr__(self, name, value)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Mixture is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        if self._model is not None:
            return from_model, (self._model,)
        return Mixture, (self._factors, self._half_line, self._variable)

    @property
    def support(self) -> tuple[Fraction | float, float]:
        """The default domain of every question: (0, inf) for the four EPT builders, otherwise (-inf, inf)."""
        return Fraction(0) if self._half_line else -math.inf, math.inf

    @property
    def order(self) -> int | None:
        """The McMillan degree of an EPT function, which is the size of its minimal realisation; None for any other."""
        f = expanded(self)
        return f.order if f.is_ept() else None

    def __call__(self, x: Any) -> Any:
        """The formula's value at a float or a NumPy array, whatever the support. For plotting; not a proof."""
        try:
            if isinstance(x, str):
                x = bounds(read_constant(read_scalar(x, "x"), "x"))[0]
            if isinstance(x, numbers.Number | fmpq):
                return floats.value(self._factors, float(x))  # type: ignore[arg-type]
            return floats.values(self._factors, x)
        except (TypeError, ValueError) as error:
            raise InputError(f"a Mixture is evaluated at real numbers or arrays of them: {error}") from None

    def derivative(self, n: int = 1) -> Mixture:
        """The n-th derivative. What the product rule leaves of a power stays a factor."""
        factors, count = self._factors, _count(n, "the order of a derivative", MAX_DEGREE)
        while count and any(power > 1 for _, power in factors):
            slope = Sum(())
            for f, power in factors:
                others = product((g, 1) for g, _ in factors if g is not f)
                slope += f.derivative().times(ONE * power) * others
            factors = collected([(slope, 1), *((f, power - 1) for f, power in factors if power > 1)])
            count -= 1
        return self._with([(product(factors).derivative(count), 1)] if count else factors)

    def cdf(self) -> Mixture:
        """The integral of f from the start of its support."""
        return self._like(calculus.integral_from(expanded(self), domain_of(self).lower))

    def mass(self) -> Fraction | sympy.Expr:
        """The integral of f over its support: a `Fraction` if it is proved rational, else an exact SymPy number."""
        mass = self._mass()
        if (rational := proved_rational(mass)) is not None:
            return to_fraction(rational)
        from gbf_exact.mixture.symbolic import poly_to_sympy

        return poly_to_sympy(mass)

    def normalized(self) -> Mixture:
        """f divided exactly by its mass."""
        mass = self._mass()
        if not sign(mass):
            raise InputError("the mass is 0, so the function cannot be normalised")
        return self._with([(Sum.constant(reciprocal(mass)), 1), *self._factors])

    def _mass(self) -> Constant:
        return calculus.value_at_end(calculus.integral_from(expanded(self), domain_of(self).lower), None, 1)

    def to_sympy(self) -> sympy.Expr:
        from gbf_exact.mixture.symbolic import to_sympy

        return to_sympy(tree_of(self))

    def to_dict(self) -> dict[str, Any]:
        """A JSON model that `from_dict` reads back: the one that was given, if there was one."""
        return model_for(self).to_dict()

    def to_scipy(self, **options: Any) -> Any:
        """f as a frozen `scipy.stats` distribution, once it is proved to be a density. See `gbf_exact.to_scipy`."""
        from gbf_exact.questions.distributions import to_scipy

        return to_scipy(self, **options)

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw f with Matplotlib and return the axes."""
        from gbf_exact.display.plots import plot_function

        return plot_function(self, ax, **options)

    def _repr_latex_(self) -> str:
        from gbf_exact.display.notebook import latex

        return latex(self)

    def __str__(self) -> str:
        if self._model is None and any(len(f) > _SHOWN_TERMS and not f.transform for f, _ in self._factors):
            first = Sum(self._factors[-1][0].terms[:2], self._factors[-1][0].steps[:2])
            count = sum(len(f) for f, _ in self._factors)
            return f"{count:,} terms, such as {summary(model_of(((first, 1),), self._variable, False))}"
        return summary(model_for(self))

    def __repr__(self) -> str:
        return f"<Mixture {self}>"

    def __eq__(self, other: object) -> bool:
        """True if the supports agree and the functions are proved equal."""
        if not isinstance(other, Mixture):
            return NotImplemented
        if self._half_line != other._half_line:
            return False
        if {(f.key, n) for f, n in self._factors} == {(f.key, n) for f, n in other._factors}:
            return True
        try:
            return not expanded(self) - expanded(other)
        except InputError:
            return False

    def __hash__(self) -> int:
        # Equal functions can be written in any number of ways.
        return hash((Mixture, self._half_line))

    def __neg__(self) -> Mixture:
        return self._with([(Sum.constant(-ONE), 1), *self._factors])

    def __pos__(self) -> Mixture:
        return self

    def __add__(self, other: Any) -> Mixture:
        other = self._operand(other)
        return self._with([(expanded(self) + expanded(other), 1)], other)

    def __sub__(self, other: Any) -> Mixture:
        return self + -self._operand(other)

    def __rsub__(self, other: Any) -> Mixture:
        return self._operand(other) - self

    def __mul__(self, other: Any) -> Mixture:
        other = self._operand(other)
        return self._with(self._factors + other._factors, other)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> Mixture:
        divisor = expanded(self._operand(other)).as_constant()
        if divisor is None:
            raise InputError("a Mixture can be divided only by a constant")
        return self._with([(Sum.constant(reciprocal(tidy(divisor))), 1), *self._factors])

    def __pow__(self, exponent: int) -> Mixture:
        count = checked_power(_count(exponent, "a power of a function", math.inf))
        return self._with([(f, checked_power(power * count)) for f, power in self._factors if count])

    def _operand(self, other: Any) -> Mixture:
        if isinstance(other, Mixture):
            return other
        constant = read_constant(read_scalar(other, "the other operand"), "the other operand")
        return Mixture(((Sum.constant(constant), 1),), variable=self._variable)

    def _like(self, f: Sum) -> Mixture:
        return self._with([(f, 1)])

    def _with(self, factors: Any, other: Mixture | None = None) -> Mixture:
        """A result of arithmetic. Its support is the intersection of the operands' supports."""
        half_line = self._half_line or (other is not None and other._half_line)
        return Mixture(collected(factors), half_line, self._variable)


def _count(value: Any, what: str, most: float) -> int:
    try:
        count = operator.index(value)
    except TypeError:
        count = -1
    if count < 0:
        raise InputError(f"{what} must be a whole number that is not negative, not {value!r}")
    if count > most:
        raise InputError(f"{what} is limited to {most:,}")
    return count


def from_model(model: Model) -> Mixture:
    name = variable_name(model.fields["expression"]) if model.kind == "expression" else None
    return Mixture(factors_of(model), model.half_line, name or "x", model)


def factors(f: Mixture) -> Factors:
    return f._factors


def variable_of(f: Mixture) -> str:
    return f._variable


def expanded(f: Mixture) -> Sum:
    if f._expansion is None:
        object.__setattr__(f, "_expansion", product(f._factors))
    assert f._expansion is not None
    return f._expansion


def domain_of(f: Mixture, on: Any = None) -> Domain:
    """The domain of a question about f."""
    return read_domain(on) if on is not None else HALF_LINE if f._half_line else LINE


def model_for(f: Mixture) -> Model:
    return f._model or model_of(f._factors, f._variable, f._half_line)


def tree_of(f: Mixture) -> Node:
    """f as an expression: as it was written, if it was one."""
    if f._model is not None and f._model.kind == "expression":
        return f._model.fields["expression"]
    return product_tree(f._factors, f._variable)
