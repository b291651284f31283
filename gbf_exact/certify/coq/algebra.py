"""The exact algebra of the Coq library's polynomials and sums, repeated to foresee what it will prove.

It must be no stronger than the original, which is why the solver's own algebra does not serve. It takes the trees
that `formulas.lowered` gives.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from flint import arb, fmpq

from gbf_exact.errors import InputError
from gbf_exact.exact.rationals import to_fmpq
from gbf_exact.syntax.messages import quote
from gbf_exact.syntax.printing import to_text
from gbf_exact.syntax.tree import (
    Add,
    Call,
    Multiply,
    Named,
    Negate,
    Node,
    Number,
    Power,
    Reciprocal,
    Variable,
    variable_name,
)

_TRIAL_STEPS = 500  # as in `pln`
_MOST_HALVES = 2000  # as in `take_logarithms`
_SQUARED_SINES = {fmpq(1, 6): fmpq(1, 4), fmpq(1, 4): fmpq(1, 2), fmpq(1, 3): fmpq(3, 4)}  # by multiples of π
_TWO = Number(Fraction(2))


def refusal(reason: str) -> InputError:
    return InputError(f"This result cannot be exported to Coq: {reason}.")


class Monomial(NamedTuple):
    """±√|square| · (√π)^root_pi · atoms · x^degree, with the sign of `square`."""

    square: fmpq
    root_pi: int = 0
    atoms: frozenset[tuple[Node, int]] = frozenset()
    degree: int = 0

    @property
    def ratio(self) -> fmpq | None:
        """±√|square|, if it is rational."""
        top, bottom = abs(self.square.p), self.square.q
        if not (top.is_square() and bottom.is_square()):
            return None
        return fmpq(top.isqrt(), bottom.isqrt()) * (1 if self.square > 0 else -1)


Polynomial = frozenset[Monomial]
NOTHING: Polynomial = frozenset()


class Term(NamedTuple):
    """exp(growth) · (cosine · cos(phase) + sine · sin(phase))."""

    cosine: Polynomial
    sine: Polynomial = NOTHING
    growth: Polynomial = NOTHING
    phase: Polynomial = NOTHING


Sum = tuple[Term, ...]


def rational(q: fmpq | int) -> Polynomial:
    return frozenset([Monomial(fmpq(q) * abs(q))] if q else [])


ONE, X, _PI = rational(1), frozenset([Monomial(fmpq(1), degree=1)]), frozenset([Monomial(fmpq(1), 2)])


def as_rational(p: Polynomial) -> fmpq | None:
    first, *rest = p or [None]
    if first is None:
        return fmpq(0)
    return None if rest or first != Monomial(first.square) else first.ratio


def _merged(monomials: Iterable[Monomial]) -> Polynomial:
    groups: dict[tuple[object, ...], list[Monomial]] = {}
    for new in monomials:
        like = groups.setdefault(new[1:], [])
        for old in like:
            if (quotient := Monomial(new.square / old.square).ratio) is not None:
                like.remove(old)
                new = old._replace(square=old.square * (quotient + 1) * abs(quotient + 1))
                break
        if new.square:
            like.append(new)
    return frozenset(m for like in groups.values() for m in like)


def plus(*polynomials: Polynomial) -> Polynomial:
    return _merged(m for p in polynomials for m in p)


def minus(p: Polynomial) -> Polynomial:
    return frozenset(m._replace(square=-m.square) for m in p)


def _times(p: Polynomial, q: Polynomial) -> Polynomial:
    def atoms(a: Monomial, b: Monomial) -> frozenset[tuple[Node, int]]:
        both = a.atoms and b.atoms
        return frozenset((Counter(dict(a.atoms)) + Counter(dict(b.atoms))).items()) if both else a.atoms | b.atoms

    return _merged(
        Monomial(a.square * b.square, a.root_pi + b.root_pi, atoms(a, b), a.degree + b.degree) for a in p for b in q
    )


def _composed(p: Polynomial, inner: Polynomial) -> Polynomial:
    powers = [ONE]
    for _ in range(max((m.degree for m in p), default=0)):
        powers.append(_times(powers[-1], inner))
    return plus(*(_times(frozenset([m._replace(degree=0)]), powers[m.degree]) for m in p))


def slope(p: Polynomial) -> Polynomial:
    return frozenset(m._replace(square=m.square * m.degree**2, degree=m.degree - 1) for m in p if m.degree)


def _atom(node: Node) -> Polynomial:
    return frozenset([Monomial(fmpq(1), atoms=frozenset([(node, 1)]))])


def _log_atom(n: int) -> Polynomial:
    return _atom(Call("log", (Number(Fraction(n)),)))


def _log_of_integer(n: int) -> Polynomial:
    parts, divisor = [], 2
    for _ in range(_TRIAL_STEPS):
        if n % divisor:
            divisor += 1
        else:
            parts.append(divisor)
            n //= divisor
    return plus(*map(_log_atom, parts + [n] * (n > 1)))


def _simplified(name: str, p: Polynomial) -> Polynomial | None:
    """The reciprocal, square root or logarithm of a single constant monomial, where the library has a rule."""
    m, *rest = p or [None]
    if m is None or rest or m.degree:
        return None
    if name == "reciprocal":
        return frozenset([Monomial(1 / m.square, -m.root_pi, frozenset((Reciprocal(a), n) for a, n in m.atoms))])
    if m.atoms or m.ratio is None or m.ratio < 0:
        return None
    if name == "sqrt" and m.root_pi % 2 == 0:
        return frozenset([Monomial(m.ratio, m.root_pi // 2)])
    if name == "log" and not m.root_pi:
        return plus(_log_of_integer(int(m.ratio.p)), minus(_log_of_integer(int(m.ratio.q))))
    return None


def unfolded(node: Node) -> Node:
    """Coq's definition of the function at the top of the tree, or that of `normpdf` in the exported file."""
    if not isinstance(node, Call):
        return node
    u, *others = node.arguments
    if node.name == "Rpower":
        return Call("exp", (Multiply((others[0], Call("log", (u,)))),))
    if node.name in ("cosh", "sinh"):
        down: Node = Call("exp", (Negate(u),))
        return Multiply((Add((Call("exp", (u,)), down if node.name == "cosh" else Negate(down))), Reciprocal(_TWO)))
    if node.name == "normpdf":
        z = Multiply((Add((u, Negate(others[0]))), Reciprocal(others[1])))
        scale = Multiply((others[1], Call("sqrt", (Multiply((_TWO, Named("pi"))),))))
        return Multiply((Call("exp", (Multiply((Negate(Power(z, _TWO)), Reciprocal(_TWO))),)), Reciprocal(scale)))
    return node


