"""Every real zero, with its multiplicity."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, overload

from gbf_exact.deadlines import tick
from gbf_exact.errors import InputError, Undecided
from gbf_exact.exact.poly import Constant, ExactPoly, X
from gbf_exact.exact.rationals import to_fmpq, to_fraction
from gbf_exact.exact.zero import is_algebraic, is_zero
from gbf_exact.isolate.facts import Zero, exact_zero
from gbf_exact.isolate.job import working
from gbf_exact.isolate.piecewise import survey
from gbf_exact.isolate.products import ProductZeros
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import locate
from gbf_exact.mixture.builders import as_relation
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.enclosing import is_defined_at, vanishes_at
from gbf_exact.mixture.mixture import Mixture, domain_of, is_entire, pieces
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import Term
from gbf_exact.mixture.writing import real_tree
from gbf_exact.questions.answers import Answer, where_text
from gbf_exact.questions.closed_forms import point_of, quick_point_of
from gbf_exact.questions.enclosure import Enclosure, as_array
from gbf_exact.questions.options import read_digits
from gbf_exact.syntax.numbers import rational_text
from gbf_exact.syntax.printing import to_text

if TYPE_CHECKING:
    import sympy

_MOST_ROWS, _MOST_BREAKS = 40, 8
_SIGNS = {1: "+", -1: "-", 0: "(not real)"}
_TIE_WORK = 2_000_000
_PRINTING_SECONDS, _SECONDS_PER_ROOT = 0.5, 0.003  # for closed forms


@dataclass(frozen=True, repr=False, eq=False)
class Root(Enclosure):
    """An enclosure of one zero, and of no other. `multiplicity` is None at a break."""

    multiplicity: int | None
    _zero: Zero = field(compare=False)
    _crosses: bool = field(default=False, compare=False)  # at a break: whether the signs on its two sides differ

    @property
    def changes_sign(self) -> bool:
        return self._crosses if self.multiplicity is None else self.multiplicity % 2 == 1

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
        return point_of(self._zero)

    @cached_property
    def _shown_point(self) -> Constant | None:
        return quick_point_of(self._zero)

    def refine(self, digits: int, *, timeout: float | None = None) -> Root:
        """The same root to this relative accuracy."""
        bits = read_digits(digits)
        with working(timeout) as job:
            return root_from(refined(self._zero, bits, job.budget), self.multiplicity, int(digits), self._crosses)

    def to_dict(self) -> dict[str, Any]:
        """As for an `Enclosure`. "closed_form" is an expression for the root, or None."""
        return _root_dict(self, closed_form(self))

    def _refined(self, digits: int) -> Root:
        return self.refine(digits)

    def _equals(self, value: Fraction) -> bool:
        point = ExactPoly.rational(to_fmpq(value))
        with working():
            if self._zero.point is not None:
                return is_zero(self._zero.point - point)
            return vanishes_at(self._zero.function, point)

    def _coincides(self, other: Enclosure) -> bool:
        """Both are zeros of the product of their functions, so they are equal if that has one zero in their hull."""
        if not isinstance(other, Root):
            return False
        ours, theirs = self._zero, other._zero
        if ours.point is not None and theirs.point is not None:
            with working():
                if is_zero(ours.point - theirs.point):
                    return True
        hull = Domain.between(min(ours.lower, theirs.lower), max(ours.upper, theirs.upper))
        functions = {zero.function.key: (zero.function, 1) for zero in (ours, theirs)}
        # A zero without a closed form is alone in its interval. One with a closed form may be so only in its domain.
        if len(functions) == 1 and ours.point is None and ours.lower <= theirs.lower <= theirs.upper <= ours.upper:
            return True
        try:
            with working(work=_TIE_WORK) as job:
                if not all(is_defined_at(f, end) for f, _ in functions.values() for end in hull if end is not None):
                    return False
                return len(locate(list(functions.values()), hull, job).located) == 1
        except Undecided:
            tick()
            return False

    def __getstate__(self) -> dict[str, Any]:
        zero = self._zero
        plain = {"function": zero.function, "left_sign": zero.left_sign, "order": zero.multiplicity, "at": zero.point}
        names = "lower", "upper", "digits", "multiplicity", "_crosses"
        return {name: getattr(self, name) for name in names} | {"_zero": plain}

    def __setstate__(self, state: dict[str, Any]) -> None:
        zero = state["_zero"]
        if isinstance(zero, dict):  # the first release stored the `Zero` itself
            ends = to_fmpq(state["lower"]), to_fmpq(state["upper"])
            zero = Zero(zero["function"], *ends, zero["left_sign"], zero["order"], zero["at"])
        vars(self).update(state, _zero=zero)


def _root_dict(root: Root, form: Constant | None) -> dict[str, Any]:
    return Enclosure.to_dict(root) | {
        "multiplicity": root.multiplicity,
        "changes_sign": root.changes_sign,
        "closed_form": None if form is None else to_text(real_tree(form)),
    }


def closed_form(root: Root) -> Constant | None:
    """The closed form that is printed beside a root, if a short search finds one."""
    return root._shown_point


def closed_forms(found: Sequence[Root]) -> list[Constant | None]:
    """`closed_form` of each, until the time for printing is used; after that, only those that are known."""
    stop = time.process_time() + _PRINTING_SECONDS + _SECONDS_PER_ROOT * len(found)
    return [closed_form(root) if time.process_time() < stop else root._zero.point for root in found]


def constant_as_root(constant: Constant) -> Root:
    """A real constant, as the zero of x minus it."""
    with working():
        return root_from(exact_zero(Sum((Term(X - constant),)), constant, 1, 1), 1, 17)


def root_from(zero: Zero, multiplicity: int | None, digits: int, crosses: bool = False) -> Root:
    return Root(to_fraction(zero.lower), to_fraction(zero.upper), multiplicity, zero, crosses, digits=digits)


@dataclass(frozen=True, repr=False)
class Roots(Answer, Sequence[Root]):
    """Every real zero of `function` in the domain, in order.

    `breaks` encloses the points where the formula is singular or changes. `signs` has f's sign on each gap between
    roots and breaks, from left to right, and 0 where f is not real; there is no gap beside one at an end.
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
    _from_relation: bool = field(default=False, compare=False)
    breaks: tuple[Enclosure, ...] = ()
    _found: ProductZeros | None = field(default=None, compare=False)  # spares the certificate a second search

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_found": None}

    @overload
    def __getitem__(self, index: int) -> Root: ...

    @overload
    def __getitem__(self, index: slice) -> tuple[Root, ...]: ...

    def __getitem__(self, index: int | slice) -> Root | tuple[Root, ...]:
        return self._roots[index]

    def __len__(self) -> int:
        return len(self._roots)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return as_array(self._roots, dtype)

    @property
    def sign_changes(self) -> tuple[Root, ...]:
        """The roots at which f changes sign."""
        return tuple(root for root in self._roots if root.changes_sign)

    @cached_property
    def certificate(self) -> dict[str, Any]:
        """JSON data with which `verify` checks this result. It is built when it is first read."""
        from gbf_exact.certify.certificates import roots_certificate

        return roots_certificate(self.function, self._domain, read_digits(self._digits), self._timeout, self._found)

    def to_dict(self) -> dict[str, Any]:
        return {
            "function": self.function.to_dict(),
            "on": list(self._domain.texts()),
            "method": self.method,
            "roots": list(map(_root_dict, self._roots, closed_forms(self._roots))),
            "breaks": [Enclosure.to_dict(place) for place in self.breaks],
            "signs": list(self.signs),
            "bound": [rational_text(end) for end in self.bound],
        }

    def __str__(self) -> str:
        return roots_text(self, _MOST_ROWS)


