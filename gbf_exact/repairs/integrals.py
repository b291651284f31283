"""Integrals of products of functions, in balls: in closed form for Gaussian, exponential and Gamma terms."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import acb, acb_poly, arb, arb_mat

from gbf_exact.errors import InfinitelyManyRoots, InputError
from gbf_exact.exact.balls import current_precision
from gbf_exact.exact.decimals import approximate_text
from gbf_exact.exact.enclose import enclose_tightly
from gbf_exact.exact.poly import ZERO, Constant, ExactPoly, total
from gbf_exact.exact.zero import is_zero, tidy
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import locate
from gbf_exact.measures.quadrature import by_quadrature, diverges
from gbf_exact.measures.stretches import IDENTITY, vanishes
from gbf_exact.measures.values import constant_ball
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.pieces import Factors, Piece, Pieces
from gbf_exact.mixture.special.factor import Special
from gbf_exact.mixture.sums import product
from gbf_exact.mixture.terms import Term, with_conjugates
from gbf_exact.repairs.quadrature import gram_on
from gbf_exact.repairs.samples import common_cells


def divergence(parts: Pieces, job: Job, power: int = 1, degree: int = 0) -> str | None:
    """Where ∫|f|^power·(1 + |x|^degree) is infinite, in words, or None if it is finite."""
    for domain, factors in parts:
        raised = tuple((f, count * power) for f, count in factors)
        for side in (1, -1):
            weight = ((IDENTITY, degree),) if degree and domain.end(side) is None else ()
            if diverges(Piece(domain, raised + weight), side):
                return f"toward {domain.texts()[side > 0]}"
        for zero in _zeros_of_divisors(Piece(domain, factors), job):
            if zero.point is not None and not domain.surrounds(zero.point):
                continue  # at an end the scales have decided, and a real power may outweigh the divisor
            near = domain.meet(Domain.between(zero.lower, zero.upper))
            if any(item.multiplicity < 0 for item in locate(factors, near, job).located):
                return f"at its pole near {approximate_text(refined(zero, 32, job.budget).lower, 6)}"
    return None


def _zeros_of_divisors(piece: Piece, job: Job) -> list[Zero]:
    divisors = [(f, 1) for f, count in piece.factors if count < 0]
    try:
        return [item.zero for item in locate(divisors, piece.domain, job).located] if divisors else []
    except InfinitelyManyRoots:
        raise InputError(
            "a divisor has infinitely many zeros, so no integral is taken; give a bounded domain"
        ) from None


class _Term(NamedTuple):
    coefficient: acb_poly
    exponent: ExactPoly
    special: tuple[Special, ...]
    shape: int  # the same for terms that differ only in the coefficient


class _Piece(NamedTuple):
    """The sum of `halves` is the piece, and so is the real part of the sum of `terms`. A quotient has neither."""

    domain: Domain
    factors: Factors
    terms: list[_Term] | None
    halves: list[_Term]


class _Powers(NamedTuple):
    """With x = line(t), the integrals of 1, t, t², … against a weight."""

    line: acb_poly
    integrals: list[acb]


class Integrals:
    """Integrals of products at the current precision. Each product must be absolutely integrable."""

    def __init__(self, job: Job):
        self._job = job
        self._shapes: dict[object, int] = {}
        self._known: dict[object, _Powers | None] = {}

    def gram(self, functions: Sequence[Pieces], domain: Domain) -> arb_mat:
        """Of square-integrable functions whose pieces cover the domain."""
        prepared = [self._prepared(parts) for parts in functions]
        matrix, missing = arb_mat(len(prepared), len(prepared)), []
        for i, first in enumerate(prepared):
            self._job.budget.report("integrating", (i / len(prepared)) ** 2)
            for j, second in enumerate(prepared[: i + 1]):
                if (closed := self._closed_product(first, second)) is None:
                    missing.append((i, j))
                else:
                    matrix[i, j] = matrix[j, i] = closed
        needed = sorted({i for pair in missing for i in pair})
        rest = self._joint_gram([functions[i] for i in needed], domain) if missing else None
        for i, j in missing:
            value = self.product(functions[i], functions[j]) if rest is None else rest[needed.index(i), needed.index(j)]
            matrix[i, j] = matrix[j, i] = value
        return matrix

    def _joint_gram(self, functions: Sequence[Pieces], domain: Domain) -> arb_mat | None:
        """None if a divisor has a zero, around which each product must be taken on its own."""
        if any(_zeros_of_divisors(piece, self._job) for parts in functions for piece in parts):
            return None
        sizes = [self.product(parts, parts, 16).abs_upper() for parts in functions]
        cells = common_cells(functions, domain)
        matrix = arb_mat(len(functions), len(functions))
        for k, (cell, products) in enumerate(cells):
            self._job.budget.report("integrating", k / len(cells))
            if not all(map(vanishes, products)):
                matrix += gram_on(products, cell, sizes, current_precision() // 2, self._job)
        return matrix

    def product(self, first: Pieces, second: Pieces, accuracy: int | None = None) -> arb:
        value = arb(0)
        for a, b, domain in _overlaps(self._prepared(first), self._prepared(second)):
            closed = self._closed_form(a, b, domain)
            piece = Piece(domain, a.factors + b.factors)
            value += by_quadrature(piece, accuracy or current_precision() // 2, self._job) if closed is None else closed
        return value

    def _prepared(self, parts: Sequence[Piece]) -> list[_Piece]:
        prepared = []
        for domain, factors in parts:
            if any(count < 0 for _, count in factors):
                prepared.append(_Piece(domain, factors, None, []))
            elif terms := product(factors).terms:
                whole, halves = (list(map(self._in_balls, listed)) for listed in (terms, with_conjugates(terms)))
                prepared.append(_Piece(domain, factors, whole, halves))
        return prepared

    def _in_balls(self, term: Term) -> _Term:
        shape = self._shapes.setdefault(term.key()[1:], len(self._shapes))
        return _Term(acb_poly(enclose_tightly(term.coefficient)), term.exponent(), term.special, shape)

    def _closed_product(self, first: list[_Piece], second: list[_Piece]) -> arb | None:
        parts = [self._closed_form(*overlap) for overlap in _overlaps(first, second)]
        known = [part for part in parts if part is not None]
        return sum(known, arb(0)) if len(known) == len(parts) else None

    def _closed_form(self, first: _Piece, second: _Piece, domain: Domain) -> arb | None:
        if first.terms is None or second.terms is None:
            return None
        self._job.budget.spend(30 * len(first.terms) * len(second.halves) * (1 + current_precision() // 256))
        value, ends = acb(0), tuple(end if end is None else end.key for end in domain)
        for a, b in ((a, b) for a in first.terms for b in second.halves):
            polynomial = a.coefficient * b.coefficient
            key = a.shape, b.shape, ends, len(polynomial)
            if key not in self._known:
                self._known[key] = _powers(
                    tidy(a.exponent + b.exponent), a.special + b.special, domain, len(polynomial)
                )
            if (powers := self._known[key]) is None:
                return None
            value += sum(c * power for c, power in zip(polynomial(powers.line).coeffs(), powers.integrals))
        return value.real if value.is_finite() else None


def _overlaps(first: list[_Piece], second: list[_Piece]) -> Iterator[tuple[_Piece, _Piece, Domain]]:
    pairs = ((a, b, a.domain.meet(b.domain)) for a in first for b in second)
    return (pair for pair in pairs if pair[2].extent() > 0)


def _powers(exponent: ExactPoly, special: tuple[Special, ...], domain: Domain, count: int) -> _Powers | None:
    """For the weight exp(exponent)·Π special, if that has one of the closed forms."""
    q = acb_poly(enclose_tightly(exponent))
    if special:
        base = special[0].polynomial
        if base is None or base.degree() != 1 or any(factor.base_key != special[0].base_key for factor in special):
            return None
        power = total(factor.exponent for factor in special)
        return _gamma_powers(q, base, power, domain, count) if exponent.degree() == 1 else None
    ends = [None if end is None else acb(constant_ball(end)) for end in domain]
    if exponent.degree() == 2:
        return _gaussian_powers(q, ends, count)
    return _exponential_powers(q, ends, count) if exponent.degree() < 2 else None


def _across(q: acb_poly, ends: Sequence[acb | None], count: int) -> list[acb]:
    """[tᵏ·exp(q(t))] between the ends, for each k below the count. It must vanish toward an infinite one."""
    differences = [acb(0)] * count
    for side, t in zip((-1, 1), ends):
        if t is not None:
            value = q(t).exp() * side
            for k in range(count):
                differences[k], value = differences[k] + value, value * t
    return differences


def _exponential_powers(q: acb_poly, ends: Sequence[acb | None], count: int) -> _Powers | None:
    if any(end is None and not q[1].real * side < 0 for side, end in zip((-1, 1), ends)):
        return None
    line, across = acb_poly([0, 1]), _across(q, ends, count + 1)
    if q.degree() < 1:
        return _Powers(line, [across[k] / k for k in range(1, count + 1)])
    integrals = [across[0] / q[1]]
    for k in range(1, count):
        integrals.append((across[k] - k * integrals[-1]) / q[1])
    return _Powers(line, integrals)


def _gaussian_powers(q: acb_poly, ends: Sequence[acb | None], count: int) -> _Powers | None:
    """Around the centre, which may be complex, the weight is exp(height - spread·t²)."""
    spread = -q[2]
    if not spread.real > 0:
        return None
    centre, root = q[1] / (2 * spread), spread.sqrt()
    height, shifted = q[0] + q[1] * centre / 2, [None if end is None else end - centre for end in ends]
    # The tails are taken on the side where the domain lies, so that they do not cancel.
    side = -1 if shifted[1] is not None and shifted[1].real < 0 else 1
    near, far = shifted[::side]
    tails = (2 if near is None else (near * root * side).erfc()) - (0 if far is None else (far * root * side).erfc())
    integrals = [height.exp() * tails * arb.const_sqrt_pi() / (2 * root)]
    across = _across(acb_poly([height, 0, -spread]), shifted, count - 1) if count > 1 else []
    for k in range(1, count):
        integrals.append((((k - 1) * integrals[k - 2] if k > 1 else 0) - across[k - 1]) / (2 * spread))
    return _Powers(acb_poly([centre, 1]), integrals)


def _gamma_powers(q: acb_poly, base: ExactPoly, power: Constant, domain: Domain, count: int) -> _Powers | None:
    """With t = base(x) ≥ 0 the weight is t^power·exp(height - rate·t)."""
    slope, shape = constant_ball(base[1]), constant_ball(power) + 1
    line = acb_poly([-constant_ball(base[0]) / slope, 1 / slope])
    height, rate = q(line)[0], -q(line)[1]
    near, far = (None if end is None else base(end) for end in domain[:: 1 if slope > 0 else -1])
    if near is None or not (rate.imag.is_zero() and rate.real > 0):
        return None
    start = ZERO if is_zero(near) else near
    if not (start or shape > 0):
        return None

    def between(s: arb) -> arb:
        if not start:
            return s.gamma() if far is None else (constant_ball(far) * rate.real).gamma_lower(s)
        beyond = 0 if far is None else (constant_ball(far) * rate.real).gamma_upper(s)
        return (constant_ball(start) * rate.real).gamma_upper(s) - beyond

    scale = height.exp() / abs(slope)
    return _Powers(line, [scale * between(shape + k) / rate.real ** (shape + k) for k in range(count)])
