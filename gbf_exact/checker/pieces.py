"""A function with breaks: the domain is cut into open pieces, on each of which it has one formula."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from gbf_exact.checker import fields
from gbf_exact.checker.bases import NotReal
from gbf_exact.checker.charts import Chart, Zero
from gbf_exact.checker.constants import Constant
from gbf_exact.checker.domain import Domain
from gbf_exact.checker.ends import UNIT, Scale
from gbf_exact.checker.equality import compare
from gbf_exact.checker.functions import Reader
from gbf_exact.checker.limits import inside, require
from gbf_exact.checker.sums import Product
from gbf_exact.syntax.models import Model
from gbf_exact.syntax.numbers import read_scalar

NOT_REAL = {"rule": "not_real"}


class Piece(NamedTuple):
    name: str
    reader: Reader
    f: Product
    domain: Domain
    proof: Any


def real_pieces(reader: Reader, model: Model, domain: Domain, step: Any) -> Iterator[Piece]:
    """The pieces in order, without those on which the function is proved not to be real."""
    _, texts, proofs = fields.record(step, "rule", "cuts", "proofs")
    cuts = [reader.scalar(read_scalar(fields.text(cut, "a cut"), "a cut")) for cut in fields.items(texts, "cuts")]
    proofs = fields.items(proofs, "proofs", len(cuts) + 1)
    require(any(proof != NOT_REAL for proof in proofs), "pieces: the function must be real on at least one")
    for index, ((lower, upper), proof) in enumerate(zip(pairwise([domain.lower, *cuts, domain.upper]), proofs)):
        with inside(name := f"piece {index}"):
            is_open = lower is None or upper is None or compare(lower, upper) < 0
            require(is_open or not cuts, "the cuts must increase strictly inside the domain")
            piece, is_hole = Domain(lower, upper, is_open), proof == NOT_REAL
            local = reader.on(piece)
            try:
                f = local.model(model)
            except NotReal:
                require(is_hole, "the function is not real there")
                continue
            require(not is_hole, "the function is real there")
        yield Piece(name, local, f, piece, proof)


def holes(on: list[str], step: Any) -> tuple[tuple[str, str], ...]:
    """The ends of each run of pieces on which a checked step proves nothing. A run includes the cuts within it."""
    ends, is_hole = [on[0], *step["cuts"], on[1]], [False, *(proof == NOT_REAL for proof in step["proofs"]), False]
    edges = [end for end, (before, after) in zip(ends, pairwise(is_hole)) if before != after]
    return tuple(zip(edges[::2], edges[1::2]))


def joined_zeros(charts: list[tuple[Domain, Chart]]) -> list[Zero]:
    """The zeros inside the pieces, and each end of a piece at which f tends to 0 from every side that has a piece.

    Such a zero has the multiplicity m if f is of the size |x − x₀|ᵐ on each of those sides, and otherwise 0.
    """
    zeros: list[Zero] = []
    for index, (domain, chart) in enumerate(charts):
        before = charts[index - 1] if index else None
        after = charts[index + 1] if index + 1 < len(charts) else None
        if domain.is_open and not (before and _meet(before[0], domain)):
            zeros += _zero_at(domain.lower, [chart.scales[0]])
        zeros += [zero for zero in chart.zeros if zero.multiplicity > 0]
        if domain.is_open:
            beyond = [after[1].scales[0]] if after and _meet(domain, after[0]) else []
            zeros += _zero_at(domain.upper, [chart.scales[1], *beyond])
    return zeros


def _meet(left: Domain, right: Domain) -> bool:
    return left.upper is right.lower


def _zero_at(point: Constant | None, scales: list[Scale]) -> list[Zero]:
    if point is None or any(scale.order(UNIT) >= 0 for scale in scales):
        return []
    power = scales[0].power.rational
    is_whole = power is not None and power.denominator == 1 and set(scales) == {Scale(scales[0].power)}
    return [Zero(point, point, -int(power or 0) if is_whole else 0, True, True)]
