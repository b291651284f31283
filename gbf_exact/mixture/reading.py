"""The meaning of a syntax tree, on an interval between its breaks."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import acb, fmpq_poly

from gbf_exact.deadlines import tick
from gbf_exact.errors import InputError
from gbf_exact.exact import functions
from gbf_exact.exact.algebraic import irreducible_factors, roots_of_irreducible
from gbf_exact.exact.balls import precision
from gbf_exact.exact.enclose import ball
from gbf_exact.exact.functions import HALF
from gbf_exact.exact.poly import ONE, PI, ZERO, Constant, ExactPoly, I, total
from gbf_exact.exact.rationals import to_fmpq
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.mixture import elementary
from gbf_exact.mixture.elementary import NotReal, Outside, plain_exponential
from gbf_exact.mixture.factoring import Cut, Ends
from gbf_exact.mixture.quotients import Quotient, added, inverse_factors
from gbf_exact.mixture.refusals import moderate, naming, outside, quoted
from gbf_exact.mixture.special.normal_tail import step_term
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import (
    Term,
    gaussian_term,
    merged_terms,
    multiplied_polys,
    require_degree,
    require_modest_product,
    with_conjugates,
)
from gbf_exact.syntax import tree
from gbf_exact.syntax.limits import MAX_BINARY_MAGNITUDE, MAX_ORDER, MAX_POWER

_LINE: Ends = None, None
_X = fmpq_poly([0, 1])
_SHORT_SUM = 32  # a longer one must look at the clock

# Polynomials, the bulk of any expression, skip the collecting of terms.
_Value = ExactPoly | Quotient


def read_factors(node: tree.Node, ends: Ends = _LINE) -> list[tuple[Sum, int]]:
    """The function on the open interval, as the product of powers that was written.

    Raises `Cut` if it has no one formula there, and `NotReal` if it has no real value there.
    """
    if not any(map(_is_complex, tree.walk(node))):
        return _factors(node, ends)
    try:
        return _factors(node, ends, check_real=True)
    except _Complex:
        try:
            return _real_factors(node, ends, check_real=True)
        except _Complex:
            raise InputError(f"{quoted(node)} is not real-valued: write re(...) for its real part") from None


def read_constant(scalar: tree.Scalar, where: str) -> Constant:
    """A real constant."""
    if isinstance(scalar, Fraction):
        return ExactPoly.rational(to_fmpq(scalar))
    try:
        return _real_constant(scalar)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


class _Complex(Exception):
    pass


def _is_complex(node: tree.Node) -> bool:
    return (type(node) is tree.Named and node.name == "I") or (type(node) is tree.Call and node.name == "rootof")


def _factors(node: tree.Node, ends: Ends, check_real: bool = False) -> list[tuple[Sum, int]]:
    if isinstance(node, tree.Multiply):
        return [pair for factor in node.factors for pair in _factors(factor, ends, check_real)]
    if isinstance(node, tree.Negate):
        return [(Sum.constant(-ONE), 1), *_factors(node.operand, ends, check_real)]
    base, count = _as_whole_power(node)
    if not count:
        return _real_factors(node, ends, check_real)
    factors = _factors(base, ends, check_real)
    if count < 0 and not all(f for f, _ in factors):
        raise _division_by_zero(base)
    factors = inverse_factors(factors) if count < 0 else factors
    return [(f, checked_power(power * abs(count))) for f, power in factors]


def _as_whole_power(node: tree.Node) -> tuple[tree.Node, int]:
    """The base and the exponent, if the node is a whole power of a function; otherwise the exponent 0."""
    if isinstance(node, tree.Reciprocal) and tree.variable_name(node.operand):
        return node.operand, -1
    if isinstance(node, tree.Power) and tree.variable_name(node.base) and not tree.variable_name(node.exponent):
        count = _constant(node.exponent).as_rational()
        if count is not None and count.q == 1 and count >= -MAX_POWER:
            return node.base, int(count.p)
    return node, 0


def checked_power(power: int) -> int:
    if abs(power) > MAX_POWER:
        raise InputError(f"a power of a function is limited to {MAX_POWER:,}")
    return power


def _real_factors(node: tree.Node, ends: Ends, check_real: bool) -> list[tuple[Sum, int]]:
    value = _quotient(_evaluate(node, ends))
    if check_real and not value.is_real():
        raise _Complex
    return value.real_part()


def _quotient(value: _Value) -> Quotient:
    if isinstance(value, ExactPoly):
        value = tidy(value)
        return Quotient((Term(value),) if value else ())
    return value


def _as_polynomial(value: _Value) -> ExactPoly | None:
    if isinstance(value, ExactPoly):
        return tidy(value)
    if value.divisors or not all(term.is_polynomial() for term in value.terms):
        return None
    return tidy(total(term.amplitude() for term in value.terms))


def _polynomial(node: tree.Node, whole: tree.Node, ends: Ends) -> ExactPoly:
    poly = _as_polynomial(_evaluate(node, ends))
    if poly is None:
        raise outside(whole, f"{quoted(node)} must be a polynomial")
    return moderate(poly, node)


def _constant(node: tree.Node, whole: tree.Node | None = None) -> Constant:
    try:
        poly = _as_polynomial(_evaluate(node, _LINE))
    except Cut:
        poly = None
    if poly is None or poly.degree() > 0:
        raise outside(whole or node, f"{quoted(node)} must be a constant")
    return moderate(poly, node)


def _real_constant(node: tree.Node, whole: tree.Node | None = None) -> Constant:
    constant = _constant(node, whole)
    if not functions.is_real(constant):
        raise InputError(f"{quoted(node)} must be a real number")
    return constant


def _evaluate(node: tree.Node, ends: Ends) -> _Value:
    return _exact(_plainly(node, ends))


def _exact(value: _Value | fmpq_poly) -> _Value:
    return ExactPoly.rational(value) if type(value) is fmpq_poly else value


def _plainly(node: tree.Node, ends: Ends) -> Any:
    """The `_Value`, but left to FLINT for as long as it is a rational polynomial."""
    if type(node) is tree.Number:
        return fmpq_poly([node.value.numerator], node.value.denominator)
    if type(node) is tree.Variable:
        return _X
    tick()
    if type(node) is tree.Multiply:
        result = _plainly(node.factors[0], ends)
        for factor in node.factors[1:]:
            result = _times(result, _plainly(factor, ends))
        return result
    if type(node) is tree.Negate:
        value = _plainly(node.operand, ends)
        return -value if type(value) is fmpq_poly else _multiply(-ONE, value)
    if type(node) is tree.Add:
        values = [_plainly(term, ends) for term in node.terms]
        if len(values) < _SHORT_SUM and set(map(type, values)) == {fmpq_poly}:
            return sum(values[1:], values[0])
        return _add(list(map(_exact, values)))
    if type(node) is tree.Power:
        if type(node.exponent) is tree.Number and node.exponent.value == 2:
            base = _plainly(node.base, ends)
            if type(base) is fmpq_poly and _height(base) < MAX_BINARY_MAGNITUDE and base.degree() < 4:
                return base * base
            return _integer_power(_exact(base), 2)
        return _power(node, ends)
    if type(node) is tree.Reciprocal:
        return _reciprocal(_evaluate(node.operand, ends), node.operand)
    if type(node) is tree.Named:
        return {"pi": PI, "I": I}.get(node.name) or Quotient((Term(ONE, ONE),))
    assert type(node) is tree.Call
    return _FUNCTIONS[node.name](node, ends)


def _height(polynomial: fmpq_poly) -> int:
    return max(polynomial.numer().height_bits(), polynomial.denom().bit_length())


def _times(first: Any, second: Any) -> Any:
    if type(first) is not fmpq_poly or type(second) is not fmpq_poly:
        return _multiply(_exact(first), _exact(second))
    require_modest_product(first.degree() + second.degree(), _height(first) + _height(second))
    return first * second


def _add(values: list[_Value]) -> _Value:
    if all(isinstance(value, ExactPoly) for value in values):
        return total(values)  # type: ignore[arg-type]
    return added(list(map(_quotient, values)))


def _multiply(first: _Value, second: _Value) -> _Value:
    if isinstance(first, ExactPoly) and isinstance(second, ExactPoly):
        return multiplied_polys(first, second)
    return _quotient(first).times(_quotient(second))


def _reciprocal(value: _Value, node: tree.Node) -> _Value:
    if isinstance(value, ExactPoly) and value.degree() == 0:
        return functions.reciprocal(value)
    return _inverse(_quotient(value), node)


def _inverse(value: Quotient, node: tree.Node) -> Quotient:
    if not value.terms:
        raise _division_by_zero(node)
    return value.inverse()


def _division_by_zero(node: tree.Node) -> NotReal:
    return NotReal(f"division by zero: {quoted(node)} is 0")


def _power(node: tree.Power, ends: Ends) -> _Value:
    base, exponent = _evaluate(node.base, ends), _evaluate(node.exponent, ends)
    poly = _as_polynomial(exponent)
    count = None if poly is None else moderate(poly, node.exponent).as_rational()
    if count is not None and count.q == 1:
        return _integer_power(base if count >= 0 else _reciprocal(base, node.base), abs(int(count.p)))
    base = _quotient(base)
    if not base.terms:
        if count is not None and count > 0:
            return ZERO
        raise NotReal(f"{quoted(node)}: the base of such a power must be positive")
    with naming(node):
        unit = elementary.as_unit(base, ends)
        if poly is not None and poly.degree() < 1 and functions.is_real(poly):
            term = elementary.power(unit, functions.real(poly))
            return Quotient((term,)) if term.growth or term.special else term.coefficient
        logarithm = Quotient(elementary.logarithm(unit))
        return Quotient((elementary.exponential(logarithm.times(_quotient(exponent)), ends),))


def _integer_power(base: _Value, count: int) -> _Value:
    if isinstance(base, ExactPoly):
        if base.degree() > 0:
            require_degree(base.degree() * checked_power(count))
        return functions.integer_power(base, count)
    return base if count == 1 else base.raised(count) if count else ONE


_Function = Callable[[tree.Call, Ends], _Value]


def _exponentials(*pairs: tuple[Constant, Constant]) -> _Function:
    """The function u ↦ Σ weight·exp(turn·u)."""

    def evaluate(node: tree.Call, ends: Ends) -> _Value:
        value = _evaluate(node.arguments[0], ends)
        if (poly := _as_polynomial(value)) is not None:
            moderate(poly, node.arguments[0])
            terms = [plain_exponential(poly if turn is ONE else poly * turn, weight) for weight, turn in pairs]
            return Quotient(tuple(terms) if poly.degree() > 0 else merged_terms(terms))
        with naming(node):
            terms = [elementary.exponential(_quotient(_multiply(turn, value)), ends).times(w) for w, turn in pairs]
        return Quotient(merged_terms(terms))

    return evaluate


def _ratio(top: str, bottom: str) -> _Function:
    return lambda node, ends: _multiply(
        _FUNCTIONS[top](node, ends), _reciprocal(_FUNCTIONS[bottom](node, ends), tree.Call(bottom, node.arguments))
    )


def _standardised(node: tree.Call) -> tuple[tree.Node, Constant]:
    """(point - mean, sigma) of normpdf or normcdf."""
    point, mean, sigma = node.arguments
    width = _real_constant(sigma, node)
    if sign(width) <= 0:
        raise InputError(f"sigma must be positive in {quoted(node)}")
    return tree.Add((point, tree.Negate(mean))), width


def _normpdf(node: tree.Call, ends: Ends) -> _Value:
    difference, sigma = _standardised(node)
    density, distance = gaussian_term(ONE, ZERO, tidy(sigma * sigma)), _evaluate(difference, ends)
    poly = _as_polynomial(distance)
    if not (_quotient(distance).is_real() if poly is None else functions.is_real(moderate(poly, difference))):
        raise outside(node, "its argument must be real")
    if poly is not None:
        return Quotient((plain_exponential(density.growth[2] * multiplied_polys(poly, poly), density.coefficient),))
    with naming(node):
        exponent = _multiply(density.growth[2], _multiply(distance, distance))
        return Quotient((elementary.exponential(_quotient(exponent), ends).times(density.coefficient),))


def _normal_distribution(argument: tree.Node, variance: Constant, node: tree.Node, ends: Ends) -> _Value:
    """Φ(argument/√variance)."""
    distance = _polynomial(argument, node, ends)
    if not functions.is_real(distance):
        raise outside(node, "its argument must be real")
    if distance.degree() > 1:
        raise outside(node, "its argument must be linear")
    if distance.degree() < 1:
        return (ONE + functions.erf(distance * functions.power(variance * 2, -HALF))) * HALF
    inverse = functions.reciprocal(distance[1])
    side = sign(inverse)
    step = step_term(ONE * side, tidy(-distance[0] * inverse), tidy(variance * inverse * inverse))
    return Quotient((step,) if side > 0 else (Term(ONE), step))


def _normcdf(node: tree.Call, ends: Ends) -> _Value:
    difference, sigma = _standardised(node)
    return _normal_distribution(difference, sigma * sigma, node, ends)


def _erf(node: tree.Call, ends: Ends) -> _Value:
    return _add([_multiply(ONE * 2, _normal_distribution(node.arguments[0], ONE * HALF, node, ends)), -ONE])


def _log(node: tree.Call, ends: Ends) -> _Value:
    value = _evaluate(node.arguments[0], ends)
    poly = _as_polynomial(value)
    with naming(node):
        if poly is not None and poly.degree() < 1 and functions.is_real(poly) and sign(poly) <= 0:
            raise NotReal("a logarithm needs a positive number")
        if poly is not None and poly.degree() < 1:
            return functions.log(moderate(poly, node.arguments[0]))
        return Quotient(elementary.logarithm(elementary.as_unit(_quotient(value), ends)))


def _abs(node: tree.Call, ends: Ends) -> _Value:
    value = _evaluate(node.arguments[0], ends)
    poly = _as_polynomial(value)
    with naming(node):
        is_constant = poly is not None and poly.degree() < 1
        constant = poly if poly is not None and is_constant else elementary.as_unit(_quotient(value), ends).coefficient
        if not functions.is_real(constant):
            raise Outside("its argument must be real")
    return _multiply(ONE * sign(constant), value)


def _gamma(node: tree.Call, _: Ends) -> _Value:
    argument = _real_constant(node.arguments[0], node)
    with naming(node):
        return functions.gamma(argument)


def _real_part(node: tree.Call, ends: Ends) -> _Value:
    value = _quotient(_evaluate(node.arguments[0], ends))
    return value._replace(terms=tuple(with_conjugates(Sum.of(value.terms).terms)))


def _rootof(node: tree.Call, _: Ends) -> _Value:
    target, *coefficients = (_constant(argument, node) for argument in node.arguments)
    values = [c.as_rational() for c in reversed(coefficients)]
    if any(value is None for value in values) or len(values) > MAX_ORDER + 1:
        raise InputError(f"rootof takes at most {MAX_ORDER + 1} coefficients, all rational")
    polynomial = fmpq_poly(values)
    if not polynomial or [power for _, power in irreducible_factors(polynomial)] != [1]:
        raise InputError(f"the polynomial in {quoted(node)} must be irreducible over the rationals")
    roots = roots_of_irreducible(polynomial)
    for bits in (64, 1024):
        with precision(bits):
            distances = [abs(acb(ball(root - target))) for root in roots]
        for root, distance in zip(roots, distances):
            if all(distance is other or distance < other for other in distances):
                return root
    raise InputError(f"no one root is nearest in {quoted(node)}")


_FUNCTIONS: dict[str, _Function] = {
    "exp": _exponentials((ONE, ONE)),
    "cos": _exponentials((ONE * HALF, I), (ONE * HALF, -I)),
    "sin": _exponentials((I * -HALF, I), (I * HALF, -I)),
    "cosh": _exponentials((ONE * HALF, ONE), (ONE * HALF, -ONE)),
    "sinh": _exponentials((ONE * HALF, ONE), (ONE * -HALF, -ONE)),
    "tan": _ratio("sin", "cos"),
    "tanh": _ratio("sinh", "cosh"),
    "sqrt": lambda node, ends: _power(tree.Power(node.arguments[0], tree.Number(Fraction(1, 2))), ends),
    "log": _log,
    "abs": _abs,
    "gamma": _gamma,
    "normpdf": _normpdf,
    "normcdf": _normcdf,
    "erf": _erf,
    "re": _real_part,
    "rootof": _rootof,
}
