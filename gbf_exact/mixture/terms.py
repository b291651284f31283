"""Terms p(x)·exp(q(x)) and w·Φ((x - μ)/σ), and the collecting of like ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from math import isqrt
from typing import NamedTuple, TypeVar

from flint import arb, fmpq, fmpq_poly

from gbf_exact.errors import InputError
from gbf_exact.exact import functions
from gbf_exact.exact.balls import precision
from gbf_exact.exact.enclose import enclose
from gbf_exact.exact.poly import ONE, PI, RADICAL, SQRT_PI, ZERO, Constant, ExactPoly, I, X, total
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.syntax.limits import MAX_CONSTANT_BITS, MAX_DEGREE, MAX_TERMS

_Item = TypeVar("_Item")
_OVER_SQRT_PI = ((SQRT_PI,), -1)


class Term(NamedTuple):
    """coefficient(x)·exp(growth(x) + i·phase(x)). The coefficient may be complex; growth and phase are real."""

    coefficient: ExactPoly
    growth: ExactPoly = ZERO
    phase: ExactPoly = ZERO

    def exponent(self) -> ExactPoly:
        return self.growth + self.phase * I if self.phase else self.growth

    def times(self, factor: ExactPoly | int | fmpq) -> Term:
        return Term(self.coefficient * factor, self.growth, self.phase)

    def conjugate(self) -> Term:
        return Term(functions.conjugate(self.coefficient), self.growth, -self.phase)

    def derivative(self) -> Term:
        slope = self.coefficient.derivative() + self.coefficient * self.exponent().derivative()
        return Term(tidy(slope), self.growth, self.phase)

    def is_polynomial(self) -> bool:
        return self.growth.degree() < 1 and self.phase.degree() < 1

    def amplitude(self) -> ExactPoly:
        """The coefficient times the exponential of the exponent's constant term."""
        offset = self.exponent()[0]
        return self.coefficient * functions.exp(offset) if offset else self.coefficient


class Step(NamedTuple):
    """weight·Φ((x - mean)/√variance)."""

    weight: Constant
    mean: Constant
    variance: Constant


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


def merged_terms(terms: Iterable[Term]) -> tuple[Term, ...]:
    """The terms in the order written, with those whose exponents differ by a constant added up, and zeros dropped."""
    merged = []
    for first, *others in _alike(terms, lambda t: (t.growth.without_constant(), t.phase.without_constant())):
        if others:
            exponent = first.exponent()[0]
            shifted = (t.coefficient * functions.exp(t.exponent()[0] - exponent) for t in others)
            first = first._replace(coefficient=tidy(total([first.coefficient, *shifted])))
        if first.coefficient:
            merged.append(first)
    return tuple(merged)


def merged_steps(steps: Iterable[Step]) -> tuple[Step, ...]:
    groups = _alike(steps, lambda step: (step.mean, step.variance))
    added = (group[0]._replace(weight=tidy(total(step.weight for step in group))) for group in groups)
    return tuple(step for step in added if step.weight)


def _alike(items: Iterable[_Item], shape: Callable[[_Item], tuple[ExactPoly, ExactPoly]]) -> list[list[_Item]]:
    """Group the items whose shapes are proved equal. Balls only choose which irrational shapes to compare."""
    items = list(items)
    if len(items) < 2:
        return [items] if items else []
    groups: dict[object, tuple[tuple[ExactPoly, ExactPoly], list[_Item]]] = {}
    for item in items:
        pair = shape(item)
        groups.setdefault((pair[0].key, pair[1].key), (pair, []))[1].append(item)
    entries = list(groups.values())
    if any(part.over_rationals() is None for pair, _ in entries for part in pair):
        with precision(128):
            probes = [enclose(a + b * fmpq(7, 11))(arb(0.7390851332)).real for (a, b), _ in entries]
        run: list[int] = []
        for i in sorted(range(len(entries)), key=lambda i: probes[i].mid()):
            run = [j for j in run if probes[j].overlaps(probes[i])]
            twin = next((j for j in run if not any(tidy(a - b) for a, b in zip(entries[i][0], entries[j][0]))), None)
            if twin is None:
                run.append(i)
            else:
                entries[twin][1].extend(entries[i][1])
                entries[i][1].clear()
    return [group for _, group in entries if group]


def real_terms(terms: Iterable[Term]) -> tuple[Term, ...]:
    """Terms with the same real part as a sum: each has no phase and a real coefficient, or a phase that tends to +∞."""
    oriented = []
    for term in terms:
        if term.phase.degree() > 0:
            oriented.append(term if sign(term.phase.leading()) > 0 else term.conjugate())
            continue
        turned = term.coefficient * functions.exp(term.phase * I) if term.phase else term.coefficient
        coefficient = functions.real(turned)
        oriented.append(term if coefficient is term.coefficient else Term(tidy(coefficient), term.growth))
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
    require_degree(first.degree() + second.degree())
    if (
        first.height() + second.height() > 4 * MAX_CONSTANT_BITS
        or len(first.parts) * len(second.parts) > MAX_TERMS // 4
    ):
        raise InputError("the numbers in this function grow beyond the limit when it is multiplied out")
    return first * second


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
    return merged_terms(
        Term(tidy(multiplied_polys(a.coefficient, b.coefficient)), tidy(a.growth + b.growth), tidy(a.phase + b.phase))
        for a in first
        for b in second
    )


def raised_terms(terms: Sequence[Term], exponent: int) -> tuple[Term, ...]:
    if len(terms) == 1:
        (term,) = terms
        require_degree(term.coefficient.degree() * exponent)
        coefficient = tidy(functions.integer_power(term.coefficient, exponent))
        return (Term(coefficient, term.growth * exponent, term.phase * exponent),)
    require_products((exponent // 2 * max(len(terms) - 1, 0)) ** 2)
    result: tuple[Term, ...] = (Term(ONE),)
    for bit in bin(exponent)[2:]:
        result = multiplied_terms(result, result)
        if bit == "1":
            result = multiplied_terms(result, terms)
    return result
