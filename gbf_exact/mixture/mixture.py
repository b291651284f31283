"""The public type of a function."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from flint import fmpq

from gbf_exact.displayed import asked, displayed
from gbf_exact.errors import InputError
from gbf_exact.exact.functions import reciprocal
from gbf_exact.exact.poly import ONE, Constant, from_key
from gbf_exact.exact.rationals import to_fraction
from gbf_exact.exact.zero import proved_rational, sign
from gbf_exact.mixture import calculus, floats, mixes
from gbf_exact.mixture.domain import HALF_LINE, LINE, Domain, bounds, read_domain
from gbf_exact.mixture.formulas import Formula, formula_of, holes, model_of, real_hull
from gbf_exact.mixture.models import SYSTEMS, check
from gbf_exact.mixture.pieces import (
    Factors,
    Piece,
    Pieces,
    are_equal,
    collected,
    combined,
    derivative_of,
    joined,
    sum_of,
    within,
)
from gbf_exact.mixture.quotients import inverse_factors
from gbf_exact.mixture.reading import checked_power, read_constant
from gbf_exact.mixture.stored import sum_data, sum_from_data
from gbf_exact.mixture.summary import summary
from gbf_exact.mixture.sums import Sum, product
from gbf_exact.mixture.writing import product_tree
from gbf_exact.syntax.limits import MAX_DEGREE
from gbf_exact.syntax.models import Model, read_model
from gbf_exact.syntax.numbers import read_scalar
from gbf_exact.syntax.printing import to_text
from gbf_exact.syntax.tree import Node, variable_name

if TYPE_CHECKING:
    import sympy

_SHOWN_TERMS = 100


class Mixture:
    """An exact real function of one variable: Re Σ pⱼ(x)·exp(qⱼ(x)), or one of the wider class. Immutable.

    Build one with `parse`, `gaussian_mixture`, `mix` or another builder. A product or power remembers its factors and
    is multiplied out only when an operation needs that.
    """

    __slots__ = ("_expansion", "_model", "_pieces", "_support", "_variable")
    # NumPy then leaves `np.float64(2) * f` to `__rmul__`.
    __array_ufunc__ = None

    _pieces: Pieces | None  # None until a question needs them
    _support: Domain
    _variable: str
    _model: Model | None
    _expansion: Sum | None

    def __init__(self, factors: Factors, half_line: bool = False, variable: str = "x", model: Model | None = None):
        """Private: use a builder. Released pickles call this with a function that has no break."""
        _fill(self, (Piece(LINE, factors),), HALF_LINE if half_line else LINE, variable, model)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Mixture is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        if self._model is not None:
            return _from_model_data, (self._model.to_dict(),)
        rows = [(_ends_data(domain), [(sum_data(f), n) for f, n in factors]) for domain, factors in pieces(self)]
        return _from_piece_data, (rows, _ends_data(self._support), self._variable)

    @property
    def support(self) -> tuple[Any, Any]:
        """The default domain of every question. An end is a `Fraction`, an infinity, or else an exact SymPy number.

        It is (0, inf) for the four EPT builders, the hull of the components' supports for a `mix`, and for an
        expression the hull of where it is real.
        """
        lower, upper = (None if end is None else _public(end) for end in self._support)
        return -math.inf if lower is None else lower, math.inf if upper is None else upper

    @property
    def order(self) -> int | None:
        """The McMillan degree of an EPT function, which is the size of its minimal realisation; None for any other."""
        first, *others = within(pieces(self), self._support)
        if others or any(power < 0 for _, power in first.factors):
            return None
        f = expanded(self) if is_entire(self) else product(first.factors)
        return f.order if f.is_ept() else None

    def __call__(self, x: Any) -> Any:
        """The formula's value at a float or a NumPy array, or NaN where it is not real. For plotting; not a proof."""
        try:
            if isinstance(x, str):
                x = bounds(read_constant(read_scalar(x, "x"), "x"))[0]
            if isinstance(x, numbers.Number | fmpq):
                return floats.value(pieces(self), float(x))  # type: ignore[arg-type]
            return floats.values(pieces(self), x)
        except (TypeError, ValueError) as error:
            raise InputError(f"a Mixture is evaluated at real numbers or arrays of them: {error}") from None

    def derivative(self, n: int = 1) -> Mixture:
        """The n-th derivative, between the breaks. What the product rule leaves of a power stays a factor."""
        count = _count(n, "the order of a derivative", MAX_DEGREE)
        return self._mapped(lambda factors: derivative_of(factors, count))

    def cdf(self) -> Mixture:
        """The integral of f from the start of its support, if that is a function of the class."""
        integral = calculus.piecewise_integral(pieces(self), self._support.lower)
        return _of(Formula(integral, self._support), self._variable)

    def mass(self, on: Any = None) -> Any:
        """The integral of f over the domain, which defaults to the support.

        It is a `Fraction` if it is proved rational, else an exact SymPy number, or an `Enclosure` if it has no closed
        form in the class.
        """
        mass = exact_mass(self, domain_of(self, on))
        return asked("enclosed_mass", self, on) if mass is None else _public(mass)

    def normalized(self, on: Any = None) -> Mixture:
        """f divided exactly by its mass on the domain. Its support stays, so give the domain again with a question."""
        mass = exact_mass(self, domain_of(self, on))
        if mass is None:
            raise InputError(
                "the mass has no closed form in the class, so it cannot be divided out exactly; "
                "f / f.mass(on).lower has a mass within 1e-17 of 1"
            )
        if not sign(mass):
            raise InputError("the mass is 0, so the function cannot be normalised")
        return self._scaled(reciprocal(mass))

    def to_sympy(self) -> sympy.Expr:
        """A `Piecewise` if no one formula was given or holds."""
        import sympy

        from gbf_exact.mixture.symbolic import poly_to_sympy, to_sympy

        if has_one_formula(self):
            return to_sympy(tree_of(self))
        x, cases = sympy.Symbol(self._variable), []
        for (lower, upper), factors in pieces(self):
            above = sympy.true if lower is None else x >= poly_to_sympy(lower)
            below = sympy.true if upper is None else x < poly_to_sympy(upper)
            cases.append((to_sympy(product_tree(factors, self._variable)), above & below))
        return sympy.Piecewise(*cases)

    def to_dict(self) -> dict[str, Any]:
        """A JSON model that `from_dict` reads back: the one that was given, if there was one."""
        return model_for(self).to_dict()

    def to_scipy(self, **options: Any) -> Any:
        """f as a frozen `scipy.stats` distribution, once it is proved to be a density. See `gbf_exact.to_scipy`."""
        return asked("to_scipy", self, **options)

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw f with Matplotlib and return the axes."""
        return displayed(self, "plot", ax, **options)

    def _repr_latex_(self) -> str:
        return displayed(self, "latex")

    def __str__(self) -> str:
        if self._model is not None:
            return summary(self._model)
        shown = within(pieces(self), self._support)
        sums = [f for piece in shown for f, _ in piece.factors]
        if any(len(f) > _SHOWN_TERMS and not f.transform for f in sums):
            first = product_tree([(Sum(max(sums, key=len).terms[:2]), 1)], self._variable)
            return f"{sum(map(len, sums)):,} terms, such as {to_text(first)}"
        if is_entire(self):
            return summary(model_for(self))
        formulas = [Model("expression", {"expression": product_tree(p.factors, self._variable)}, False) for p in shown]
        texts = [f"{summary(formula)} on {piece.domain}" for formula, piece in zip(formulas[:4], shown)]
        return "; ".join(texts + [f"... {len(shown):,} pieces in all"] * (len(shown) > 4))

    def __repr__(self) -> str:
        return f"<Mixture {self}>"

    def __eq__(self, other: object) -> bool:
        """True if the supports agree and the functions are proved equal."""
        if not isinstance(other, Mixture):
            return NotImplemented
        if not self._support.same_as(other._support):
            return False
        mine, theirs = (within(pieces(f), self._support) for f in (self, other))
        try:
            pairs = zip(mine, theirs)
            return len(mine) == len(theirs) and all(a.same_as(b) and are_equal(f, g) for (a, f), (b, g) in pairs)
        except InputError:
            return False

    def __hash__(self) -> int:
        # Equal functions can be written in any number of ways.
        return hash((Mixture, *(end is None for end in self._support)))

    def __neg__(self) -> Mixture:
        return self._scaled(-ONE)

    def __pos__(self) -> Mixture:
        return self

    def __add__(self, other: Any) -> Mixture:
        other = self._operand(other)
        model = mixes.added(self._model, other._model)
        return self._combined(other, lambda first, second: sum_of([first, second]), model)

    def __sub__(self, other: Any) -> Mixture:
        return self + -self._operand(other)

    def __rsub__(self, other: Any) -> Mixture:
        return self._operand(other) - self

    def __mul__(self, other: Any) -> Mixture:
        if not isinstance(other, Mixture):
            return self._scaled(_constant(other))
        return self._combined(other, lambda first, second: collected(first + second))

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> Mixture:
        if not isinstance(other, Mixture):
            return self._scaled(reciprocal(_constant(other)))
        # A mix is 0 outside its support, where the quotient then has no value.
        divisors = tuple(piece for piece in pieces(other) if all(f for f, _ in piece.factors))
        if any(not piece.factors[0][0] for piece in within(pieces(other), other._support)):
            raise InputError("division by zero: the divisor is 0 on a whole interval")
        inverse = tuple(Piece(domain, collected(inverse_factors(factors))) for domain, factors in divisors)
        return self * _of(Formula(inverse, other._support), other._variable)

    def __rtruediv__(self, other: Any) -> Mixture:
        return self._operand(other) / self

    def __pow__(self, exponent: int) -> Mixture:
        count = checked_power(_count(exponent, "a power of a function", math.inf))
        return self._mapped(lambda factors: collected((f, checked_power(n * count)) for f, n in factors if count))

    def _operand(self, other: Any) -> Mixture:
        if isinstance(other, Mixture):
            return other
        return Mixture(((Sum.constant(_constant(other)), 1),), variable=self._variable)

    def _scaled(self, constant: Constant) -> Mixture:
        factor = Sum.constant(constant), 1
        return self._mapped(lambda factors: collected([factor, *factors]), mixes.scaled(self._model, constant))

    def _mapped(self, operation: Callable[[Factors], Factors], model: Model | None = None) -> Mixture:
        mapped = joined(Piece(domain, operation(factors)) for domain, factors in pieces(self))
        return _of(Formula(mapped, self._support), self._variable, model)

    def _combined(
        self, other: Mixture, operation: Callable[[Factors, Factors], Factors], model: Model | None = None
    ) -> Mixture:
        """A result of arithmetic. Its support is the intersection of the operands', or the hull for a sum of mixes."""
        support = self._support.hull(other._support) if model else self._support.meet(other._support)
        result = combined(pieces(self), pieces(other), operation)
        if not within(result, support):
            raise InputError(f"the supports {self._support} and {other._support} have no interval in common")
        return _of(Formula(result, real_hull(result, support)), self._variable, model)


