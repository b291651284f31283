"""Decides whether a constant is zero. It may miss a zero, but never calls anything else zero.

The constant is respelled without changing its value and split into groups, each a transcendental monomial times an
algebraic number. It is zero if each of these algebraic numbers is.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from math import ceil, floor, gcd, lcm, prod
from typing import Any

from gbf_exact.checker.constants import (
    I_PI,
    ONE,
    PI,
    ZERO,
    Atom,
    Constant,
    Kind,
    atom,
    exp,
    gamma,
    integer_root,
    log,
    number,
    power,
    total,
)
from gbf_exact.checker.limits import MAX_DECISION_BITS, require, spend
from gbf_exact.checker.polynomials import common_denominator, divide
from gbf_exact.checker.values import box, enclose

_NEVER_ZERO = (Kind.PI, Kind.UNIT, Kind.RADICAL, Kind.BASE, Kind.EXP, Kind.GAMMA)


def is_zero(c: Constant) -> bool:
    """Whether c = 0 is proved. A false answer proves nothing."""
    if c.rational is not None:
        return not c
    if _is_plainly_nonzero(c):
        return False
    if box(c, 256).excludes_zero() or box(c, 512).excludes_zero():
        return False
    c = _cleared(_respelled(c), lambda base: not _is_algebraic(base))
    groups: dict[Any, list[Constant]] = defaultdict(list)
    exponents = Spellings()
    for monomial, coefficient in c.terms.items():
        exponent = total(base.argument * p for base, p in monomial if base.kind == Kind.EXP)
        algebraic = frozenset(pair for pair in monomial if _is_algebraic(pair[0]))
        others = frozenset(pair for pair in monomial - algebraic if pair[0].kind != Kind.EXP)
        turn = I_PI * (guess_ratio(exponent.parts()[1], PI, 1000) or 0)
        groups[others, exponents.first(exponent - turn)].append(Constant([(algebraic, coefficient)]) * exp(turn))
    return all(_algebraic_is_zero(total(group)) for group in groups.values())


def _is_plainly_nonzero(c: Constant) -> bool:
    return len(c.terms) == 1 and all(base.kind in _NEVER_ZERO for monomial in c.terms for base, _ in monomial)


def is_nonzero(c: Constant) -> bool:
    """Whether its form or an enclosure proves c ≠ 0."""
    return bool(c) and (_is_plainly_nonzero(c) or not _is_within(c, MAX_DECISION_BITS // 4))


def sign(c: Constant) -> int:
    """The sign of a real constant."""
    if c.rational is not None:
        return (c.rational.numerator > 0) - (c.rational.numerator < 0)
    if is_zero(c):
        return 0
    bits = 256
    while not (found := box(c, bits).re.sign()):
        bits *= 2
        require(bits <= MAX_DECISION_BITS, "the sign of a constant cannot be decided")
    return found


def real(c: Constant) -> Constant:
    re, im = c.parts()
    require(is_zero(im), "a constant is not proved to be real")
    return re


def positive(c: Constant) -> Constant:
    c = real(c)
    require(sign(c) > 0, "a constant that must be positive is not")
    return c


def compare(a: Constant, b: Constant) -> int:
    """The sign of a − b, for real constants."""
    if a.rational is not None and b.rational is not None:
        spend(2, max(a.length, b.length))
        return -1 if a.rational < b.rational else int(a.rational != b.rational)
    return sign(a - b)


def guess_ratio(a: Constant, b: Constant, denominator: int) -> Fraction | None:
    """A short fraction that is very close to a/b, for real a and b. It proves nothing."""
    top, bottom = enclose(a, 128).re, enclose(b, 128).re
    if not bottom.sign() or (top / bottom).magnitude() > 40:
        return None
    ratio = Fraction((top / bottom).fixed(128)[0], 2**128)
    guess = ratio.limit_denominator(denominator)
    return guess if abs(guess - ratio) * 2**80 < 1 else None


class Spellings:
    """Maps constants that are proved equal to the first of them that it saw."""

    def __init__(self) -> None:
        self._known: dict[Constant, Constant] = {ZERO: ZERO, ONE: ONE}
        self._near: dict[Any, list[Constant]] = defaultdict(list)
        self._unsorted = [ZERO, ONE]  # Rational numbers differ from each other, so they need no enclosure yet.

    def first(self, c: Constant) -> Constant:
        if c in self._known:
            return self._known[c]
        if c.rational is not None and not self._near:
            self._unsorted.append(c)
            return self._known.setdefault(c, c)
        while self._unsorted:
            self._neighbours(self._unsorted[-1]).append(self._unsorted.pop())
        near = self._neighbours(c)
        self._known[c] = next((other for other in near if is_zero(c - other)), c)
        if self._known[c] is c:
            near.append(c)
        return self._known[c]

    def _neighbours(self, c: Constant) -> list[Constant]:
        """Those seen with the same leading digits. The offset moves short numbers off the grid."""
        re, im = enclose(c, 128)
        return self._near[(re + im * 5 / 7 + enclose(PI, 128).re).at(80).low]


def _powers(c: Constant) -> Iterator[tuple[Atom, Fraction]]:
    """Every power of an atom in a constant, at any depth."""
    for monomial in c.terms:
        for base, p in monomial:
            spend(1)
            yield base, p
            if isinstance(base.argument, Constant):
                yield from _powers(base.argument)


def _is_algebraic(base: Atom) -> bool:
    if base.kind == Kind.BASE:
        spend(2 * len(base.argument.terms))
        return all(_is_algebraic(inner) for monomial in base.argument.terms for inner, _ in monomial)
    return base.kind in (Kind.UNIT, Kind.RADICAL, Kind.ROOT)


def _coprime_base(numbers: list[int]) -> list[int]:
    """Pairwise coprime non-squares, of which each of the numbers is a product."""
    base: list[int] = []
    while numbers:
        n = numbers.pop()
        spend(1 + len(base), n.bit_length())
        other = next((b for b in base if gcd(b, n) > 1), None)
        if other:
            base.remove(other)
            common = gcd(other, n)
            numbers += [common, other // common, n // common]
        elif n > 1:
            while root := integer_root(n, 2):
                n = root
            base.append(n)
    return base


def _respelled(c: Constant) -> Constant:
    """Writes radicals and logarithms of integers over a coprime base, and gives equal arguments one spelling."""

    def integer(base: Atom) -> int | None:
        value = base.argument.rational if base.kind == Kind.LOG else base.argument if base.kind == Kind.RADICAL else 0
        return int(value) if value and value.denominator == 1 else None

    coprime = _coprime_base(sorted({n for base, _ in _powers(c) if (n := integer(base))}))
    spellings = Spellings()

    @cache
    def replace(base: Atom, p: Fraction) -> Constant:
        if n := integer(base):
            counts: dict[int, int] = defaultdict(int)
            for factor in coprime:
                spend(1)
                while n % factor == 0:
                    spend(1, n.bit_length())
                    n, counts[factor] = n // factor, counts[factor] + 1
            require(n == 1, "an integer is not a product of its coprime base")
            if base.kind == Kind.LOG:
                return power(total(log(number(b)) * k for b, k in counts.items()), p)
            return prod((power(number(b), k * p) for b, k in counts.items()), start=ONE)
        if not isinstance(base.argument, Constant):
            return atom(*base, p)
        argument = base.argument.substitute(replace)
        if base.kind == Kind.EXP:
            return exp(argument * p)
        argument = spellings.first(argument)
        if base.kind == Kind.GAMMA:
            return power(gamma(argument, reduced=True), p)
        if base.kind == Kind.ERFC:
            return atom(Kind.ERFC, argument, p)
        return power(log(argument) if base.kind == Kind.LOG else argument, p)

    return c.substitute(replace)


def _cleared(c: Constant, chosen: Callable[[Atom], bool]) -> Constant:
    """c times a non-zero constant, in which the chosen BASE atoms have only powers between 0 and 1."""
    while True:
        pairs = [(base, p) for monomial in c.terms for base, p in monomial if base.kind == Kind.BASE and floor(p)]
        target = next((base for base, _ in pairs if chosen(base)), None)
        if target is None:
            return c
        c *= atom(*target, -min(0, *(floor(p) for base, p in pairs if base == target)))

        @cache
        def replace(base: Atom, p: Fraction, target: Atom = target) -> Constant:
            return power(base.argument, floor(p)) * atom(*base, p % 1) if base == target else atom(*base, p)

        c = c.substitute(replace)


def _lowered(c: Constant) -> Constant:
    """Replaces each polynomial in a root of P by its remainder modulo P."""
    for root in {base for monomial in c.terms for base, _ in monomial if base.kind == Kind.ROOT}:
        polynomials: dict[Any, dict[int, Fraction]] = defaultdict(dict)
        for monomial, coefficient in c.terms.items():
            k = dict(monomial).get(root, Fraction(0))
            polynomials[monomial - {(root, k)}][int(k)] = coefficient
        spend(5 * len(c.terms))
        c = Constant(
            (rest | {(root, Fraction(k))} if k else rest, coefficient)
            for rest, p in polynomials.items()
            for k, coefficient in enumerate(
                divide([p.get(k, Fraction(0)) for k in range(max(p) + 1)], root.argument[0].polynomial)[1]
            )
        )
    return c


def _traced(c: Constant) -> Constant:
    """Replaces a·ρᵏ, where it occurs for all the roots ρ of a polynomial, by a·Σ ρᵏ, which is a times a rational."""
    families: dict[Any, list[Any]] = defaultdict(list)
    for monomial, coefficient in c.terms.items():
        pairs = [pair for pair in monomial if pair[0].kind == Kind.ROOT]
        if len(pairs) == 1:
            families[pairs[0][0].argument[0], int(pairs[0][1]), monomial - {pairs[0]}, coefficient].append(monomial)
    changes = []
    for (roots, k, rest, coefficient), members in families.items():
        if len(members) == roots.degree:
            changes += [(rest, coefficient * roots.power_sum(k)), *((monomial, -coefficient) for monomial in members)]
    return c + Constant(changes)


def _mirrored(base: Atom, p: Fraction) -> Constant:
    """Of two roots whose sum is rational by the symmetry of their polynomial, writes the later by the earlier."""
    if base.kind == Kind.ROOT and base.argument[0].mirror:
        roots, index = base.argument
        both, other = number(roots.mirror[0]), roots.mirror[1][index]
        if other < index:
            return power(both - atom(Kind.ROOT, (roots, other)), p)
    return atom(*base, p)


def _height(c: Constant) -> int:
    """An upper bound, in bits, of the absolute logarithmic Weil height h of an algebraic constant.

    h(F(α₁, …)/n) ≤ log max(‖F‖, n) + Σ deg_i F·h(αᵢ) for an integer polynomial F; h(αʳ) = |r|·h(α); a root of unity has
    height 0, and a root of an integer polynomial P at most log ‖P‖.
    """
    denominator = common_denominator(c.terms.values())
    height = int(denominator * max(1, sum(map(abs, c.terms.values())))).bit_length()
    powers: dict[Atom, list[Fraction]] = defaultdict(lambda: [Fraction(0)])
    for monomial in c.terms:
        for base, p in monomial:
            powers[base].append(p)
    for (kind, argument), found in powers.items():
        if kind == Kind.ROOT:
            argument = sum(map(abs, argument[0].integers))
        inner = 0 if kind == Kind.UNIT else _height(argument) if kind == Kind.BASE else argument.bit_length()
        height += ceil(inner * (max(found) - min(found)))
    return height


def _degree(c: Constant) -> int:
    """An upper bound of the degree of an algebraic constant over ℚ: that of the tower that its atoms generate."""
    degrees: dict[Atom, int] = {}
    for base, p in _powers(c):
        degrees[base] = base.argument[0].degree if base.kind == Kind.ROOT else lcm(degrees.get(base, 1), p.denominator)
    return prod(degrees.values())


def _is_within(c: Constant, limit: int) -> bool:
    """Whether enclosures of up to about `limit` bits all hold zero."""
    return not any(box(c, 1 << k).excludes_zero() for k in range(8, max(limit, 256).bit_length()))


def _algebraic_is_zero(c: Constant) -> bool:
    """Tries exact rules, then Liouville's inequality: an algebraic number α ≠ 0 has |α| ≥ 2^(−degree·height)."""
    c = _traced(_lowered(_traced(_cleared(c, lambda base: True))))
    c = _lowered(c.substitute(_mirrored))
    if c.rational is not None:
        return not c
    gap = _degree(c) * _height(c)
    if gap > MAX_DECISION_BITS or not _is_within(c, gap):
        return False
    return (box(c, 2 * gap + 64).modulus().scaled(gap) - 1).sign() < 0
