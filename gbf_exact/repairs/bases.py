"""The functions that a repair or a fit combines."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from flint import fmpq_poly

from gbf_exact.exact import functions
from gbf_exact.exact.algebraic import irreducible_factors
from gbf_exact.exact.poly import ONE, SQRT_PI, Constant, ExactPoly, I, X
from gbf_exact.exact.zero import tidy
from gbf_exact.mixture.domain import HALF_LINE, LINE, Domain
from gbf_exact.mixture.formulas import Formula, model_of
from gbf_exact.mixture.mixture import (
    Mixture,
    domain_of,
    from_model,
    given_model,
    is_entire,
    model_for,
    pieces,
    variable_of,
)
from gbf_exact.mixture.models import SYSTEMS
from gbf_exact.mixture.pieces import NOTHING, Factors, Piece, Pieces, collected, sum_of, within
from gbf_exact.mixture.reading import read_constant
from gbf_exact.mixture.sums import Sum, product
from gbf_exact.mixture.terms import Term, as_gaussian, gaussian_term
from gbf_exact.mixture.transforms import Transform
from gbf_exact.mixture.writing import product_tree, real_scalar
from gbf_exact.repairs import models
from gbf_exact.repairs.faces import Element, without_forced_parts
from gbf_exact.syntax.models import Model


class Basis(NamedTuple):
    """`build` makes Σ weight·function. `weights` are those of the function to be repaired, if they are known."""

    functions: list[Mixture]
    build: Callable[[Sequence[Constant]], Mixture]
    weights: list[Constant] | None = None

    def elements(self, domain: Domain) -> list[Element]:
        return [Element(tuple(within(pieces(g), domain)), {i: ONE}) for i, g in enumerate(self.functions)]


def given_basis(given: Sequence[Mixture], half_line: bool) -> Basis:
    """`half_line` asks for [0, ∞) as the support of a combination that is an expression."""
    members = list(given)
    if models.need_a_mix(members):
        # A mix cuts each component off at its support.
        members = [from_model(models.mix_of([g], [ONE])) for g in members]
    return Basis(members, lambda weights: from_model(models.combination(members, weights, half_line)))


def default_basis(f: Mixture, domain: Domain) -> Basis:
    """A mixture's components, or else each xᵏ·exp(q) up to the degree of its polynomial."""
    model = given_model(f)
    if model is not None and "weights" in model.fields:
        return _components(model)
    if domain.same_as(HALF_LINE) and domain_of(f).same_as(LINE):
        f = from_model(replace(model_for(f), half_line=True))  # so that a saved result is read where it is valid
    parts = [piece for piece in pieces(f) if within([piece], domain)]
    monomials = _monomials(parts)
    members = [_function(f, parts, [monomial], [ONE]) for monomial in monomials]
    basis = Basis(members, partial(_function, f, parts, monomials), [monomial.weight for monomial in monomials])
    (first, power), *others = parts[0].factors
    transform = first.transform if first and power == 1 and not others and is_entire(f) else None
    if transform and any(monomial.is_irrational() for monomial in monomials):
        basis = _rational_basis(f, basis, transform, domain)
    model = model_for(f) if transform else model
    return basis._replace(build=partial(_system, model, basis)) if model and model.kind in SYSTEMS else basis


def _components(model: Model) -> Basis:
    weights = [read_constant(weight, "a weight") for weight in model.fields["weights"]]

    def component(i: int) -> Mixture:
        fields = {name: column[i : i + 1] for name, column in model.fields.items()} | {"weights": (Fraction(1),)}
        # The half-line is no limit on one component of a mix, which may lie outside it.
        return from_model(Model(model.kind, fields, model.half_line and model.kind != "mix"))

    def build(new: Sequence[Constant]) -> Mixture:
        fields = dict(model.fields.items()) | {"weights": tuple(map(real_scalar, new))}
        return from_model(Model(model.kind, fields, model.half_line))

    return Basis([component(i) for i in range(len(weights))], build, weights)


class _Monomial(NamedTuple):
    """A term with one power of x, its weight in f, and the numbers of the pieces on which f has it."""

    term: Term
    divisors: Factors
    weight: Constant
    places: list[int]

    def is_irrational(self) -> bool:
        return any(part.over_rationals() is None for part in (self.weight, self.term.growth, self.term.phase))


def _monomials(parts: Sequence[Piece]) -> list[_Monomial]:
    found: dict[object, _Monomial] = {}
    for place, (_, factors) in enumerate(parts):
        divisors = tuple(pair for pair in factors if pair[1] < 0)
        for term in product(pair for pair in factors if pair[1] > 0).terms:
            for single, weight in _single_powers(term):
                key = single.key(), weight.key, tuple((g.key, power) for g, power in divisors)
                found.setdefault(key, _Monomial(single, divisors, weight, [])).places.append(place)
    return list(found.values())


