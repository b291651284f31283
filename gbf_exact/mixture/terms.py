"""Terms p(x)·exp(q(x)) times special factors, and the collecting of like ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from math import isqrt
from typing import NamedTuple

from flint import arb, fmpq, fmpq_poly

from gbf_exact.errors import InputError
from gbf_exact.exact import functions
from gbf_exact.exact.balls import precision
from gbf_exact.exact.enclose import enclose
from gbf_exact.exact.poly import ONE, PI, RADICAL, SQRT_PI, ZERO, Constant, ExactPoly, I, X, total
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.mixture.special.factor import Special
from gbf_exact.syntax.limits import MAX_CONSTANT_BITS, MAX_DEGREE, MAX_TERMS

_MAX_EXCHANGED_DEGREE = 48
_OVER_SQRT_PI = ((SQRT_PI,), -1)


class Term(NamedTuple):
    """coefficient(x)·exp(growth(x) + i·phase(x))·Π special(x). Only the coefficient may be complex.

    A term without special factors is *plain*.
    """

    coefficient: ExactPoly
    growth: ExactPoly = ZERO
    phase: ExactPoly = ZERO
    special: tuple[Special, ...] = ()

    def exponent(self) -> ExactPoly:
        return self.growth + self.phase * I if self.phase else self.growth

    def plain(self) -> Term:
        return Term(self.coefficient, self.growth, self.phase)

    def key(self) -> tuple[object, ...]:
        """Equal keys mean equal terms."""
        return self.coefficient.key, self.growth.key, self.phase.key, *(factor.key for factor in self.special)

    def times(self, factor: ExactPoly | int | fmpq) -> Term:
        return Term(self.coefficient * factor, self.growth, self.phase, self.special)

    def times_term(self, other: Term) -> Term:
        coefficient = tidy(multiplied_polys(self.coefficient, other.coefficient))
        term = Term(coefficient, _plus(self.growth, other.growth), _plus(self.phase, other.phase))
        return term.with_special(self.special + other.special) if self.special or other.special else term

    def with_special(self, factors: Iterable[Special]) -> Term:
        """The term with these special factors, like ones multiplied and whole powers of polynomials multiplied out."""
        joined: dict[tuple[object, ...], Special] = {}
        for factor in factors:
            known = joined.get(key := factor.base_key)
            joined[key] = factor.with_exponent(tidy(known.exponent + factor.exponent)) if known else factor
        coefficient, kept = self.coefficient, []
        for factor in map(joined.__getitem__, sorted(joined)):
            if factor.polynomial is not None and factor.count is not None:
                coefficient, factor = _exchanged(coefficient, factor.polynomial, factor)
            kept += [factor] if factor.exponent else []
        return Term(coefficient, self.growth, self.phase, tuple(kept))

    def conjugate(self) -> Term:
        return Term(functions.conjugate(self.coefficient), self.growth, -self.phase, self.special)

    def derivative(self) -> Term:
        """Of a plain term."""
        assert not self.special
        slope = self.coefficient.derivative() + self.coefficient * self.exponent().derivative()
        return Term(tidy(slope), self.growth, self.phase)

    def slopes(self) -> list[Term]:
        """Terms that add up to the derivative, by the product rule."""
        slopes = [self.plain().derivative()._replace(special=self.special)]
        for i, factor in enumerate(self.special):
            others = self._replace(special=self.special[:i] + self.special[i + 1 :])
            slopes += map(others.times_term, factor.slopes())
        return [slope for slope in slopes if slope.coefficient]

    def at(self, point: Constant) -> Constant:
        """The exact value at a real point that is no break."""
        value = self.coefficient(point) * functions.exp(self.exponent()(point))
        for factor in self.special:
            value *= factor.at(point)
        return value

    def composed(self, line: ExactPoly) -> Term:
        """The term at line(x) = c ± x."""
        shifts = bool(line[0])
        term = Term._make([*(tidy(part(line)) if shifts else part(line) for part in self[:3]), ()])
        return term.with_special(factor.composed(line) for factor in self.special) if self.special else term

    def is_polynomial(self) -> bool:
        return self.growth.degree() < 1 and self.phase.degree() < 1 and not self.special

    def amplitude(self) -> ExactPoly:
        """The coefficient times the exponential of the exponent's constant term."""
        offset = self.exponent()[0]
        return self.coefficient * functions.exp(offset) if offset else self.coefficient


