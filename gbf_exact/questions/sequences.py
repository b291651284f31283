"""The paper's generalized Budan-Fourier sequence, for inspection."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import fmpq

from gbf_exact.chain.levels import chain_of
from gbf_exact.chain.table import CONSTRUCTIONS, Basis, Table, estimated_seconds, rational_basis
from gbf_exact.displayed import Displayed, displayed
from gbf_exact.errors import InputError
from gbf_exact.exact.poly import ROOT, ExactPoly
from gbf_exact.exact.rationals import to_fmpq
from gbf_exact.exact.ridders import Box
from gbf_exact.isolate.job import Job, working
from gbf_exact.isolate.search.scan import merged, require_feasible, scan
from gbf_exact.isolate.sum_zeros import zero_boxes
from gbf_exact.mixture.builders import as_mixture
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.mixture import Mixture, domain_of, pieces, variable_of
from gbf_exact.mixture.pieces import fraction
from gbf_exact.mixture.sums import Sum
from gbf_exact.questions.enclosure import Enclosure, enclosure
from gbf_exact.questions.zeros import Roots, roots

if TYPE_CHECKING:
    import sympy

    from gbf_exact.chain.symbolic import SymbolicChain

_MOST_STEPS = 6
_MOST_CHARACTERS = 400


class Level(NamedTuple):
    """One ψⱼ on an interval: the simple grid on which it was scanned, and its zeros at which it changes sign."""

    grid: tuple[Enclosure, ...]
    sign_changes: tuple[Enclosure, ...]


class Formula(NamedTuple):
    """f between two breaks."""

    numerator: Sum
    denominator: Sum
    piece: Domain

    @property
    def has_front_level(self) -> bool:
        """A distribution function adds one level in front of its derivative's chain."""
        return self.numerator.is_integral

    @property
    def chained(self) -> Sum:
        return self.numerator.derivative() if self.has_front_level else self.numerator


@dataclass(frozen=True, repr=False)
class GBFSequence(Displayed):
    """ψ₀ = f, …, ψₙ = 0 and pivots ϱ₁, …, ϱₙ with D(ψ_(k-1)/ϱₖ) = ψₖ/ϱₖ, as SymPy expressions.

    It holds between two breaks of f: those around `on`, which defaults to the support. The sequence of a quotient is
    that of its numerator, with every function and pivot divided by the denominator.
    """

    function: Mixture
    construction: str
    on: tuple[str, str] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return GBFSequence, (self.function, self.construction, self.on)

    @cached_property
    def _formula(self) -> Formula:
        return _formula_on(self.function, self.on)

    @cached_property
    def _table(self) -> tuple[Basis, Table] | None:
        with working() as job:
            return _built_table(self._formula.chained, self.construction, job)

    @cached_property
    def _symbolic(self) -> SymbolicChain:
        from gbf_exact.chain.symbolic import symbolic_chain

        return symbolic_chain(*self._formula[:2], self._table, variable_of(self.function))

    @cached_property
    def _printed(self) -> SymbolicChain:
        from gbf_exact.chain.symbolic import symbolic_chain

        if not is_rounded(self):
            return self._symbolic
        return symbolic_chain(*self._formula[:2], None, variable_of(self.function), rounded=True)

    @property
    def functions(self) -> tuple[sympy.Expr, ...]:
        """ψ₀, …, ψₙ."""
        return self._symbolic.functions

    @property
    def pivots(self) -> tuple[sympy.Expr, ...]:
        """ϱ₁, …, ϱₙ."""
        return self._symbolic.pivots

    @property
    def wronskians(self) -> tuple[sympy.Expr, ...]:
        """W₁, …, Wₙ, with Wₖ = ϱ₁⋯ϱₖ."""
        return self._symbolic.wronskians

    def q(self, j: int, k: int) -> sympy.Expr:
        """The paper's Q^j_(1…j,k) for 0 ≤ j < k ≤ n: the Wronskian of h₁, …, hⱼ, hₖ without its exponential.

        Each hₖ is a term with its polynomial made monic, so the weights do not enter. Where the terms have powers or
        other such factors, those are left out too, and the derivatives are S·D, with S the common denominator of their
        logarithmic derivatives.
        """
        if self._table is None:
            raise InputError("this function has the EPT chain, which is built from operators and has no Q-polynomials")
        table = self._table[1]
        if not all(hasattr(i, "__index__") for i in (j, k)) or not 0 <= j < k <= len(table):
            raise InputError(f"q(j, k) needs whole numbers with 0 <= j < k <= {len(table)}, not j={j!r} and k={k!r}")
        from gbf_exact.chain.symbolic import polynomial

        return polynomial(table[j][k - 1 - j], variable_of(self.function))

    def levels(self, on: Any = None, *, timeout: float | None = None, progress: bool = False) -> tuple[Level, ...]:
        """The backward scan of ψ₀, …, ψ_(n-1) on the interval `roots(f, on, method="gbf").bound`.

        A level's poles, which are zeros of a pivot, are on its grid but are not among its sign changes. The scan
        stops just short of a break, and of a quotient it takes the numerator.
        """
        on = self.on if on is None else on
        formula = self._formula
        if on is not None and not _formula_on(self.function, on).piece.same_as(formula.piece):
            raise InputError(f"this sequence holds on {formula.piece} only; ask gbf_sequence with the other domain")
        found = roots(self.function, on, method="gbf", timeout=timeout, progress=progress)
        lower, upper = _short_of_breaks(found, formula.piece)
        f = formula.chained

        def public(boxes: list[Box]) -> tuple[Enclosure, ...]:
            return tuple(enclosure(*box, 10) for box in boxes)

        with working(timeout, progress) as job:
            scanned = scan(f, chain_of(f, sine_shift=0), lower, upper, job, zero_boxes)
        # The paper's grid leaves out the boxes in which the next level only may vanish.
        following = [level.sign_changes for level in scanned[1:]] + [[]]
        levels = [
            Level(public(merged(level.pivot_zeros + changes, lower, upper)), public(level.sign_changes))
            for level, changes in zip(scanned, following)
        ]
        if formula.has_front_level:
            turns = roots(Mixture(((f, 1),)), found.bound, timeout=timeout)
            levels[0] = levels[0]._replace(sign_changes=turns.sign_changes)
            levels.insert(0, Level(tuple(turns), ()))
        return (levels[0]._replace(sign_changes=found.sign_changes), *levels[1:])

    def plot(self, on: Any = None, **options: Any) -> Any:
        """Draw each level with its grid and sign changes, and return the Matplotlib figure."""
        return displayed(self, "plot", on, **options)

    def to_dict(self) -> dict[str, Any]:
        """JSON data, with the expressions in SymPy's notation. "rounded" says whether they have decimals."""
        from gbf_exact.chain.symbolic import text

        parts = {name: list(map(text, entries)) for name, entries in self._printed._asdict().items()}
        return {
            "function": self.function.to_dict(),
            "construction": self.construction,
            "rounded": is_rounded(self),
            **parts,
        }

    def __str__(self) -> str:
        from gbf_exact.chain.symbolic import text

        lines = [f"psi_{j} = {text(psi)}" for j, psi in enumerate(self._printed.functions)]
        lines += [f"rho_{j} = {text(rho)}" for j, rho in enumerate(self._printed.pivots, start=1)]
        return "\n".join(lines + ["The constants are algebraic numbers, rounded here."] * is_rounded(self))

    def __repr__(self) -> str:
        if (count := step_count(self)) > _MOST_STEPS:
            return f"<GBFSequence of {count} steps for {self.function}; print it to see them>"
        lines = str(self).splitlines()
        return "\n".join(line[:_MOST_CHARACTERS] + " ..." * (len(line) > _MOST_CHARACTERS) for line in lines)


