"""The nearest non-negative function, and least squares that are nowhere negative."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from flint import fmpq

from gbf_exact.displayed import Displayed, displayed
from gbf_exact.errors import InputError, Undecided
from gbf_exact.exact.decimals import approximate_text
from gbf_exact.exact.poly import ONE, Constant
from gbf_exact.exact.rationals import shortest_decimal, snap, to_fmpq, to_fraction
from gbf_exact.exact.zero import proved_rational, sign
from gbf_exact.isolate.job import Job, working
from gbf_exact.isolate.piecewise import decide_pieces
from gbf_exact.mixture.builders import as_mixture
from gbf_exact.mixture.domain import HALF_LINE, Domain, bounds, read_domain
from gbf_exact.mixture.formulas import holes
from gbf_exact.mixture.mixture import Mixture, domain_of, pieces
from gbf_exact.mixture.pieces import within
from gbf_exact.mixture.positive_systems import is_positive_system
from gbf_exact.mixture.reading import read_constant
from gbf_exact.questions.answers import domain_text
from gbf_exact.questions.enclosure import Enclosure
from gbf_exact.questions.proofs import Proof
from gbf_exact.repairs.bases import Basis, default_basis, given_basis
from gbf_exact.repairs.equations import Infeasible, ball
from gbf_exact.repairs.exchange import Solution, nearest
from gbf_exact.repairs.integrals import divergence
from gbf_exact.repairs.problems import Problem
from gbf_exact.repairs.programme import scipy_solvers
from gbf_exact.repairs.targets import Data, Function
from gbf_exact.syntax.arrays import entries, read_vector
from gbf_exact.syntax.numbers import rational_text, read_scalar

MAX_FUNCTIONS = 300
MAX_MOMENTS = 32
MAX_POINTS = 1_000_000
_SHOWN_WEIGHTS = 12


class _Combination(NamedTuple):
    weights: tuple[Fraction, ...]
    basis: tuple[Mixture, ...]
    is_exact: bool


@dataclass(frozen=True, repr=False)
class Repair(Displayed):
    """A function that is proved non-negative, and how near it is. A repair has an `original`, and a fit has `points`.

    `distance.upper` bounds this function's distance, and `distance.lower` that of every valid one. `shortfall` is None
    if they are within the tolerance, and otherwise says why not. `moment_error` bounds the error in the mass and the
    moments: it is 0 unless they have no usable closed form.
    """

    proof: Proof
    distance: Enclosure
    moments: int | None
    moment_error: Fraction = Fraction(0)
    shortfall: str | None = None
    original: Mixture | None = None
    points: tuple[tuple[float, ...], ...] | None = field(default=None, compare=False)
    _found: _Combination | None = field(default=None, compare=False)  # None if the original came back unchanged

    @property
    def function(self) -> Mixture:
        return self.proof.function

    @property
    def unchanged(self) -> bool:
        return self._found is None

    @cached_property
    def _combination(self) -> _Combination:
        """A valid function is taken apart only on request, since that may need the poles of a large system."""
        if self._found is not None:
            return self._found
        with working(self.proof._timeout):
            own = default_basis(self.function, self.proof.domain)
            return _combination(own.weights, own.functions) if own.weights else _combination([ONE], [self.function])

    @property
    def weights(self) -> tuple[Fraction, ...]:
        """One for each function of `basis`. An irrational one is exact in `function`, and has 20 digits here."""
        return self._combination.weights

    @property
    def basis(self) -> tuple[Mixture, ...]:
        return self._combination.basis

    @property
    def exact_weights(self) -> bool:
        """Whether no weight is rounded."""
        return self._combination.is_exact

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the function over the original or the data, and return the Matplotlib axes."""
        return displayed(self, "plot", ax, **options)

    def to_dict(self) -> dict[str, Any]:
        """JSON data. The numbers are strings."""
        return {
            "function": self.function.to_dict(),
            "on": list(self.proof.domain.texts()),
            "unchanged": self.unchanged,
            "weights": list(map(rational_text, self.weights)),
            "exact_weights": self.exact_weights,
            "distance": self.distance.to_dict(),
            "moments": self.moments,
            "moment_error": rational_text(self.moment_error),
            "shortfall": self.shortfall,
        }

    def __str__(self) -> str:
        if self.unchanged:
            return sentences(self)[0]
        shown = [rational_text(weight) for weight in self.weights[:_SHOWN_WEIGHTS]]
        shown += [f"... {len(self.weights):,} in all"] * (len(self.weights) > _SHOWN_WEIGHTS)
        label = "Weights" if self.exact_weights else "Weights (irrational ones rounded)"
        verdict, *others = sentences(self)
        return "\n".join([verdict, f"{label}: {', '.join(shown)}", *others])