def roots_text(found: Roots, most_rows: int | None = None) -> str:
    """A heading and one line for each root, with the middle left out if there are too many."""
    return found._headed(_listing(found, most_rows))


def _listing(found: Roots, most_rows: int | None) -> str:
    count, where = len(found), where_text(found.function, found._domain)
    if not count and not found.breaks:
        return f"No roots on {where}: the function is {'positive' if found.signs[0] > 0 else 'negative'} there."
    hidden = 0 if most_rows is None else max(0, count - most_rows)
    shown = [*found[: (count - hidden) // 2], *found[(count + hidden) // 2 :]]
    width = max((len(str(root)) for root in shown), default=0)
    lines = [f"  {root!s:<{width}}  {_remarks(root, form)}" for root, form in zip(shown, closed_forms(shown))]
    if hidden:
        lines.insert((count - hidden) // 2, f"  ... {hidden:,} more")
    if found.breaks:
        more = f", ... {len(found.breaks):,} in all" * (len(found.breaks) > _MOST_BREAKS)
        listed = ", ".join(map(str, found.breaks[:_MOST_BREAKS]))
        lines.append(f"Breaks, where the formula is singular or changes: {listed}{more}")
    if 0 < len(found.signs) <= _MOST_ROWS:
        lines.append("Signs on the gaps: " + " ".join(_SIGNS[sign] for sign in found.signs))
    heading = f"{count:,} root{'s' * (count != 1)} on {where}:" if count else f"No roots on {where}."
    return "\n".join([heading, *lines])


def _remarks(root: Root, form: Constant | None) -> str:
    remarks = ["changes sign" if root.changes_sign else "touches zero"]
    if root.multiplicity is None:
        remarks.append("at a break")
    elif root.multiplicity > 1:
        remarks.append(f"multiplicity {root.multiplicity}")
    text = "" if form is None else to_text(real_tree(form))
    if 0 < len(text) < 60:
        remarks.append(f"exactly {text}")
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

    f may be an equation, "a == b".
    Raises `InfinitelyManyRoots` if that is proved, and `Undecided` if a budget runs out or the question is open.
    """
    bits = read_digits(digits)
    with working(timeout, progress, method) as job:
        function, relation = as_relation(f)
        if relation not in (None, "=="):
            raise InputError(
                f"roots takes a function or an equation, not an inequality: write == for {relation} to find where "
                "the sides meet, or ask prove whether it holds"
            )
        domain = domain_of(function, on)
        if job.method == "gbf":
            from gbf_exact.isolate.search.second_opinion import certified_by_bisection as narrow
        else:
            narrow = refined
        found = survey(pieces(function), domain, job, partial(narrow, bits=bits, budget=job.budget))
        marks = [(mark, root_from(mark.place, mark.multiplicity, int(digits), mark.crosses)) for mark in found.marks]
    located, breaks = tuple(r for mark, r in marks if mark.is_root), tuple(r for mark, r in marks if mark.is_break)
    signs, bound = tuple(found.signs), (to_fraction(found.window[0]), to_fraction(found.window[1]))
    kept = found.located[0][1] if job.method != "gbf" and found.located and is_entire(function) else None
    return Roots(
        function, signs, bound, job.method, located, domain, int(digits), timeout, bool(relation), breaks, kept
    )
