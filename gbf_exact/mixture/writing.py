"""Normal forms and constants back to syntax trees, in real terms wherever that is possible."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING

from flint import acb, fmpq, fmpq_poly

from gbf_exact.exact import functions
from gbf_exact.exact.balls import exact_ends, midpoint, precision
from gbf_exact.exact.isolated_roots import Coefficients, root_balls
from gbf_exact.exact.poly import (
    ERF,
    ERFC,
    EXP,
    FUNCTIONS,
    GAMMA,
    LOG,
    PI,
    POWER,
    RADICAL,
    SQRT_PI,
    ZERO,
    Atom,
    Constant,
    ExactPoly,
    I,
    Monomial,
    from_key,
)
from gbf_exact.exact.rationals import snap, to_fraction
from gbf_exact.exact.zero import sign
from gbf_exact.mixture.terms import Step, Term, as_gaussian
from gbf_exact.syntax import tree
from gbf_exact.syntax.tree import Call, Node, Scalar

if TYPE_CHECKING:
    from gbf_exact.mixture.sums import Sum

_ONE = tree.Number(Fraction(1))
_ZERO = tree.Number(Fraction(0))


def product_tree(factors: Sequence[tuple[Sum, int]], variable: str = "x") -> Node:
    return _times(_raised(sum_tree(factor, variable), fmpq(power)) for factor, power in factors)


def sum_tree(f: Sum, variable: str = "x") -> Node:
    x = tree.Variable(variable)
    return _plus(term_tree(term, x) for term in f.terms)


def real_tree(poly: ExactPoly, x: Node = _ZERO) -> Node:
    """The real part of a polynomial or constant."""
    poly = functions.with_erf_for_erfc(poly)
    if _has_opaque_atoms(poly):
        powers = (k for k in range(poly.degree(), -1, -1) if poly[k])
        return _plus(_times([Call("re", (_complex_tree(poly[k]),)), _raised(x, fmpq(k))]) for k in powers)
    groups: dict[tuple[Monomial, str, object], tuple[ExactPoly, fmpq_poly]] = {}
    for monomial, rational in poly.parts.items():
        modulus, angle, quarter_turn = _polar(monomial)
        side = sign(angle)
        if quarter_turn and not side:
            continue
        angle = angle * side
        key = (modulus, "sin" if quarter_turn else "cos", angle.key)
        groups[key] = angle, groups.get(key, (angle, 0))[1] + (rational * -side if quarter_turn else rational)
    return _plus(
        _times([_rational_tree(rational, x), *_atoms(modulus), Call(wave, (real_tree(angle),)) if angle else _ONE])
        for (modulus, wave, _), (angle, rational) in sorted(
            groups.items(), key=lambda g: g[1][1].leading_coefficient() < 0
        )
        if rational
    )


@lru_cache(maxsize=64)
def root_approximations(coefficients: Coefficients) -> list[tuple[fmpq, fmpq]]:
    """Short decimals for the roots, each far nearer to its own root than the roots are to one another."""
    bits = 128
    while True:
        with precision(bits):
            roots = root_balls(coefficients, bits)
            gaps = [exact_ends(min(abs(a - b).lower() for b in roots if b is not a))[0] / 2**40 for a in roots]
        if all(gap > 0 and midpoint(acb(root).rad()) < gap for gap, root in zip(gaps, roots)):
            return [(snap(midpoint(z.real), gap), snap(midpoint(z.imag), gap)) for z, gap in zip(roots, gaps)]
        bits *= 2


def real_scalar(constant: Constant) -> Scalar:
    """A real constant as a model's entry: a fraction if it is rational, and otherwise a tree."""
    rational = constant.as_rational()
    return real_tree(constant) if rational is None else to_fraction(rational)


def term_tree(term: Term, x: Node) -> Node:
    coefficient, growth, phase, _ = term
    special = [factor.tree(x) for factor in term.special]
    if (SQRT_PI,) in coefficient.atoms() and (gaussian := as_gaussian(term.plain())):
        return _times([normal_tree("normpdf", gaussian, x), *special])
    envelope = [*special, Call("exp", (real_tree(growth, x),)) if growth else _ONE]
    if not phase:
        return _times([real_tree(coefficient, x), *envelope])
    angle = (real_tree(phase, x),)
    waves = (real_tree(coefficient, x), Call("cos", angle)), (real_tree(coefficient * I, x), Call("sin", angle))
    return _plus(_times([weight, *envelope, wave]) for weight, wave in waves if weight != _ZERO)


def normal_tree(name: str, step: Step, x: Node) -> Node:
    variance = step.variance.as_rational()
    if variance is not None and not (variance.p.is_square() and variance.q.is_square()):
        sigma: Node = Call("sqrt", (_number(variance),))
    else:
        sigma = real_tree(functions.sqrt(step.variance))
    return _times([real_tree(step.weight, x), Call(name, (x, real_tree(step.mean), sigma))])