def sentences(result: Repair) -> list[str]:
    """The verdict, and what is proved of the distance."""
    where = domain_text(result.proof.domain)
    if result.unchanged:
        return [f"Unchanged: f >= 0 is proved on {where}."]
    verdict = f"{'Fitted' if result.original is None else 'Repaired'}: proved >= 0 on {where}"
    if result.moments is not None:
        kept = "the given mass" if result.original is None else f"f's {_moments_text(result.moments)}"
        error = approximate_text(to_fmpq(result.moment_error))
        verdict += f", with {kept}" + (f" to within {error}" if result.moment_error else "")
    name = "Norm of the residuals" if result.original is None else "L2 distance"
    lower, upper = map(rational_text, (result.distance.lower, result.distance.upper))
    lines = [f"{verdict}.", f"{name}: at most {upper}; no valid combination has less than {lower}."]
    if not result.distance.upper:
        lines[1] = f"{name}: 0."
    return lines + [f"That gap is wider than the tolerance: {result.shortfall}."] * (result.shortfall is not None)


def _moments_text(moments: int) -> str:
    return "mass" if not moments else f"mass and first {'moment' if moments == 1 else f'{moments} moments'}"


def repair(
    f: Any,
    on: Any = None,
    *,
    basis: Any = None,
    moments: int | None = 0,
    tolerance: Any = 1e-6,
    timeout: float | None = None,
    progress: bool = False,
) -> Repair:
    """The non-negative combination of `basis` nearest to f in L², with f's mass and first `moments` moments.

    `moments=None` frees the mass too. The default basis is a mixture's components, or else each xᵏ·exp(q) of f.
    """
    scipy_solvers()
    with working(timeout, progress) as job:
        gap, count = _read_tolerance(tolerance), _count_of(moments)
        original = as_mixture(f)
        domain = _checked_domain(domain_of(original, on), {"f": original})
        try:
            verdict = [] if is_positive_system(original, domain) else decide_pieces(pieces(original), domain, job)
        except Undecided:
            job.budget.spend(0)
            verdict = None  # a function near it may still be proved
        if basis is None and isinstance(verdict, list):
            proof = Proof(original, None, job.method, domain, timeout)
            return Repair(proof, Enclosure(Fraction(0), Fraction(0)), count - 1 if count else None, original=original)
        half_line = domain.same_as(HALF_LINE) or domain_of(original).same_as(HALF_LINE)
        chosen = default_basis(original, domain) if basis is None else given_basis(_read_basis(basis), half_line)
        if len(chosen.functions) > MAX_FUNCTIONS:
            raise InputError(
                f"f has {len(chosen.functions):,} components, and a repair is limited to {MAX_FUNCTIONS}; "
                "give a smaller basis"
            )
        named = {"f": original} | _named(chosen, basis is None)
        _require_finite(named, _checked_domain(domain, named), job, count, squares=True)
        problem = Problem(chosen, Function(original, domain, chosen.weights), domain, count)
        solution = _solved(problem, gap, job, [verdict] if isinstance(verdict, fmpq) else [])
    return _result(solution, problem, job, original=original)


def fit(
    basis: Any,
    x: Any,
    y: Any,
    on: Any = None,
    *,
    weights: Any = None,
    mass: Any = None,
    tolerance: Any = 1e-6,
    timeout: float | None = None,
    progress: bool = False,
) -> Repair:
    """The combination of `basis` with the least Σ weight·residual² that is non-negative on the whole domain."""
    scipy_solvers()
    with working(timeout, progress) as job:
        gap, count = _read_tolerance(tolerance), int(mass is not None)
        wanted = None if mass is None else read_constant(read_scalar(mass, "mass"), "mass")
        xs, ys, importance = _read_data(x, y, weights)
        given = None if on is None else read_domain(on)
        chosen = given_basis(_read_basis(basis), given is not None and given.same_as(HALF_LINE))
        named = _named(chosen, False)
        domain = _checked_domain(given or domain_of(chosen.build([ONE] * len(named))), named)
        _require_finite(named, domain, job, count, squares=False)
        points = tuple(tuple(float(ball(entry)) for entry in column) for column in (xs, ys))
        xs, ys, importance = zip(*(row for row in zip(xs, ys, importance) if row[2]))
        problem = Problem(chosen, Data(chosen.functions, xs, ys, importance), domain, count, wanted)
        solution = _solved(problem, gap, job, [])
    return _result(solution, problem, job, points=points)


def _solved(problem: Problem, tolerance: fmpq, job: Job, witnesses: list[fmpq]) -> Solution:
    try:
        return nearest(problem, tolerance, job, witnesses)
    except Infeasible:
        is_fit = isinstance(problem.target, Data)
        wanted = "the given mass" if is_fit else f"f's {_moments_text(problem.count - 1)}"
        why = ", which is negative" if problem.count == 1 and problem.signs_of_moments(job) == [-1] else ""
        advice = "Give another mass" if is_fit else "Keep fewer moments (moments=None frees the mass too)"
        raise InputError(
            f"no non-negative combination of the basis has {wanted} on {domain_text(problem.domain)}{why}. "
            f"{advice}{'' if why else ', or give a wider basis'}"
        ) from None


