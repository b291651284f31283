"""Decides whether a Gaussian mixture is non-negative on ℝᵈ, by trying the searches from the cheapest on."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from gbf_exact.checker.multivariate_cells import MAX_CELL_DIMENSION, Vertex
from gbf_exact.checker.multivariate_terms import signed_components
from gbf_exact.deadlines import overdue
from gbf_exact.errors import Undecided
from gbf_exact.exact.decimals import approximate_text
from gbf_exact.exact.rationals import to_fmpq
from gbf_exact.isolate.job import Budget
from gbf_exact.multivariate.covering import Covering
from gbf_exact.multivariate.parts import partitions
from gbf_exact.multivariate.problem import Problem
from gbf_exact.multivariate.shares import by_shares, dominating_row, shares_step
from gbf_exact.multivariate.witnesses import BITS, Witness, by_descent, descent_from, far_out, of_widest_pair

Verdict = Witness | dict[str, Any]  # a point where f < 0, or the step of a certificate that f ≥ 0
_FIRST_CELLS = 4_000
_CELLS_FOR_A_WITNESS = 10_000  # once a proof by cells is out of reach
_PAIR_BITS = (BITS, 2**10, 2**13, 2**16)


def decide(fields: Mapping[str, Any], budget: Budget) -> Verdict:
    """The verdict on the model with these fields. Raises `Undecided` if there is none."""
    positives, negatives = signed_components(fields)
    if not negatives:
        return {"rule": "weights"}
    if not positives:
        return Witness(negatives[0].mean, BITS)
    try:
        with np.errstate(all="ignore"):
            return _search(Problem(positives, negatives, budget))
    except Undecided:
        if not budget.is_spent():
            raise
        reason = overdue() or "the default work budget ran out (a timeout lifts it)"
        raise Undecided(f"{reason} before a proof or a negative value was found") from None


def _search(problem: Problem, may_split: bool = True) -> Verdict:
    if witness := _attempt(by_descent, problem):
        return witness
    if len(problem.terms) == 2:
        return _decide_pair(problem)
    if problem.dimension - problem.idle <= MAX_CELL_DIMENSION:
        return _decide_by_cells(problem, may_split)
    verdict = _attempt(by_shares, problem) or _attempt(far_out, problem) or of_widest_pair(problem, BITS)
    if verdict := verdict or (_by_parts(problem) if may_split else None):
        return verdict
    raise Undecided(
        f"the global rule does not prove f >= 0 and no negative value was found; the search by cells works in up to "
        f"{MAX_CELL_DIMENSION} dimensions, and this mixture has {problem.dimension}"
    )


def _attempt(search: Any, problem: Problem, *arguments: Any) -> Any:
    """A search in floats finds nothing in a mixture whose scales are beyond them."""
    with suppress(np.linalg.LinAlgError):
        return search(problem, *arguments)
    return None


def _decide_pair(problem: Problem) -> Verdict:
    """One of the two tests succeeds at some precision: by Lindemann's theorem, a tie is one that the rule sees."""
    for bits in _PAIR_BITS:
        if witness := of_widest_pair(problem, bits):
            return witness
        if row := dominating_row(problem, 0, {0: Fraction(1)}, [Fraction(1)], bits):
            return shares_step([row], bits)
    raise Undecided(f"the least ratio of the two terms cannot be told from 1 in {_PAIR_BITS[-1]:,} bits")


def _by_parts(problem: Problem) -> dict[str, Any] | None:
    for parts in partitions(problem):
        proved = []
        for positive, negative in parts:
            sides = [problem.components[k] for k in positive], [problem.components[problem.split + j] for j in negative]
            try:
                step = _search(Problem(*sides, problem.budget), may_split=False)
            except Undecided:
                problem.meter(0)  # raises if the budget is the cause
                break
            if isinstance(step, Witness):
                break
            proved.append({"positive": positive, "negative": negative, "step": step})
        else:
            return {"rule": "parts", "parts": proved}
    return None


def _decide_by_cells(problem: Problem, may_split: bool) -> Verdict:
    is_single = len(problem.negative) == 1
    if is_single and (step := _attempt(by_shares, problem)):
        return step
    covering = Covering(problem)
    verdict = (
        covering.run(_FIRST_CELLS)
        or covering.step()
        or (None if is_single else _attempt(by_shares, problem))
        or _attempt(far_out, problem)
        or (_by_parts(problem) if may_split else None)
        or (None if covering.abandoned else covering.run(covering.capacity) or covering.step())
    )
    if verdict:
        return verdict
    if not covering.abandoned:
        raise Undecided(f"a proof would need more than the {covering.capacity:,} cells that a certificate can hold")
    if witness := covering.run(covering.count + _CELLS_FOR_A_WITNESS) or _beside(covering, problem):
        return witness
    place = ", ".join(approximate_text(to_fmpq(x)) for x in problem.point(covering.place(covering.abandoned[0])))
    raise Undecided(
        f"the cells near ({place}) could not be proved and no negative value was found; "
        "f may touch zero there, or its two parts may agree to about 7 digits"
    )


def _beside(covering: Covering, problem: Problem) -> Witness | None:
    """A dip that is too shallow for the cells may still be found by descent."""

    def is_in_range(vertex: Vertex) -> bool:
        return max(map(abs, vertex)) < vertex[0] << 300

    starts = [list(map(float, covering.place(vertex))) for vertex in covering.abandoned[:200] if is_in_range(vertex)]
    return (_attempt(descent_from, problem, np.array(starts)) if starts else None) or of_widest_pair(problem, BITS)