def _fill(f: Mixture, parts: Pieces | None, support: Domain, variable: str, model: Model | None) -> Mixture:
    for name, value in zip(Mixture.__slots__, (None, model, parts, support, variable)):
        object.__setattr__(f, name, value)
    return f


def _of(formula: Formula, variable: str, model: Model | None = None) -> Mixture:
    return _fill(object.__new__(Mixture), *formula, variable, model)


def _constant(value: Any) -> Constant:
    return read_constant(read_scalar(value, "the other operand"), "the other operand")


def _public(constant: Constant) -> Any:
    if (rational := proved_rational(constant)) is not None:
        return to_fraction(rational)
    from gbf_exact.mixture.symbolic import poly_to_sympy

    return poly_to_sympy(constant)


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
    """A system is only checked: its poles and residues wait for a question, and run under that question's budget."""
    if model.kind in SYSTEMS:
        check(model)
        return _fill(object.__new__(Mixture), None, HALF_LINE if model.half_line else LINE, "x", model)
    name = variable_name(model.fields["expression"]) if model.kind == "expression" else None
    return _of(formula_of(model), name or "x", model)


def _ends_data(domain: Domain) -> list[Any]:
    return [None if end is None else end.key for end in domain]


def _from_model_data(data: dict[str, Any]) -> Mixture:
    """Pickles name this function and the next."""
    return from_model(read_model(data))