def _result(solution: Solution, problem: Problem, job: Job, **source: Any) -> Repair:
    return Repair(
        Proof(solution.function, None, job.method, problem.domain, job.budget.timeout),
        Enclosure(to_fraction(solution.lower), to_fraction(solution.upper)),
        problem.count - 1 if problem.count else None,
        to_fraction(shortest_decimal(solution.moment_error, 2 * solution.moment_error)),
        solution.shortfall,
        _found=_combination(solution.weights, problem.basis.functions),
        **source,
    )


def _combination(weights: Sequence[Constant], basis: Sequence[Mixture]) -> _Combination:
    exact = list(map(proved_rational, weights))
    values = (_rounded(weight) if value is None else value for weight, value in zip(weights, exact))
    return _Combination(tuple(map(to_fraction, values)), tuple(basis), all(value is not None for value in exact))


def _rounded(weight: Constant) -> fmpq:
    value = bounds(weight, 128)[0]
    return snap(value, abs(value) / 10**20) if value else value


def _read_tolerance(tolerance: Any) -> fmpq:
    value = read_scalar(tolerance, "tolerance")
    if not isinstance(value, Fraction) or value <= 0:
        raise InputError(f"tolerance must be a positive number, such as 1e-6, not {tolerance!r}")
    return to_fmpq(min(value, Fraction(1)))


def _count_of(moments: Any) -> int:
    if moments is None:
        return 0
    if isinstance(moments, bool) or not isinstance(moments, numbers.Integral) or not 0 <= int(moments) <= MAX_MOMENTS:
        raise InputError(f"moments must be a whole number from 0 to {MAX_MOMENTS}, or None, not {moments!r}")
    return int(moments) + 1


def _read_basis(basis: Any) -> list[Mixture]:
    items = None if isinstance(basis, Mapping | Mixture) else entries(basis, "basis", MAX_FUNCTIONS)
    if not items:
        raise InputError('basis must be a list of one or more functions, such as ["exp(-x)", "x*exp(-x)"]')
    functions = []
    for i, item in enumerate(items):
        if isinstance(item, numbers.Number):
            item = {"type": "expression", "expression": item}
        elif isinstance(item, Mapping) and "family" in item:
            item = {"type": "mix", "weights": [1], "components": [item]}
        try:
            functions.append(as_mixture(item))
        except InputError as error:
            raise InputError(f"basis[{i}]: {error}") from None
    return functions


def _read_data(x: Any, y: Any, weights: Any) -> list[Sequence[Constant]]:
    given = {"x": x, "y": y} | ({} if weights is None else {"weights": weights})
    columns = {
        name: [read_constant(entry, name) for entry in read_vector(values, name, MAX_POINTS)]
        for name, values in given.items()
    }
    if len(set(map(len, columns.values()))) > 1:
        lengths = ", ".join(f"{name} has {len(values):,}" for name, values in columns.items())
        raise InputError(f"the lengths differ: {lengths}. Give one of each for every point")
    importance = columns.get("weights", [ONE] * len(columns["x"]))
    signs = list(map(sign, importance))
    if -1 in signs or 1 not in signs:
        problem = f"weights[{signs.index(-1)}] is negative" if -1 in signs else "they are all 0"
        raise InputError(f"the weights of the points must be positive, or 0 to leave a point out, but {problem}")
    return [columns["x"], columns["y"], importance]


def _named(basis: Basis, is_default: bool) -> dict[str, Mixture]:
    return {f"f's component {i}" if is_default else f"basis[{i}]": g for i, g in enumerate(basis.functions)}


def _checked_domain(domain: Domain, functions: dict[str, Mixture]) -> Domain:
    if domain.extent() <= 0:
        raise InputError(f"the domain must be an interval, not the single point {domain.texts()[0]}")
    for name, g in functions.items():
        for hole in holes(pieces(g), domain):
            raise InputError(f"{name} has no real value on ({', '.join(hole.texts())}); give a domain without that")
    return domain


def _require_finite(functions: dict[str, Mixture], domain: Domain, job: Job, count: int, squares: bool) -> None:
    for name, g in functions.items():
        advice = f"Give {'another basis, or ' * (name != 'f')}a domain that stops short of that"
        parts = tuple(within(pieces(g), domain))
        if squares and (place := divergence(parts, job, power=2)):
            raise InputError(f"{name} is not square-integrable {place}, so there is no L2 distance. {advice}")
        if count and (place := divergence(parts, job, degree=count - 1)):
            what = "mass" if count == 1 else f"moment of order {count - 1}"
            other = "or keep fewer moments (moments=None frees the mass too)" if squares else "or no mass"
            raise InputError(
                f"{name} has no {what}: the integral does not converge absolutely {place}. {advice}, {other}"
            )
