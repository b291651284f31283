"""What a combination is to be near: a function in L², or data in the sum of squares."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flint import arb, arb_mat

from gbf_exact.errors import InputError
from gbf_exact.exact.poly import ONE, Constant, ExactPoly, total
from gbf_exact.exact.zero import is_zero
from gbf_exact.isolate.job import Job
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.mixture import Mixture, is_entire, pieces
from gbf_exact.mixture.pieces import Pieces, limits_at, within
from gbf_exact.mixture.writing import real_tree
from gbf_exact.repairs.equations import ball
from gbf_exact.repairs.faces import Element, remainder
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
        return remainder(Element(self.pieces, {}), elements, weights).is_zero

    def ignores(self, element: Element) -> bool:
        """Whether its weight is proved to change neither the distance nor any value on the domain."""
        return element.is_zero

    def is_settled_on(self, domain: Domain) -> bool:
        return True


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
            root = ball(importance).sqrt()
            rows.append([root * value for value in (*self._values(x), ball(y))])
        change = arb_mat(size + 1, len(elements) + 1)
        for j, combination in enumerate([*(element.combination for element in elements), {size: ONE}]):
            for i, entry in combination.items():
                change[i, j] = ball(entry)
        design = arb_mat(rows)
        return change.transpose() * (design.transpose() * design) * change

    def _values(self, x: Constant) -> list[arb]:
        point, values = ball(x), []
        for g in self.functions:
            factors = next((factors for domain, factors in pieces(g) if domain.surrounds(x)), None)
            if factors is None or not (value := product_at(factors, point)).is_finite():
                return list(map(ball, self._exact_values(x)))
            values.append(value)
        return values

    def _exact_values(self, x: Constant) -> list[Constant]:
        """The limits from the right, or from the left if those are all 0 or one function ends here.

        All come from one side, or functions that meet at a jump would both count there.
        """
        right, left = (self._limits(x, half) for half in (Domain(x, None), Domain(None, x)))
        sides = [side for side in (right, left) if len(side) == len(self.functions)]
        if not sides:
            raise _no_value(min(set(range(len(self.functions))) - max(right, left, key=len).keys()), x)
        return list((sides[0] if any(sides[0].values()) else sides[-1]).values())

    def _limits(self, x: Constant, half: Domain) -> dict[int, Constant]:
        """Of the functions that are real on that side of x."""
        found = {}
        for i, g in enumerate(self.functions):
            for limit in limits_at(within(pieces(g), half), x):
                if not isinstance(limit, ExactPoly):
                    raise _no_value(i, x)
                found[i] = limit
        return found

    def _value(self, shares: Iterable[tuple[int, Constant]], x: Constant) -> Constant:
        values = self._exact_values(x)
        return total(values[i] * share for i, share in shares)

    def is_met(self, elements: Sequence[Element], weights: Sequence[Constant]) -> bool:
        """Whether every residual is proved to be 0."""
        shares = [(i, c * weight) for element, weight in zip(elements, weights) for i, c in element.combination.items()]
        return all(is_zero(self._value(shares, x) - y) for x, y in zip(self.x, self.y))

    def ignores(self, element: Element) -> bool:
        """Whether it is proved 0 on the domain, and at the points outside too."""
        outside = (x for x in self.x if not any(piece.domain.surrounds(x) for piece in element.pieces))
        return element.is_zero and all(is_zero(self._value(element.combination.items(), x)) for x in outside)

    def is_settled_on(self, domain: Domain) -> bool:
        """Whether a combination that is 0 on the domain is known to be 0 at the points."""
        return all(map(is_entire, self.functions)) or all(map(domain.surrounds, self.x))


def _no_value(i: int, x: Constant) -> InputError:
    return InputError(f"basis[{i}] has no finite real value at the data point x = {to_text(real_tree(x))}")