def formula_of(sequence: GBFSequence) -> Formula:
    return sequence._formula


def table_of(sequence: GBFSequence) -> tuple[Basis, Table] | None:
    """The Q-polynomials, or None for the EPT chain."""
    return sequence._table


def is_rounded(sequence: GBFSequence) -> bool:
    """Whether the printed chain has decimals. Written exactly, a rate of degree 3 or more fills pages."""
    return sequence._table is None and any(
        atom[0] == ROOT for term in sequence._formula.chained.terms for atom in term.exponent().atoms()
    )


def printed_chain(sequence: GBFSequence) -> SymbolicChain:
    return sequence._printed


def step_count(sequence: GBFSequence) -> int:
    """The n with ψₙ = 0."""
    steps = sequence._formula.chained.order if sequence._table is None else len(sequence._table[1])
    return steps + sequence._formula.has_front_level


def _formula_on(function: Mixture, on: Any) -> Formula:
    domain = domain_of(function, on)
    met = [piece for piece in pieces(function) if piece.domain.meet(domain).extent() >= min(domain.extent(), 1)]
    if len(met) > 1:
        raise InputError(
            f"a sequence holds between two breaks, and f has one at {met[0].domain.texts()[1]}: choose a side "
            f"with on={met[0].domain.meet(domain).texts()} (--on), or another domain without a break inside"
        )
    return Formula(*fraction(met[0].factors), met[0].domain)


def _short_of_breaks(found: Roots, piece: Domain) -> Box:
    """The interval that holds the roots, drawn in where it ends at a break, though not as far as any root."""
    ends = list(map(to_fmpq, found.bound))
    places = [*ends, *(to_fmpq(end) for root in found if root.multiplicity for end in (root.lower, root.upper))]
    for i, end in enumerate(ends):
        if not piece.surrounds(ExactPoly.rational(end)):
            ends[i] += min((x - end for x in places if x != end), key=abs, default=fmpq(0)) / 1024
    return ends[0], ends[1]


def _built_table(f: Sum, construction: str, job: Job) -> tuple[Basis, Table] | None:
    """None for an EPT function whose chain has more steps than it has terms, or irrational rates."""
    basis = None if f.is_ept() and f.degree else rational_basis(f)
    if basis is None and not f.is_ept():
        raise InputError(
            "the sequence is written out for exponential-polynomial-trigonometric functions, and for terms whose "
            "logarithmic derivatives are rational functions with rational coefficients; roots and prove_nonnegative "
            "take any function in the class"
        )
    if basis is None or not f:
        return None
    require_feasible(estimated_seconds(basis) * (1 if construction == "recursion" else 20), job)
    return basis, CONSTRUCTIONS[construction](basis, lambda: job.budget.spend(0))


def gbf_sequence(
    f: Any, *, on: Any = None, construction: str = "recursion", timeout: float | None = None, progress: bool = False
) -> GBFSequence:
    """The exact GBF sequence of f, in the order in which its terms were written.

    `construction` is "recursion" (Q-polynomials), "determinant" (Polya-Ristroph) or "iterated" (first-order steps).
    They give the same sequence. If f has breaks, `on` chooses the formula between two of them.
    """
    if not isinstance(construction, str) or construction not in CONSTRUCTIONS:
        raise InputError(f'construction must be "recursion", "determinant" or "iterated", not {construction!r}')
    with working(timeout, progress) as job:
        function = as_mixture(f)
        sequence = GBFSequence(function, construction, None if on is None else domain_of(function, on).texts())
        vars(sequence)["_table"] = _built_table(sequence._formula.chained, construction, job)
    return sequence
