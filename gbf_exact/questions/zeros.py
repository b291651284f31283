"""Every real zero, with its multiplicity."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, overload

from gbf_exact.exact.poly import Constant
from gbf_exact.exact.rationals import to_fraction
from gbf_exact.exact.zero import is_algebraic, tidy
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import working
from gbf_exact.isolate.products import gaps
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import locate
from gbf_exact.isolate.touching.exact_points import exact_zeros
from gbf_exact.mixture.builders import as_mixture
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.mixture import Mixture, domain_of, factors
from gbf_exact.mixture.writing import real_tree
from gbf_exact.questions.enclosure import Displayed, Enclosure
from gbf_exact.questions.options import read_digits
from gbf_exact.syntax.numbers import rational_text
from gbf_exact.syntax.printing import to_text

if TYPE_CHECKING:
    import sympy

_MOST_ROWS = 40
_MOST_SEARCHED_TERMS = 200


@dataclass(frozen=True, repr=False)
class Root(Enclosure):
    """An enclosure of one zero, and of no other."""

    multiplicity: int
    _zero: Zero = field(compare=False)

    @property
    def changes_sign(self) -> bool:
        return self.multiplicity % 2 == 1

    @property
    def exact(self) -> sympy.Expr | None:
        """The root as a SymPy number, if it is known to be algebraic."""
        if self._point is None or not all(map(is_algebraic, self._point.atoms())):
            return None
        from gbf_exact.mixture.symbolic import poly_to_sympy

        return poly_to_sympy(self._point)

    @cached_property
    def _point(self) -> Constant | None:
        """A closed form, looked for only when it is asked for."""
        zero = self._zero
        if zero.point is not None:
            return tidy(zero.point)
        with working() as job:
            zero = refined(zero, 56, job.budget)
            guess = len(zero.function) <= (8 if zero.function.is_ept() else 2)
            return next(exact_zeros(zero.function, zero.lower, zero.upper, job.budget, guess), None)

    @property
    def _shown_point(self) -> Constant | None:
        """For printing, where searching a large function for each of its roots would take too long."""
        return self._zero.point if len(self._zero.function) > _MOST_SEARCHED_TERMS else self._point

    def _closed_form(self) -> str | None:
        return None if self._shown_point is None else to_text(real_tree(self._shown_point))

    def refine(self, digits: int, *, timeout: float | None = None) -> Root:
        """The same root to this relative accuracy."""
        bits = read_digits(digits)
        with working(timeout) as job:
            return root_from(refined(self._zero, bits, job.budget), self.multiplicity, int(digits))

    def to_dict(self) -> dict[str, Any]:
        """As for an `Enclosure`. "closed_form" is an expression for the root, or None."""
        form = self._closed_form()
        return super().to_dict() | {
            "multiplicity": self.multiplicity,
            "changes_sign": self.changes_sign,
            "closed_form": form,
        }


def closed_form(root: Root) -> Constant | None:
    """The closed form that is printed beside a root, if a short search finds one."""
    return root._shown_point


def root_from(zero: Zero, multiplicity: int, digits: int) -> Root:
    return Root(to_fraction(zero.lower), to_fraction(zero.upper), multiplicity, zero, digits=digits)


@dataclass(frozen=True, repr=False)
class Roots(Displayed, Sequence[Root]):
    """Every real zero of `function` in the domain, in order.

    `signs` has f's sign on each gap from left to right; there is no gap beside a root at an end of the domain.
    `bound` is a finite interval that holds all the roots, and `method` is the method that found them.
    """

    function: Mixture
    signs: tuple[int, ...]
    bound: tuple[Fraction, Fraction] = field(compare=False)
    method: str = field(compare=False)
    _roots: tuple[Root, ...]
    _domain: Domain = field(compare=False)
    _digits: int = field(compare=False)
    _timeout: float | None = field(compare=False)

    @overload
    def __getitem__(self, index: int) -> Root: ...

    @overload
    def __getitem__(self, index: slice) -> tuple[Root, ...]: ...

    def __getitem__(self, index: int | slice) -> Root | tuple[Root, ...]:
        return self._roots[index]

    def __len__(self) -> int:
        return len(self._roots)

    @property
    def domain(self) -> Domain:
        return self._domain

    @property
    def sign_changes(self) -> tuple[Root, ...]:
        """The roots of odd multiplicity."""
        return tuple(root for root in self._roots if root.changes_sign)

    @cached_property
    def certificate(self) -> dict[str, Any]:
        """JSON data with which `verify` checks this result. It is built when it is first read."""
        from gbf_exact.certify.certificates import roots_certificate

        return roots_certificate(self.function, self._domain, read_digits(self._digits), self._timeout)

    def to_coq(self) -> str:
        """The text of a self-contained Coq file that proves this result."""
        from gbf_exact.certify.coq import to_coq

        return to_coq(self.certificate)

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw f with its sign pattern and roots, and return the Matplotlib axes."""
        from gbf_exact.display.plots import plot_roots

        return plot_roots(self, ax, **options)

    def to_dict(self) -> dict[str, Any]:
        return {
            "function": self.function.to_dict(),
            "on": list(self._domain.texts()),
            "method": self.method,
            "roots": [root.to_dict() for root in self._roots],
            "signs": list(self.signs),
            "bound": [rational_text(end) for end in self.bound],
        }

    def __str__(self) -> str:
        return roots_text(self, _MOST_ROWS)