def _from_piece_data(rows: list[Any], support: list[Any], variable: str) -> Mixture:
    def domain(ends: list[Any]) -> Domain:
        return Domain(*(None if key is None else from_key(key) for key in ends))

    parts = tuple(Piece(domain(ends), tuple((sum_from_data(f), n) for f, n in factors)) for ends, factors in rows)
    return _of(Formula(parts, domain(support)), variable)


def pieces(f: Mixture) -> Pieces:
    if f._pieces is None:
        object.__setattr__(f, "_pieces", formula_of(model_for(f)).pieces)
    assert f._pieces is not None
    return f._pieces


def is_entire(f: Mixture) -> bool:
    """Whether f has no break and no divisor."""
    if f._pieces is None:
        return True
    return f._pieces[0].domain.same_as(LINE) and all(power > 0 for _, power in f._pieces[0].factors)


def factors(f: Mixture) -> Factors:
    """Of a function without breaks or divisors."""
    if not is_entire(f):
        raise InputError("this is done only for a function that has no break and no divisor")
    return pieces(f)[0].factors


def expanded(f: Mixture) -> Sum:
    """Of a function without breaks or divisors."""
    if f._expansion is None:
        object.__setattr__(f, "_expansion", product(factors(f)))
    assert f._expansion is not None
    return f._expansion


