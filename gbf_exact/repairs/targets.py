"""What a combination is to be near: a function in L², or data in the sum of squares."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_mat

from gbf_exact.errors import InputError
from gbf_exact.exact.poly import ONE, Constant, ExactPoly, total
from gbf_exact.exact.zero import is_zero
from gbf_exact.isolate.job import Job
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.mixture import Mixture, pieces
from gbf_exact.mixture.pieces import Pieces, limits_at, within
from gbf_exact.mixture.writing import real_tree
from gbf_exact.repairs.equations import ball
from gbf_exact.repairs.faces import Element, is_combination
from gbf_exact.repairs.integrals import Integrals
from gbf_exact.repairs.samples import product_at
from gbf_exact.syntax.printing import to_text


class Function(NamedTuple):
    """`weights` are its own in the basis, if they are known."""

    f: Mixture
    domain: Domain
    weights: list[Constant] | None

    def gram(self, elements: Sequence[Element], with_target: bool, job: Job) -> arb_mat:
        return Integrals(job).gram([element.pieces for element in elements] + [self.pieces] * with_target, self.domain)

    @property
    def pieces(self) -> Pieces:
        return tuple(within(pieces(self.f), self.domain))

    def is_met(self, elements: Sequence[Element], weights: Sequence[Constant]) -> bool:
        """Whether the distance is proved to be 0."""
        return is_combination(Element(self.pieces, {}), elements, weights)


class Data(NamedTuple):
    """The squared residual at each x counts with its importance. The points may lie outside the domain."""

    functions: Sequence[Mixture]
    x: Sequence[Constant]
    y: Sequence[Constant]
    importance: Sequence[Constant]
    weights: None = None

    def gram(self, elements: Sequence[Element], with_target: bool, job: Job) -> arb_mat:
        rows, size = [], len(self.functions)
        for k, (x, y, importance) in enumerate(zip(self.x, self.y, self.importance)):
            job.budget.spend(10 * size)
            job.budget.report("evaluating the basis", k / len(self.x))
            root, point = ball(importance).sqrt(), ball(x)
            rows.append([root * value for value in (*(self._value(i, x, point) for i in range(size)), ball(y))])
        change = arb_mat(size + 1, len(elements) + 1)
        for j, combination in enumerate([*(element.combination for element in elements), {size: ONE}]):
            for i, entry in combination.items():
                change[i, j] = ball(entry)
        design = arb_mat(rows)
        return change.transpose() * (design.transpose() * design) * change

    def _value(self, i: int, x: Constant, point: arb) -> arb:
        for domain, factors in pieces(self.functions[i]):
            if domain.surrounds(x) and (value := product_at(factors, point)).is_finite():
                return value
        return ball(self._exact_value(i, x))

    def _exact_value(self, i: int, x: Constant) -> Constant:
        """At a jump it is the limit from the right, or from the left if that one is 0, as when a Mixture is called."""
        limits = limits_at(pieces(self.functions[i]), x)
        finite = [limit for limit in limits if isinstance(limit, ExactPoly)]
        if not limits or len(finite) < len(limits):
            raise InputError(f"basis[{i}] has no finite real value at the data point x = {to_text(real_tree(x))}")
        return finite[-1] or finite[0]

    def is_met(self, elements: Sequence[Element], weights: Sequence[Constant]) -> bool:
        """Whether every residual is proved to be 0."""
        shares = [(i, c * weight) for element, weight in zip(elements, weights) for i, c in element.combination.items()]
        values = (total(self._exact_value(i, x) * share for i, share in shares if share) for x in self.x)
        return all(is_zero(value - y) for value, y in zip(values, self.y))