def domain_text(domain: Domain) -> str:
    lower, upper = domain.texts()
    if domain.lower is None and domain.upper is None:
        return "the real line"
    return f"{'(' if domain.lower is None else '['}{lower}, {upper}{')' if domain.upper is None else ']'}"


def roots_text(found: Roots, most_rows: int | None = None) -> str:
    """A heading and one line for each root, with the middle left out if there are too many."""
    count, where = len(found), domain_text(found._domain)
    if not count:
        return f"No roots on {where}: the function is {'positive' if found.signs[0] > 0 else 'negative'} there."
    hidden = 0 if most_rows is None else max(0, count - most_rows)
    shown = [*found[: (count - hidden) // 2], *found[(count + hidden) // 2 :]]
    width = max(len(str(root)) for root in shown)
    lines = [f"  {root!s:<{width}}  {_remarks(root)}" for root in shown]
    if hidden:
        lines.insert((count - hidden) // 2, f"  ... {hidden:,} more")
    if 0 < len(found.signs) <= _MOST_ROWS:
        lines.append("Signs on the gaps: " + " ".join("+" if sign > 0 else "-" for sign in found.signs))
    return "\n".join([f"{count:,} root{'s' * (count != 1)} on {where}:", *lines])


def _remarks(root: Root) -> str:
    remarks = ["changes sign" if root.changes_sign else "touches zero"]
    if root.multiplicity > 1:
        remarks.append(f"multiplicity {root.multiplicity}")
    if (form := root._closed_form()) and len(form) < 60:
        remarks.append(f"exactly {form}")
    return ", ".join(remarks)


def roots(
    f: Any,
    on: Any = None,
    *,
    method: str = "auto",
    digits: int = 17,
    timeout: float | None = None,
    progress: bool = False,
) -> Roots:
    """Every real zero of f in the closed domain `on`, which defaults to f's support, with proof.

    Raises `InfinitelyManyRoots` if that is proved, and `Undecided` if a budget runs out or the question is open.
    """
    function, bits = as_mixture(f), read_digits(digits)
    domain = domain_of(function, on)
    with working(timeout, progress, method) as job:
        if job.method == "gbf":
            from gbf_exact.isolate.search.second_opinion import certified_by_bisection as narrow
        else:
            narrow = refined
        found = locate(factors(function), domain, job, partial(narrow, bits=bits, budget=job.budget))
        located = tuple(root_from(item.zero, item.multiplicity, int(digits)) for item in found.located)
        windows = [chart.window for chart in found.of_factors.values() if chart.zeros] or [
            c.window for c in found.of_factors.values()
        ]
        ends = [to_fraction(end) for window in windows for end in window]
        ends += (located[0].lower, located[-1].upper) if located else ()
        signs = tuple(gap.sign for gap in gaps(found, domain))
    return Roots(function, signs, (min(ends), max(ends)), job.method, located, domain, int(digits), timeout)