class Step(NamedTuple):
    """The parameters of weight·Φ((x - mean)/√variance), or of its derivative."""

    weight: Constant
    mean: Constant
    variance: Constant


def _plus(first: ExactPoly, second: ExactPoly) -> ExactPoly:
    return tidy(first + second) if first.parts and second.parts else first if first.parts else second


def _exchanged(coefficient: ExactPoly, base: ExactPoly, factor: Special) -> tuple[ExactPoly, Special]:
    """coefficient·baseⁿ, multiplied out if n > 0, and cancelled as far as is plain if n < 0."""
    count = factor.count or 0
    if count > 0:
        require_degree(base.degree() * count)
        return tidy(multiplied_polys(coefficient, base**count)), factor.with_exponent(ZERO)
    divisor = base.over_rationals()
    while count and divisor is not None and coefficient and not any(p % divisor for p in coefficient.parts.values()):
        coefficient, count = coefficient.map(lambda p: p // divisor), count + 1
    return coefficient, factor if count == factor.count else factor.with_exponent(ONE * count)


def gaussian_term(weight: ExactPoly, mean: Constant, variance: Constant) -> Term:
    """weight·N(x; mean, variance), for a positive variance."""
    centre, spread = mean.as_rational(), variance.as_rational()
    if centre is not None and spread is not None:
        return rational_gaussian(fmpq(1), centre, spread).times(weight)
    scale = functions.power(variance * PI * 2, fmpq(-1, 2))
    return Term(weight * scale, tidy((X - mean) ** 2 * functions.reciprocal(variance * -2)))


def rational_gaussian(weight: fmpq, mean: fmpq, variance: fmpq) -> Term:
    """The same for rationals and a weight that is not zero. With variance a/b, 1/√(2·variance) is √(2ab)/(2a)."""
    a, b = int(variance.p), int(variance.q)
    product = a * b
    if (root := isqrt(product)) ** 2 == product:
        monomial = (((RADICAL, 2, 2), 1), _OVER_SQRT_PI)
    elif (root := isqrt(2 * product)) ** 2 == 2 * product:
        monomial = (_OVER_SQRT_PI,)  # type: ignore[assignment]
    else:
        root, monomial = 1, (((RADICAL, 2 * product, 2), 1), _OVER_SQRT_PI)
    square = fmpq(-b, 2 * a)
    half_slope = square * mean
    growth = fmpq_poly([half_slope * mean, half_slope * -2, square])
    return Term(ExactPoly({monomial: fmpq_poly([root], 2 * a) * weight}), ExactPoly({(): growth}))


def as_gaussian(term: Term) -> Step | None:
    """(w, μ, σ²) with term = w·N(x; μ, σ²), if the exponent is a real concave quadratic. w may be a polynomial."""
    if term.phase or term.special or term.growth.degree() != 2 or sign(term.growth[2]) >= 0:
        return None
    if (growth := term.growth.over_rationals()) is not None:
        # A term that `rational_gaussian` made gives its weight back without any algebra on radicals.
        spread = -1 / (2 * growth[2])
        unit = rational_gaussian(fmpq(1), growth[1] * spread, spread)
        ((monomial, size),) = unit.coefficient.parts.items()
        if unit.growth.parts == term.growth.parts and list(term.coefficient.parts) == [monomial]:
            return Step(
                *map(ExactPoly.rational, (term.coefficient.parts[monomial] / size[0], growth[1] * spread, spread))
            )
    variance = functions.reciprocal(term.growth[2] * -2)
    mean = tidy(term.growth[1] * variance)
    density = gaussian_term(ONE, mean, variance)
    offset = functions.exp(term.growth[0] - density.growth[0])
    return Step(tidy(term.coefficient * offset * functions.reciprocal(density.coefficient)), mean, variance)


def merged_terms(terms: Iterable[Term]) -> tuple[Term, ...]:
    """The terms in the order written, with those whose ratio is a rational function added up, and zeros dropped."""
    merged = []
    for group in _alike(list(terms)):
        for first, *others in (
            _with_same_special(group) if len(group) > 1 and any(t.special for t in group) else [group]
        ):
            if others:
                first = _added(first, others)
            if first.coefficient:
                merged.append(first)
    return tuple(merged)


def _added(first: Term, others: list[Term]) -> Term:
    coefficients = [first.coefficient]
    for term in others:
        is_level = term.growth.parts == first.growth.parts and term.phase.parts == first.phase.parts
        shift = ZERO if is_level else (term.exponent() - first.exponent())[0]
        coefficients.append(term.coefficient * functions.exp(shift) if shift else term.coefficient)
    added = first._replace(coefficient=tidy(total(coefficients)))
    return added.with_special(added.special) if added.special else added


def _with_same_special(terms: list[Term]) -> list[list[Term]]:
    """Groups of terms, rewritten to have the very same special factors.

    Powers of a polynomial that differ by integers are brought to the lowest. Where that would make long polynomials,
    as with many distinct denominators, only terms that already have the same factors are grouped.
    """
    groups = []
    for family in _grouped(terms, _family_key):
        lowered = at_lowest_powers(family) if len(family) > 1 else family
        groups += [lowered] if lowered else _grouped(family, lambda t: tuple(factor.key for factor in t.special))
    return groups


def _grouped(terms: Iterable[Term], key: Callable[[Term], object]) -> list[list[Term]]:
    groups: dict[object, list[Term]] = {}
    for term in terms:
        groups.setdefault(key(term), []).append(term)
    return list(groups.values())


def _whole_part(factor: Special) -> int:
    """Of the exponent of a polynomial, or of the rational part of that."""
    rational = factor.exponent.parts.get(()) if factor.polynomial is not None else None
    return 0 if rational is None else int(rational[0].floor())


def _family_key(term: Term) -> object:
    """The special factors, up to whole powers of polynomials."""
    exponents = ((factor, factor.exponent - ONE * _whole_part(factor)) for factor in term.special)
    return tuple((factor.base_key, exponent.key) for factor, exponent in exponents if exponent)


def differ_by_whole_powers(terms: Sequence[Term]) -> bool:
    """Whether the terms have the same special factors, up to whole powers of polynomials."""
    return all(_family_key(a) == _family_key(b) for a, b in pairwise(terms))


def at_lowest_powers(terms: Sequence[Term]) -> list[Term] | None:
    """The terms rewritten to have the same special factors, if these differ only by modest powers of polynomials."""
    if not differ_by_whole_powers(terms):
        return None
    wholes = [{factor.base_key: _whole_part(factor) for factor in term.special} for term in terms]
    examples = {factor.base_key: factor for term in terms for factor in term.special}
    bases = {key: factor.polynomial for key, factor in examples.items() if factor.polynomial is not None}
    lowest = {key: min(whole.get(key, 0) for whole in wholes) for key in bases}
    excesses = [{key: whole.get(key, 0) - lowest[key] for key in bases} for whole in wholes]
    if any(sum(bases[key].degree() * n for key, n in excess.items()) > _MAX_EXCHANGED_DEGREE for excess in excesses):
        return None
    common = []
    for key, factor in sorted(examples.items(), key=lambda item: item[0]):
        exponent = factor.exponent + ONE * (lowest.get(key, 0) - _whole_part(factor))
        common += [factor.with_exponent(exponent)] if exponent else []
    lowered = []
    for term, excess in zip(terms, excesses):
        coefficient = term.coefficient
        for key, count in excess.items():
            coefficient = multiplied_polys(coefficient, bases[key] ** count) if count else coefficient
        lowered.append(term._replace(coefficient=coefficient, special=tuple(common)))
    return lowered


def _alike(terms: list[Term]) -> list[list[Term]]:
    """Group the terms whose exponents are proved to differ by a constant."""
    if len(terms) < 2:
        return [terms] if terms else []
    with precision(64):
        if len(set(map(_rough_lead, terms)) - {None}) == len(terms):
            return [[term] for term in terms]
    groups = _grouped(terms, lambda term: (_slope_key(term.growth), _slope_key(term.phase)))
    if not any(any(group[0].growth.parts) or any(group[0].phase.parts) for group in groups):
        return groups
    # An irrational number can be written in many ways. Balls only choose which slopes to compare.
    slopes = [(group[0].growth.derivative(), group[0].phase.derivative()) for group in groups]
    with precision(128):
        probes = [enclose(a + b * fmpq(7, 11))(arb(0.7390851332)).real for a, b in slopes]
    run: list[int] = []
    for i in sorted(range(len(groups)), key=lambda i: probes[i].mid()):
        run = [j for j in run if probes[j].overlaps(probes[i])]
        twin = next((j for j in run if not any(tidy(a - b) for a, b in zip(slopes[i], slopes[j]))), None)
        if twin is None:
            run.append(i)
        else:
            groups[twin] += groups[i]
            groups[i] = []
    return [group for group in groups if group]


def _rough_lead(term: Term) -> float | None:
    """A quick function of the slope of a rational growth, so that terms are unlike if it differs."""
    growth = term.growth.over_rationals()
    return None if growth is None or growth.degree() < 1 else float(arb(growth.leading_coefficient()))


def _slope_key(poly: ExactPoly) -> object:
    """Equal keys mean equal derivatives; and for rational polynomials, conversely."""
    if any(poly.parts):
        return poly.derivative().key
    if not poly.parts or not (slope := poly.parts[()].derivative()):
        return ()
    return int(slope.denom()), *map(int, slope.numer().coeffs())


def real_terms(terms: Iterable[Term]) -> tuple[Term, ...]:
    """Terms with the same real part as a sum: each has no phase and a real coefficient, or a phase that tends to +∞."""
    oriented = []
    for term in terms:
        if term.phase.degree() > 0:
            oriented.append(term if sign(term.phase.leading()) > 0 else term.conjugate())
            continue
        turned = term.coefficient * functions.exp(term.phase * I) if term.phase else term.coefficient
        coefficient = functions.real(turned) if any(turned.parts) else turned
        oriented.append(
            term if coefficient is term.coefficient else Term(tidy(coefficient), term.growth, ZERO, term.special)
        )
    return merged_terms(oriented)


def with_conjugates(terms: Iterable[Term]) -> list[Term]:
    """Terms whose sum is the real part of the sum of these, which must come from `real_terms`."""
    spread = []
    for term in terms:
        half = term.times(functions.HALF) if term.phase else term
        spread += [half, half.conjugate()] if term.phase else [term]
    return spread


def multiplied_polys(first: ExactPoly, second: ExactPoly) -> ExactPoly:
    """The product, refused where it would pass the limits."""
    if first is ONE or second is ONE:
        return second if first is ONE else first
    degree, height = first.degree() + second.degree(), first.height() + second.height()
    require_modest_product(degree, height, len(first.parts) * len(second.parts))
    return first * second


def require_modest_product(degree: int, height: int, parts: int = 1) -> None:
    require_degree(degree)
    if height > 4 * MAX_CONSTANT_BITS or parts > MAX_TERMS // 4:
        raise InputError("the numbers in this function grow beyond the limit when it is multiplied out")


def require_degree(degree: int) -> None:
    if degree > MAX_DEGREE:
        raise InputError(f"a polynomial of degree {degree:,} is beyond the limit of {MAX_DEGREE:,}")


def require_products(count: int) -> None:
    if count > MAX_TERMS // 4:
        raise InputError(
            f"multiplying this function out takes more than {MAX_TERMS // 4:,} products of terms, which is beyond "
            "the limit; only a product or power that is the whole function can be left as written"
        )


def multiplied_terms(first: Sequence[Term], second: Sequence[Term]) -> tuple[Term, ...]:
    if len(first) > 1 and len(second) > 1:
        require_products(sum(len(t.coefficient.parts) for t in first) * sum(len(t.coefficient.parts) for t in second))
    products = tuple([a.times_term(b) for a in first for b in second])
    # One plain term leaves the other side's terms as unlike as they were.
    is_scaling = any(len(side) == 1 and side[0].coefficient and not side[0].special for side in (first, second))
    return products if is_scaling else merged_terms(products)


def raised_terms(terms: Sequence[Term], exponent: int) -> tuple[Term, ...]:
    if len(terms) == 1:
        (term,) = terms
        require_degree(term.coefficient.degree() * exponent)
        coefficient = tidy(functions.integer_power(term.coefficient, exponent))
        special = (factor.with_exponent(factor.exponent * exponent) for factor in term.special)
        return (Term(coefficient, term.growth * exponent, term.phase * exponent).with_special(special),)
    require_products((exponent // 2 * max(len(terms) - 1, 0)) ** 2)
    result: tuple[Term, ...] = (Term(ONE),)
    for bit in bin(exponent)[2:]:
        result = multiplied_terms(result, result)
        if bit == "1":
            result = multiplied_terms(result, terms)
    return result