def _single_powers(term: Term) -> Iterator[tuple[Term, Constant]]:
    """The factor of normpdf, or else an irrational factor of the whole polynomial, stays with the functions.

    A wave has a cosine and a sine, since Re (a + ib)·e^(iφ) = a·cos φ - b·sin φ.
    """
    unit, polynomial = ONE, term.coefficient
    gaussian = as_gaussian(Term(term.coefficient, term.growth)) if (SQRT_PI,) in polynomial.atoms() else None
    if gaussian and (SQRT_PI,) not in gaussian.weight.atoms():
        density = gaussian_term(ONE, gaussian.mean, gaussian.variance)
        term, unit, polynomial = term._replace(growth=density.growth), density.coefficient, gaussian.weight
    elif len(polynomial.parts) == 1 and not term.phase:
        ((monomial, rational),) = polynomial.parts.items()
        unit, polynomial = ExactPoly.monomial(monomial), ExactPoly.rational(rational)
    for k in range(polynomial.degree() + 1):
        yield term._replace(coefficient=unit * X**k), tidy(functions.real(polynomial[k]))
        if term.phase:
            yield term._replace(coefficient=-I * unit * X**k), tidy(-functions.imaginary(polynomial[k]))


def _function(f: Mixture, parts: Sequence[Piece], monomials: list[_Monomial], weights: Sequence[Constant]) -> Mixture:
    """Σ weight·monomial, in f's variable and with f's support."""
    combined = []
    for place, (domain, _) in enumerate(parts):
        here = [(monomial, weight) for monomial, weight in zip(monomials, weights) if place in monomial.places]
        numerator = Sum.of(monomial.term.times(weight) for monomial, weight in here)
        combined.append(Piece(domain, collected([(numerator, 1), *here[0][0].divisors]) if here else NOTHING))
    return _with_pieces(f, tuple(combined))


def _with_pieces(f: Mixture, parts: Pieces) -> Mixture:
    support, variable = domain_of(f), variable_of(f)
    if parts[0].domain.same_as(LINE) and (support.same_as(LINE) or support.same_as(HALF_LINE)):
        return Mixture(parts[0].factors, support.same_as(HALF_LINE), variable)
    if len(parts) > 1 or given_model(f) is None:
        hull = Domain(parts[0].domain.lower, parts[-1].domain.upper)
        return from_model(model_of(Formula(parts, support.meet(hull)), variable))
    tree = product_tree(parts[0].factors, variable)
    return from_model(Model("expression", {"expression": tree}, support.same_as(HALF_LINE)))


def _rational_basis(f: Mixture, basis: Basis, transform: Transform, domain: Domain) -> Basis:
    """The functions whose transforms are sᵏ/D(s), highest power first, so that the weights and moments are rational.

    D has the poles that a non-negative function can use. If no rational D has just those, the basis stays.
    """
    usable = without_forced_parts(basis.elements(domain), domain)
    if any(len(element.combination) > 1 for element in usable):
        return basis
    counts = Counter(_pole(element.pieces[0].factors[0][0].terms[0]) for element in usable)
    denominator = fmpq_poly([1])
    for factor, _ in irreducible_factors(transform.denominator):
        poles = Transform(factor.derivative(), factor).terms()
        first, *others = (Fraction(counts[_pole(term)], 2 if term.phase else 1) for term in poles)
        if first.denominator > 1 or any(count != first for count in others):
            return basis
        denominator *= (factor / factor.leading_coefficient()) ** int(first)
    if denominator.degree() != len(usable):
        return basis
    powers = range(denominator.degree() - 1, -1, -1)
    sums = [Sum.with_transform(Transform(fmpq_poly([1]).left_shift(k), denominator)) for k in powers]
    weights = [ONE * transform.numerator[k] for k in powers] if denominator == transform.denominator else None

    def build(new: Sequence[Constant]) -> Mixture:
        factors = sum_of([[(g.times(weight), 1)] for g, weight in zip(sums, new)])
        return _with_pieces(f, (Piece(LINE, factors),))

    return Basis([_with_pieces(f, (Piece(LINE, ((g, 1),)),)) for g in sums], build, weights)


def _pole(term: Term) -> object:
    return term.growth.key, term.phase.key


def _system(model: Model, basis: Basis, weights: Sequence[Constant]) -> Mixture:
    own = models.system_like(model, [pieces(g)[0].factors[0][0] for g in basis.functions], weights)
    return basis.build(weights) if own is None else from_model(own)