def variable_of(f: Mixture) -> str:
    return f._variable


def domain_of(f: Mixture, on: Any = None) -> Domain:
    """The domain of a question about f. Only the default one may have holes, where f is not real."""
    if on is None:
        return f._support
    domain = read_domain(on)
    if f._pieces is None:
        return domain
    if domain.extent():
        outside = [str(hole).replace("[", "(").replace("]", ")") for hole in holes(f._pieces, domain)]
    else:
        outside = (
            []
            if any(piece.domain.meet(domain).extent() == 0 for piece in f._pieces)
            else [f"any interval around {domain.texts()[0]}"]
        )
    if outside:
        raise InputError(
            f"the domain reaches beyond where the formula is defined: it has no real value on {outside[0]}. "
            "A logarithm or a real power needs a positive argument"
        )
    return domain


def exact_mass(f: Mixture, domain: Domain) -> Constant | None:
    """None if no closed form is found in the class."""
    known = mixes.mass(f._model, domain, lambda model, part: exact_mass(from_model(model), part))
    return calculus.piecewise_mass(pieces(f), domain) if known is None else known


def given_model(f: Mixture) -> Model | None:
    return f._model


def model_for(f: Mixture) -> Model:
    return f._model or model_of(Formula(pieces(f), f._support), f._variable)


def has_one_formula(f: Mixture) -> bool:
    return (f._model is not None and f._model.kind == "expression") or len(pieces(f)) == 1


def tree_of(f: Mixture) -> Node:
    """A function that has one formula, as an expression: as it was written, if it was one."""
    if f._model is not None and f._model.kind == "expression":
        return f._model.fields["expression"]
    (piece,) = pieces(f)
    return product_tree(piece.factors, f._variable)