def natural(node: Power) -> int:
    assert isinstance(node.exponent, Number)
    return int(node.exponent.value)


def polynomial_of(node: Node) -> Polynomial:
    """As `read_polynomial`."""
    written, node = node, unfolded(node)
    if isinstance(node, Number):
        return rational(to_fmpq(node.value))
    if isinstance(node, Variable | Named):
        return X if isinstance(node, Variable) else _PI
    if isinstance(node, Add):
        return plus(*map(polynomial_of, node.terms))
    if isinstance(node, Multiply):
        return reduce(_times, map(polynomial_of, node.factors))
    if isinstance(node, Negate):
        return minus(polynomial_of(node.operand))
    if isinstance(node, Power):
        return reduce(_times, [polynomial_of(node.base)] * natural(node), ONE)
    name, operand = ("reciprocal", node.operand) if isinstance(node, Reciprocal) else (node.name, node.arguments[0])
    if variable_name(operand) is not None:
        raise refusal(
            f"{quote(to_text(written))} is not a polynomial, and the Coq library reads only sums and products of "
            "polynomials and their exp, sin, cos, sinh and cosh"
        )
    return _simplified(name, polynomial_of(operand)) or _atom(node)


def _scaled(t: Term, p: Polynomial, growth: Polynomial = NOTHING) -> Term:
    return Term(_times(p, t.cosine), _times(p, t.sine), plus(growth, t.growth), t.phase)


def _tidy(t: Term) -> Term:
    """Takes logarithms of integers out of the exponent, and known angles out of the phase."""
    for m in t.growth:
        (atom, power), *others = m.atoms or [(None, 0)]
        base = atom.arguments[0] if isinstance(atom, Call) and atom.name == "log" else None
        if isinstance(base, Number) and power == 1 and not (others or m.degree or m.root_pi) and m.ratio is not None:
            halves = int((2 * m.ratio).floor())
            if abs(halves) <= _MOST_HALVES:
                factor = frozenset([Monomial(to_fmpq(base.value) ** halves)])
                t = _scaled(t, factor, _times(rational(fmpq(-halves, 2)), _log_atom(int(base.value))))
    for m in t.phase:
        if m == Monomial(m.square, 2) and m.ratio is not None:
            turns = int(abs(2 * m.ratio).floor()) * (1 if m.ratio > 0 else -1)
            for _ in range(turns % 4):
                t = t._replace(cosine=t.sine, sine=minus(t.cosine))
            rest = m.ratio - fmpq(turns, 2)
            if (square := _SQUARED_SINES.get(abs(rest))) is not None:
                c, s = frozenset([Monomial(1 - square)]), frozenset([Monomial(square if rest > 0 else -square)])
                cosine, sine = (
                    plus(_times(c, t.cosine), _times(s, t.sine)),
                    plus(_times(c, t.sine), minus(_times(s, t.cosine))),
                )
                t, rest = t._replace(cosine=cosine, sine=sine), 0
            t = t._replace(phase=plus(t.phase - {m}, _times(rational(rest), _PI)))
    return t if t.phase else t._replace(sine=NOTHING)


