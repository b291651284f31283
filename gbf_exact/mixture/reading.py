"""The meaning of a syntax tree."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb, fmpq, fmpq_poly

from gbf_exact.errors import InputError
from gbf_exact.exact import functions
from gbf_exact.exact.algebraic import roots_of_irreducible
from gbf_exact.exact.balls import precision
from gbf_exact.exact.enclose import ball, enclose_tightly
from gbf_exact.exact.functions import HALF
from gbf_exact.exact.poly import ONE, PI, ZERO, Constant, ExactPoly, I, X, total
from gbf_exact.exact.rationals import to_fmpq
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import (
    Step,
    Term,
    gaussian_term,
    merged_terms,
    multiplied_polys,
    multiplied_terms,
    raised_terms,
    require_degree,
    with_conjugates,
)
from gbf_exact.syntax import tree
from gbf_exact.syntax.limits import MAX_BINARY_MAGNITUDE, MAX_EXPONENT_DEGREE, MAX_ORDER, MAX_POWER
from gbf_exact.syntax.printing import to_text

_LARGEST = arb((1, MAX_BINARY_MAGNITUDE))


class _Expansion(NamedTuple):
    """A complex-valued sum."""

    terms: tuple[Term, ...]
    steps: tuple[Step, ...] = ()


# Polynomials, the bulk of any expression, skip the collecting of terms.
_Value = ExactPoly | _Expansion


def read_factors(node: tree.Node) -> list[tuple[Sum, int]]:
    """The function as a product of powers, as it was written."""
    if not any(_is_complex(part) for part in tree.walk(node)):
        return _factors(node)
    try:
        return _factors(node, check_real=True)
    except _NotReal:
        try:
            return [(_real_sum(node, check_real=True), 1)]
        except _NotReal:
            raise InputError(f"{_quote(node)} is not real-valued: write re(...) for its real part") from None


def read_constant(scalar: tree.Scalar, where: str) -> Constant:
    """A real constant."""
    if isinstance(scalar, Fraction):
        return ExactPoly.rational(to_fmpq(scalar))
    try:
        return _real_constant(scalar)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


class _NotReal(Exception):
    pass


def _is_complex(node: tree.Node) -> bool:
    return node == tree.Named("I") or (isinstance(node, tree.Call) and node.name == "rootof")


def _factors(node: tree.Node, check_real: bool = False) -> list[tuple[Sum, int]]:
    if isinstance(node, tree.Multiply):
        return [pair for factor in node.factors for pair in _factors(factor, check_real)]
    if isinstance(node, tree.Negate):
        return [(Sum.constant(-ONE), 1), *_factors(node.operand, check_real)]
    if isinstance(node, tree.Power) and tree.variable_name(node.base) and not tree.variable_name(node.exponent):
        count = _constant(node.exponent).as_rational()
        if count is not None and count.q == 1 and count > 0:
            return [(f, checked_power(power * int(count.p))) for f, power in _factors(node.base, check_real)]
    return [(_real_sum(node, check_real), 1)]


def checked_power(power: int) -> int:
    if power > MAX_POWER:
        raise InputError(f"a power of a function is limited to {MAX_POWER:,}")
    return power


def _real_sum(node: tree.Node, check_real: bool) -> Sum:
    value = _expansion(_evaluate(node))
    if check_real and Sum.of((t.times(I) for t in value.terms), (s._replace(weight=s.weight * I) for s in value.steps)):
        raise _NotReal
    return Sum.of(*value)


def _quote(node: tree.Node) -> str:
    text = to_text(node)
    return text if len(text) <= 80 else text[:77] + "..."


def _outside(node: tree.Node, why: str) -> InputError:
    return InputError(f"{_quote(node)} is outside the class of functions: {why}")


def _expansion(value: _Value) -> _Expansion:
    if isinstance(value, ExactPoly):
        value = tidy(value)
        return _Expansion((Term(value),) if value else ())
    return value


def _as_polynomial(value: _Value) -> ExactPoly | None:
    if isinstance(value, ExactPoly):
        return tidy(value)
    if value.steps or not all(term.is_polynomial() for term in value.terms):
        return None
    return tidy(total(term.amplitude() for term in value.terms))


def _polynomial(node: tree.Node, whole: tree.Node) -> ExactPoly:
    poly = _as_polynomial(_evaluate(node))
    if poly is None:
        raise _outside(whole, f"{_quote(node)} must be a polynomial")
    return _moderate(poly, node)


def _constant(node: tree.Node, whole: tree.Node | None = None) -> Constant:
    poly = _as_polynomial(_evaluate(node))
    if poly is None or poly.degree() > 0:
        raise _outside(whole or node, f"{_quote(node)} must be a constant")
    return _moderate(poly, node)


def _moderate(poly: ExactPoly, node: tree.Node) -> ExactPoly:
    """An argument or a parameter sets the precision of all later work, so its size is limited."""
    with precision(64):
        moduli = [abs(c) for c in enclose_tightly(poly).coeffs() if not c.is_zero()]
        if not all(modulus < _LARGEST and not modulus * _LARGEST < 1 for modulus in moduli):
            raise InputError(
                f"a number in {_quote(node)} is beyond the limit: an argument or a parameter must be 0 or between "
                f"2^-{MAX_BINARY_MAGNITUDE:,} and 2^{MAX_BINARY_MAGNITUDE:,} in size"
            )
    return poly


def _real_constant(node: tree.Node, whole: tree.Node | None = None) -> Constant:
    constant = _constant(node, whole)
    if not functions.is_real(constant):
        raise InputError(f"{_quote(node)} must be a real number")
    return constant


def _evaluate(node: tree.Node) -> _Value:
    if isinstance(node, tree.Number):
        return ExactPoly.rational(to_fmpq(node.value))
    if isinstance(node, tree.Variable):
        return X
    if isinstance(node, tree.Named):
        return {"pi": PI, "I": I}.get(node.name) or _Expansion((Term(ONE, ONE),))
    if isinstance(node, tree.Add):
        return _add([_evaluate(term) for term in node.terms])
    if isinstance(node, tree.Multiply):
        result = _evaluate(node.factors[0])
        for factor in node.factors[1:]:
            result = _multiply(result, _evaluate(factor), node)
        return result
    if isinstance(node, tree.Negate):
        return _multiply(-ONE, _evaluate(node.operand), node)
    if isinstance(node, tree.Reciprocal):
        return _reciprocal(_evaluate(node.operand), node.operand)
    return _power(node) if isinstance(node, tree.Power) else _FUNCTIONS[node.name](node)


def _add(values: list[_Value]) -> _Value:
    if all(isinstance(value, ExactPoly) for value in values):
        return total(values)  # type: ignore[arg-type]
    sums = list(map(_expansion, values))
    return _Expansion(merged_terms(t for s in sums for t in s.terms), tuple(t for s in sums for t in s.steps))


def _multiply(first: _Value, second: _Value, node: tree.Node) -> _Value:
    if isinstance(first, ExactPoly) and isinstance(second, ExactPoly):
        return multiplied_polys(first, second)
    first, second = sorted(map(_expansion, (first, second)), key=lambda value: len(value.steps))
    steps: tuple[Step, ...] = ()
    if second.steps:
        weight = _as_polynomial(first)
        if weight is None or weight.degree() > 0:
            raise _outside(node, "within a sum, normcdf and erf can only be multiplied by constants")
        steps = tuple(step._replace(weight=step.weight * weight) for step in second.steps)
    return _Expansion(multiplied_terms(first.terms, second.terms), steps)


def _reciprocal(value: _Value, node: tree.Node) -> _Value:
    if isinstance(value, ExactPoly) and value.degree() < 1:
        return functions.reciprocal(value)
    terms, steps = _expansion(value)
    if not terms and not steps:
        raise InputError(f"division by zero: {_quote(node)} is 0")
    if steps or len(terms) > 1 or terms[0].coefficient.degree() > 0:
        raise InputError(
            f"division by {_quote(node)} is outside the class of functions: a divisor must be a constant or "
            "an exponential. Multiplying through by a positive divisor keeps the zeros and signs"
        )
    return _Expansion((Term(functions.reciprocal(terms[0].coefficient), -terms[0].growth, -terms[0].phase),))


def _power(node: tree.Power) -> _Value:
    base, exponent = _evaluate(node.base), _polynomial(node.exponent, node)
    count = exponent.as_rational()
    if count is not None and count.q == 1:
        return _integer_power(base if count >= 0 else _reciprocal(base, node.base), abs(int(count.p)), node)
    terms, steps = _expansion(base)
    if not terms and not steps and count is not None and count > 0:
        return ZERO
    if steps or len(terms) != 1 or terms[0].coefficient.degree() > 0 or terms[0].phase.degree() > 0:
        raise _outside(node, "only a positive constant or an exponential can be raised to such a power")
    (term,) = terms
    if term.phase:
        term = Term(term._replace(growth=ZERO).amplitude(), term.growth)
    try:
        if count is not None:
            scale = functions.power(term.coefficient, count)
            return _Expansion((Term(scale, term.growth * count),)) if term.growth else scale
        logarithm = functions.log(term.coefficient) + term.growth
    except InputError as error:
        raise InputError(f"{_quote(node)}: {error}") from None
    return _Expansion((_exponential(multiplied_polys(logarithm, exponent)),))


def _integer_power(base: _Value, count: int, node: tree.Node) -> _Value:
    if isinstance(base, ExactPoly):
        if base.degree() > 0:
            require_degree(base.degree() * checked_power(count))
        return functions.integer_power(base, count)
    if base.steps and count > 1:
        raise _outside(node, "within a sum, normcdf and erf cannot be raised to a power")
    return base if count == 1 else _Expansion(raised_terms(base.terms, count)) if count else ONE


def _exponential(exponent: ExactPoly, weight: Constant = ONE) -> Term:
    if exponent.degree() > MAX_EXPONENT_DEGREE:
        raise InputError(f"an exponent of degree {exponent.degree():,} is beyond the limit of {MAX_EXPONENT_DEGREE}")
    return Term(weight, tidy(functions.real(exponent)), tidy(functions.imaginary(exponent)))


def _two_exponentials(turn: Constant, first: Constant, second: Constant) -> Callable[[tree.Call], _Value]:
    """The function u ↦ first·exp(turn·u) + second·exp(-turn·u)."""

    def evaluate(node: tree.Call) -> _Value:
        exponent = _polynomial(node.arguments[0], node) * turn
        return _Expansion(merged_terms([_exponential(exponent, first), _exponential(-exponent, second)]))

    return evaluate


def _standardised(node: tree.Call) -> tuple[ExactPoly, Constant]:
    """(point - mean, sigma) of normpdf or normcdf."""
    point, mean, sigma = node.arguments
    width = _real_constant(sigma, node)
    if sign(width) <= 0:
        raise InputError(f"sigma must be positive in {_quote(node)}")
    return _real_polynomial(tree.Add((point, tree.Negate(mean))), node), width


def _real_polynomial(node: tree.Node, whole: tree.Node) -> ExactPoly:
    poly = _polynomial(node, whole)
    if not functions.is_real(poly):
        raise _outside(whole, "its argument must be real")
    return poly


def _normpdf(node: tree.Call) -> _Value:
    distance, sigma = _standardised(node)
    density = gaussian_term(ONE, ZERO, tidy(sigma * sigma))
    return _Expansion((_exponential(density.growth[2] * multiplied_polys(distance, distance), density.coefficient),))


def _normal_distribution(distance: ExactPoly, variance: Constant, node: tree.Node) -> _Value:
    """Φ(distance/√variance)."""
    if distance.degree() > 1:
        raise _outside(node, "its argument must be linear")
    if distance.degree() < 1:
        return (ONE + functions.erf(distance * functions.power(variance * 2, -HALF))) * HALF
    inverse = functions.reciprocal(distance[1])
    side = sign(inverse)
    step = Step(ONE * side, tidy(-distance[0] * inverse), tidy(variance * inverse * inverse))
    return _Expansion(() if side > 0 else (Term(ONE),), (step,))


def _normcdf(node: tree.Call) -> _Value:
    distance, sigma = _standardised(node)
    return _normal_distribution(distance, sigma * sigma, node)


def _erf(node: tree.Call) -> _Value:
    distribution = _normal_distribution(_real_polynomial(node.arguments[0], node), ONE * HALF, node)
    return _add([_multiply(ONE * 2, distribution, node), -ONE])


def _log(node: tree.Call) -> _Value:
    argument = _constant(node.arguments[0], node)
    try:
        return functions.log(argument)
    except InputError as error:
        raise InputError(f"{_quote(node)}: {error}") from None


def _real_part(node: tree.Call) -> _Value:
    value = Sum.of(*_expansion(_evaluate(node.arguments[0])))
    return _Expansion(tuple(with_conjugates(value.terms)), value.steps)


def _rootof(node: tree.Call) -> _Value:
    target, *coefficients = (_constant(argument, node) for argument in node.arguments)
    values = [c.as_rational() for c in reversed(coefficients)]
    if any(value is None for value in values) or len(values) > MAX_ORDER + 1:
        raise InputError(f"rootof takes at most {MAX_ORDER + 1} coefficients, all rational")
    polynomial = fmpq_poly(values)
    if [power for _, power in polynomial.factor()[1]] != [1]:
        raise InputError(f"the polynomial in {_quote(node)} must be irreducible over the rationals")
    roots = roots_of_irreducible(polynomial)
    for bits in (64, 1024):
        with precision(bits):
            distances = [abs(acb(ball(root - target))) for root in roots]
        for root, distance in zip(roots, distances):
            if all(distance is other or distance < other for other in distances):
                return root
    raise InputError(f"no one root is nearest in {_quote(node)}")


_FUNCTIONS: dict[str, Callable[[tree.Call], _Value]] = {
    "exp": lambda node: _Expansion((_exponential(_polynomial(node.arguments[0], node)),)),
    "cos": _two_exponentials(I, ONE * HALF, ONE * HALF),
    "sin": _two_exponentials(I, I * -HALF, I * HALF),
    "cosh": _two_exponentials(ONE, ONE * HALF, ONE * HALF),
    "sinh": _two_exponentials(ONE, ONE * HALF, ONE * fmpq(-1, 2)),
    "sqrt": lambda node: _power(tree.Power(node.arguments[0], tree.Number(Fraction(1, 2)))),
    "log": _log,
    "normpdf": _normpdf,
    "normcdf": _normcdf,
    "erf": _erf,
    "re": _real_part,
    "rootof": _rootof,
}
