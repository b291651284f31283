"""What the Coq library cannot find by itself: the factors of f, where its zeros are, and enough precision.

They are read from a valid certificate. Each step that the library may be unable to take is tried here first, so that
an export is refused instead of failing in Coq.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import count, pairwise
from typing import Any, NamedTuple

from flint import arb, fmpq

from gbf_exact.certify.coq import algebra
from gbf_exact.certify.coq.algebra import (
    Polynomial,
    Sum,
    polynomial_ball,
    polynomial_of,
    refusal,
    sum_ball,
    sum_of,
)
from gbf_exact.certify.coq.formulas import lowered, tree_of
from gbf_exact.certify.coq.tails import FARTHEST, UNKNOWN_SIGN, degree_of, tail_obstacle
from gbf_exact.errors import InputError
from gbf_exact.exact.balls import exact_ends, precision, sign_of
from gbf_exact.exact.decimals import approximate_text, rounded_outward
from gbf_exact.exact.rationals import decimal_step, to_fmpq, to_fraction
from gbf_exact.syntax.digits import read_rational
from gbf_exact.syntax.parser import parse_expression
from gbf_exact.syntax.tree import Add, Multiply, Negate, Node, Power

Json = dict[str, Any]
Ends = tuple[Node | None, Node | None]

PATIENCE = 4000  # halvings of an interval, and derivatives at a zero
_RULES = ("chart", "merge", "product", "zero", "witness")
_LEAST_BITS, _SPARE_BITS, _ENOUGH_BITS = 80, 16, 512


class Zero(NamedTuple):
    lower: fmpq
    upper: fmpq
    exact: Node | None = None
    radius: fmpq = fmpq(1)


class Hints(NamedTuple):
    precisions: list[int]
    cover: tuple[fmpq, fmpq]
    rewritten: Node | None
    zeros: list[Zero]


def _objects(data: Any) -> Iterator[Json]:
    """Every object in a step, outside its tails."""
    if isinstance(data, dict):
        yield data
        data = [value for key, value in data.items() if key not in ("left", "right")]
    if isinstance(data, list | tuple):
        for item in data:
            yield from _objects(item)


def _number(text: str) -> fmpq:
    return to_fmpq(read_rational(text))


def factors_of(node: Node, power: int = 1) -> list[tuple[Node, int]]:
    """Up to sign, as `factors` splits a product."""
    if isinstance(node, Multiply):
        return [pair for factor in node.factors for pair in factors_of(factor, power)]
    if isinstance(node, Power) and algebra.natural(node):
        return factors_of(node.base, power * algebra.natural(node))
    return factors_of(node.operand, power) if isinstance(node, Negate) else [(node, power)]


def _final_powers(factorisation: Json) -> Counter[int]:
    powers: Counter[int] = Counter()
    for index, power in factorisation["factors"]:
        powers[index] += power
    for index, parts in factorisation["identities"]:
        outer = powers.pop(index, 0)
        for part, power in parts:
            powers[part] += outer * power
    return +powers


def _inner_steps(step: Json) -> list[tuple[list[int], int, Json]]:
    """The steps just below a `merge` or `product`: each is about its sign times the product of some final factors."""
    charts = [([index], 1, chart) for index, chart in step.get("charts", ())]
    return charts + [(group["members"], group["sign"], group["proof"]) for group in step.get("groups", ())]


def _final_factors(step: Json) -> list[tuple[Node, int]]:
    """The powers whose product is the function of a `merge` or `product`, after every stage of factorising."""
    powers, texts = _final_powers(step["factorisation"]), step["factorisation"]["functions"]
    nested = []
    for members, sign, inner in _inner_steps(step):
        if "factorisation" in inner:
            shared = min(powers[index] for index in members)
            powers.subtract(dict.fromkeys(members, shared))
            nested += [(tree_of(sign), shared), *((g, n * shared) for g, n in _final_factors(inner))]
    return [(lowered(parse_expression(texts[index])), n) for index, n in (+powers).items()] + nested


def _odd_steps(step: Json) -> list[Json]:
    """The innermost steps about factors of odd power."""
    if "factorisation" not in step:
        return [step]
    powers = _final_powers(step["factorisation"])
    return [odd for members, _, inner in _inner_steps(step) if powers[members[0]] % 2 for odd in _odd_steps(inner)]


def _is_constant(s: Sum) -> bool:
    return not any(degree_of(p) for t in s for p in t)


def _may_vanish(s: Sum) -> bool:
    return len(s) != 1 or bool(s[0].phase or degree_of(s[0].cosine))


def _order(s: Sum, point: Node) -> int | None:
    """The multiplicity of the point as a zero of s, or None if the exact test misses that a derivative vanishes."""
    p = polynomial_of(point)
    for order in range(PATIENCE):
        if value := algebra.substituted(s, p):
            return order if sign_of(sum_ball(value, arb(0))) else None
        s = algebra.derivative(s)
    return None


def _gap_sign(a: Node, b: Node) -> int | None:
    """The sign of b - a, if the library can tell it."""
    gap = sum_of(Add((b, Negate(a))))
    return (sign_of(sum_ball(gap, arb(0))) or None) if gap else 0


def _exact_point(root: Json) -> Node | None:
    try:
        return lowered(parse_expression(root["point"])) if "point" in root else None
    except InputError:
        return None


def _unproved_zero(lower: fmpq, upper: fmpq) -> InputError:
    zero = f"the zero near {approximate_text(lower)}"
    if lower == upper:
        return refusal(f"{zero} rests on an identity between constants that the Coq library cannot prove")
    return refusal(
        f"{zero} needs an exact identity that the Coq library cannot prove. It knows rational points, square roots, "
        "logarithms of rationals and multiples of pi/4 and pi/6, where f cancels by the rules of exp, log, sin and cos"
    )


class Planner:
    """The hints for a lowered function on a domain, from the step of a certificate that proves a claim about it."""

    def __init__(self, function: Node, ends: Ends, step: Json):
        self._function, self._ends, self._step = function, ends, step
        for rule in (item["rule"] for item in _objects(step) if "rule" in item):
            if rule == "sum":
                raise refusal(
                    "its proof splits f into parts that are each non-negative, which the Coq library cannot do"
                )
            if rule not in _RULES:
                raise refusal(f"its proof uses the rule '{rule}', which the Coq library lacks")
        stated = [item["bits"] for item in _objects(step) if "bits" in item]
        stated += [cell[3] for item in _objects(step) for cell in item.get("cells", ())]
        self._bits = max([_ENOUGH_BITS, *stated])
        self._first_bits = _LEAST_BITS

    def hints(self, claim: Json) -> Hints:
        with precision(self._bits):
            cover = self._outside(0), self._outside(1)
            if claim["kind"] == "negative":
                self._require_inside(*[tree_of(read_rational(claim["witness"]))] * 2)
                rewritten, zeros = None, []
            else:
                if max(map(abs, cover)) > FARTHEST:
                    raise refusal("an end of the domain lies beyond 2^1000. Ask with a nearer or an infinite end")
                rewritten = self._rewritten
                zeros = self._touching_zeros() if claim["kind"] == "nonnegative" else self._roots(claim["roots"])
        precisions = [self._first_bits]
        while precisions[-1] < 2 * self._bits:
            precisions.append(2 * precisions[-1])
        return Hints(precisions, cover, rewritten, _with_radii(zeros))

    @cached_property
    def _rewritten(self) -> Node | None:
        """The certificate's factors, unless those of f as it is written will do."""
        rule, factorisation = self._step["rule"], self._step.get("factorisation")
        if rule == "zero":
            rewritten = tree_of(0)
        elif factorisation is None:
            return None
        else:
            found = _final_factors(self._step)
            mine, theirs = (
                sorted(n for g, n in pairs if _may_vanish(sum_of(g))) for pairs in (factors_of(self._function), found)
            )
            if mine == theirs and not any(item.get("identities") for item in _objects(self._step)):
                return None
            rewritten = lowered(Multiply((tree_of(1), *(Power(g, tree_of(n)) for g, n in found))))
        if sum_of(Add((self._function, Negate(rewritten)))):
            raise refusal("its proof rewrites f by an identity that the Coq library cannot prove")
        return rewritten

    @cached_property
    def _factors(self) -> list[tuple[Sum, int]]:
        return [(sum_of(g), n) for g, n in factors_of(self._rewritten or self._function)]

    def _outside(self, side: int) -> fmpq:
        """A rational number at a finite end, or just outside it."""
        if (end := self._ends[side]) is None:
            return fmpq(0)
        p = polynomial_of(end)
        if (exact := algebra.as_rational(p)) is not None:
            return exact
        ball = polynomial_ball(p)
        return rounded_outward(*exact_ends(ball + arb(0, ball.rad() * 2 ** (self._bits // 2))))[side]

    def _is_inside(self, least: Node, most: Node) -> bool:
        lower, upper = self._ends
        return all(a is None or b is None or _gap_sign(a, b) in (0, 1) for a, b in ((lower, least), (most, upper)))

    def _require_inside(self, least: Node, most: Node) -> None:
        if not self._is_inside(least, most):
            raise refusal("a point lies at an end of the domain by an identity that the Coq library cannot prove")

    def _obstacle(self, s: Sum) -> str | None:
        """Why the library cannot find the sign of a constant, or that of a sum toward the infinite ends."""
        with precision(2 * self._bits):  # the library rises to this, though too slowly in a tail
            if _is_constant(s) and not sign_of(sum_ball(s, arb(0))):
                return UNKNOWN_SIGN
        for end, x in zip(self._ends, (algebra.minus(algebra.X), algebra.X)):
            if end is None and (reason := tail_obstacle(algebra.substituted(s, x))):
                return reason
        return None

    def _require_no_obstacle(self, s: Sum) -> None:
        if reason := self._obstacle(s):
            raise refusal(reason)

    def _touching_zeros(self) -> list[Zero]:
        """The zeros of the factors of odd power."""
        odd = [s for s, n in self._factors if n % 2]
        if not all(odd):
            return []
        for constant in filter(_is_constant, odd):
            self._require_no_obstacle(constant)
        zeros: dict[Polynomial, Zero] = {}
        for root in (item for item in _objects(_odd_steps(self._step)) if "point" in item):
            if (point := _exact_point(root)) is None:
                raise _unproved_zero(_number(root["lower"]), _number(root["upper"]))
            zeros[polynomial_of(point)] = _around(point)
        orders = [[_order(s, zero.exact) for zero in zeros.values()] for s in odd]  # type: ignore[arg-type]
        if not all(
            self._keeps_sign(row, list(zeros.values())) and not self._obstacle(s) for s, row in zip(odd, orders)
        ):
            whole = algebra.product(*odd)
            self._require_no_obstacle(whole)
            for zero in zeros.values():
                if not self._keeps_sign([_order(whole, zero.exact)], [zero]):  # type: ignore[arg-type]
                    raise _unproved_zero(zero.lower, zero.upper)
        return sorted(zeros.values(), key=lambda zero: zero.lower)

    def _keeps_sign(self, orders: list[int | None], zeros: list[Zero]) -> bool:
        """Whether each zero is proved, and is of even order or at an end."""
        ends = [end for end in self._ends if end is not None]
        return all(
            order is not None and (order % 2 == 0 or any(_gap_sign(zero.exact, end) == 0 for end in ends))  # type: ignore[arg-type]
            for order, zero in zip(orders, zeros)
        )

    def _roots(self, claimed: list[Json]) -> list[Zero]:
        for s, _ in self._factors:
            self._require_no_obstacle(s)
        found = [(_number(item["lower"]), item) for item in _objects(self._step) if "lower" in item]
        zeros = []
        for root in claimed:
            lower, upper = _number(root["lower"]), _number(root["upper"])
            candidates = [item for start, item in found if start <= upper and lower <= _number(item["upper"])]
            zeros.append(self._root(lower, upper, root["multiplicity"], candidates))
        return zeros

    def _root(self, lower: fmpq, upper: fmpq, multiplicity: int, candidates: list[Json]) -> Zero:
        """An exact zero if it can be proved one, and otherwise a change of sign in one factor."""
        for point in filter(None, map(_exact_point, candidates)):
            zero, orders = _around(point), [_order(s, point) for s, _ in self._factors]
            is_proved = None not in orders and any(orders)
            if is_proved and zero.lower <= upper and lower <= zero.upper and self._is_inside(point, point):
                return zero
        for item in candidates:
            zero = Zero(max(lower, _number(item["lower"])), min(upper, _number(item["upper"])))
            if self._is_inside(*(tree_of(to_fraction(q)) for q in zero[:2])) and any(
                n == multiplicity and self._changes_sign(s, zero) for s, n in self._factors
            ):
                return zero
        raise _unproved_zero(lower, upper)

    def _changes_sign(self, s: Sum, zero: Zero) -> bool:
        """Also notes the precision that this takes, since the library spends most of its time there."""
        for bits in count(self._first_bits, max(_SPARE_BITS, self._bits // 32)):
            with precision(bits - _SPARE_BITS):
                signs = sign_of(sum_ball(s, arb(zero.lower))) * sign_of(sum_ball(s, arb(zero.upper)))
            if signs < 0:
                self._first_bits = bits
            if signs or bits > self._bits:
                break
        return signs < 0


def _around(point: Node) -> Zero:
    p = polynomial_of(point)
    if (exact := algebra.as_rational(p)) is not None:
        return Zero(exact, exact, point)
    ball = polynomial_ball(p)
    return Zero(*rounded_outward(*exact_ends(ball + arb(0, (ball.rad() * ball.abs_upper()).sqrt()))), point)


def _with_radii(zeros: list[Zero]) -> list[Zero]:
    """A first guess at a neighbourhood of each zero, which stays clear of the next ones."""
    if any(max(-zero.lower, zero.upper) > FARTHEST for zero in zeros):
        raise refusal("a zero lies beyond 2^1000")
    gaps = [fmpq(0), *(b.lower - a.upper for a, b in pairwise(zeros)), fmpq(0)]
    return [
        zero._replace(radius=decimal_step(4 * min([1 + abs(zero.lower) / 4, *(g for g in gaps[i : i + 2] if g > 0)])))
        for i, zero in enumerate(zeros)
    ]