def _collected(terms: Iterable[Term]) -> Sum:
    found: dict[tuple[Polynomial, Polynomial], Term] = {}
    for t in map(_tidy, terms):
        if (t.growth, minus(t.phase)) in found:
            t = t._replace(sine=minus(t.sine), phase=minus(t.phase))
        old = found.get(t[2:], Term(NOTHING))
        found[t[2:]] = t._replace(cosine=plus(old.cosine, t.cosine), sine=plus(old.sine, t.sine))
    return tuple(t for t in found.values() if t.cosine or t.sine)


def _term_product(t: Term, u: Term) -> list[Term]:
    if not t.phase:
        return [_scaled(u, t.cosine, t.growth)]
    a, b = (_times(rational(fmpq(1, 2)), p) for p in t[:2])
    ac, bc, as_, bs = _times(a, u.cosine), _times(b, u.cosine), _times(a, u.sine), _times(b, u.sine)
    growth = plus(t.growth, u.growth)
    return [
        Term(plus(ac, minus(bs)), plus(bc, as_), growth, plus(t.phase, u.phase)),
        Term(plus(ac, bs), plus(bc, minus(as_)), growth, plus(t.phase, minus(u.phase))),
    ]


def product(*sums: Sum) -> Sum:
    result: Sum = (Term(ONE),)
    for s in sums:
        result = _collected(w for t in result for u in s for w in _term_product(t, u))
    return result


def sum_of(node: Node) -> Sum:
    """As `read`."""
    node = unfolded(node)
    if isinstance(node, Add):
        return _collected(t for part in node.terms for t in sum_of(part))
    if isinstance(node, Multiply):
        return product(*map(sum_of, node.factors))
    if isinstance(node, Negate):
        return tuple(_scaled(t, minus(ONE)) for t in sum_of(node.operand))
    if isinstance(node, Power):
        return product(*[sum_of(node.base)] * natural(node))
    if isinstance(node, Call) and node.name in ("exp", "cos", "sin"):
        p = polynomial_of(node.arguments[0])
        terms = {"exp": Term(ONE, growth=p), "cos": Term(ONE, phase=p), "sin": Term(NOTHING, ONE, phase=p)}
        return _collected([terms[node.name]])
    if isinstance(node, Reciprocal):
        divisor = sum_of(node.operand)
        if len(divisor) == 1 and not divisor[0].phase and (inverse := _simplified("reciprocal", divisor[0].cosine)):
            return _collected([Term(inverse, growth=minus(divisor[0].growth))])
    return _collected([Term(polynomial_of(node))])


def substituted(s: Sum, inner: Polynomial) -> Sum:
    return _collected(Term(*(_composed(p, inner) for p in t)) for t in s)


def derivative(s: Sum) -> Sum:
    def derived(t: Term) -> Term:
        rate, frequency = slope(t.growth), slope(t.phase)
        cosine = plus(slope(t.cosine), _times(rate, t.cosine), _times(frequency, t.sine))
        sine = plus(slope(t.sine), _times(rate, t.sine), minus(_times(frequency, t.cosine)))
        return t._replace(cosine=cosine, sine=sine)

    return _collected(map(derived, s))


def _atom_ball(atom: Node) -> arb:
    if isinstance(atom, Reciprocal):
        return 1 / polynomial_ball(polynomial_of(atom.operand))
    assert isinstance(atom, Call)
    argument = polynomial_ball(polynomial_of(atom.arguments[0]))
    if atom.name == "sqrt":  # in Coq, it is 0 at a negative number
        return argument.nonnegative_part().sqrt()
    return getattr(argument, atom.name)()


def polynomial_ball(p: Iterable[Monomial], x: arb | int = 1) -> arb:
    total = arb(0)
    for m in p:
        size = arb(abs(m.square)).sqrt() * arb.pi().sqrt() ** m.root_pi
        for atom, power in m.atoms:
            size *= _atom_ball(atom) ** power
        if m.degree:
            size *= x**m.degree
        total += size if m.square > 0 else -size
    return total


def sum_ball(s: Sum, x: arb) -> arb:
    total = arb(0)
    for t in s:
        cosine, sine, growth, phase = (polynomial_ball(p, x) for p in t)
        total += growth.exp() * (cosine * phase.cos() + sine * phase.sin())
    return total