def _has_opaque_atoms(poly: ExactPoly) -> bool:
    """Whether there are complex atoms other than exponentials and roots of unity."""
    others = (ExactPoly.atom(*atom) for atom in poly.atoms() if atom[0] not in (RADICAL, EXP))
    return any(functions.conjugate(atom) is not atom for atom in others)


def _polar(monomial: Monomial) -> tuple[Monomial, ExactPoly, bool]:
    """(m, a, t) with the monomial equal to the real monomial m times e^(ia), times i if t."""
    modulus, angle, quarter_turn = [], ZERO, False
    for atom, power in monomial:
        if atom == (RADICAL, -1, 2):
            quarter_turn = True
        elif atom[:2] == (RADICAL, -1):
            angle += PI * fmpq(power, atom[2])
        elif atom[0] == EXP:
            angle += functions.imaginary(from_key(atom[1]))
            if growth := functions.real(from_key(atom[1])):
                modulus.append(((EXP, growth.key), 1))
        else:
            modulus.append((atom, power))  # type: ignore[arg-type]
    return tuple(modulus), angle, quarter_turn


def _complex_tree(poly: ExactPoly) -> Node:
    return _plus(_times([_number(rational[0]), *_atoms(monomial)]) for monomial, rational in poly.parts.items())


def _atoms(monomial: Monomial) -> list[Node]:
    return [_atom_tree(atom, power) for atom, power in monomial]


def _atom_tree(atom: Atom, power: int) -> Node:
    kind = atom[0]
    if atom[:2] == (RADICAL, -1):
        turn = _times([_number(fmpq(power, atom[2])), tree.Named("pi"), tree.Named("I")])
        return tree.Named("I") if atom[2] == 2 else Call("exp", (turn,))
    if kind == RADICAL:
        return _raised(_number(fmpq(atom[1])), fmpq(power, atom[2]))
    if kind == SQRT_PI:
        return _raised(tree.Named("pi"), fmpq(power, 2))
    if kind not in FUNCTIONS:
        re, im = root_approximations(atom[1])[atom[2]]
        near = _plus([_number(re), _times([_number(im), tree.Named("I")])]) if im else _number(re)
        return _raised(Call("rootof", (near, *(_number(fmpq(c)) for c in reversed(atom[1])))), fmpq(power))
    argument = from_key(atom[1])
    may_be_complex = kind == EXP or (kind == POWER and atom[2] == 1)
    inner = _complex_tree(argument) if may_be_complex and not functions.is_real(argument) else real_tree(argument)
    if kind == POWER:
        return _raised(inner, fmpq(power, atom[2]))
    if kind == ERFC:
        return _raised(_plus([_ONE, tree.Negate(Call("erf", (inner,)))]), fmpq(power))
    if kind == EXP and inner == _ONE:
        return tree.Named("e")
    return _raised(Call({GAMMA: "gamma", LOG: "log", ERF: "erf", EXP: "exp"}[kind], (inner,)), fmpq(power))


def _rational_tree(polynomial: fmpq_poly, x: Node) -> Node:
    pairs = reversed(list(enumerate(polynomial.coeffs())))
    return _plus(_times([_number(c), _raised(x, fmpq(k))]) for k, c in pairs if c)


def _number(value: fmpq) -> Node:
    return tree.Negate(_number(-value)) if value < 0 else tree.Number(to_fraction(value))


def _raised(base: Node, exponent: fmpq) -> Node:
    if exponent < 0:
        return tree.Reciprocal(_raised(base, -exponent))
    if exponent in (0, 1):
        return base if exponent else _ONE
    return Call("sqrt", (base,)) if exponent == functions.HALF else tree.Power(base, _number(exponent))


def _plus(terms: Iterable[Node]) -> Node:
    flat = [part for term in terms for part in (term.terms if isinstance(term, tree.Add) else (term,)) if part != _ZERO]
    return tree.Add(tuple(flat)) if len(flat) > 1 else flat[0] if flat else _ZERO


def _times(factors: Iterable[Node]) -> Node:
    flat: list[Node] = []
    negative = False
    for factor in factors:
        if isinstance(factor, tree.Negate):
            factor, negative = factor.operand, not negative
        flat += factor.factors if isinstance(factor, tree.Multiply) else [factor] if factor != _ONE else []
    flat.sort(key=lambda factor: isinstance(factor, tree.Reciprocal))
    result = tree.Multiply(tuple(flat)) if len(flat) > 1 else flat[0] if flat else _ONE
    return tree.Negate(result) if negative else result
