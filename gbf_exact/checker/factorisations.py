"""Checks that a function is a product of listed functions, without multiplying out what both sides share."""

from __future__ import annotations

from collections import Counter
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from gbf_exact.checker import fields
from gbf_exact.checker.bases import are_equal
from gbf_exact.checker.constants import ONE, power
from gbf_exact.checker.equality import is_nonzero
from gbf_exact.checker.factors import Step
from gbf_exact.checker.functions import Reader
from gbf_exact.checker.intervals import Box
from gbf_exact.checker.limits import inside, require, spend
from gbf_exact.checker.sums import Product, Shape, Sum, expand
from gbf_exact.checker.values import box, enclose
from gbf_exact.syntax.limits import MAX_POWER


def final_factors(reader: Reader, f: Product, data: Any) -> dict[int, tuple[Sum, int]]:
    """Real sums and powers, by index, whose product is proved to be f. On a piece the powers are any integers."""
    with inside("factorisation"):
        expressions, factors, identities = fields.record(data, "functions", "factors", "identities")
        functions = [expand(reader.function(expression)) for expression in fields.items(expressions, "functions")]

        def index(value: Any) -> int:
            return fields.integer(value, "an index", 0, len(functions) - 1)

        def checked(whole: Product, pairs: Any) -> Counter[int]:
            powers: Counter[int] = Counter()
            for pair in fields.items(pairs, "factors"):
                number, times = fields.items(pair, "a factor", 2)
                powers[index(number)] += fields.integer(times, "a power", -MAX_POWER if reader.piece else 1, MAX_POWER)
            below = [(functions[k], -n) for k, n in powers.items() if n < 0]
            for divisor, _ in below:
                reader.bases.require_nonzero(divisor)
            above = [(functions[k], n) for k, n in powers.items() if n > 0]
            require(_are_equal(whole + below, above), "the two sides differ")
            return powers

        powers = checked(f, factors)
        for position, identity in enumerate(fields.items(identities, "identities")):
            with inside(f"identity {position}"):
                number, pairs = fields.items(identity, "an identity", 2)
                replacement, is_final = checked([(functions[index(number)], 1)], pairs), number in powers
                times = powers.pop(number, 0)
                powers.update({k: n * times for k, n in replacement.items() if is_final})
                require(max(map(abs, powers.values()), default=0) <= MAX_POWER**2, "a power is too large")
        return {k: (functions[k], n) for k, n in powers.items()}


class _Profile(NamedTuple):
    """A sum's unit c·exp(q(x)), with c ≠ 0, and a value of sum/unit that tells most sums apart."""

    unit: Sum
    sample: Box


def _profile(f: Sum) -> _Profile | None:
    """Takes the unit from the greatest monomial, in an order that multiplying by a unit does not disturb."""

    def rank(shape: Shape) -> tuple[Any, ...]:
        parts = [part.fixed(40)[0] for q in shape.exponent for part in enclose(q, 128)]
        return *parts, *[0] * (2 * width - len(parts)), shape.degree, hash(shape.factors)

    monomials = f.merged.monomials
    width = max((len(shape.exponent) for shape in monomials), default=0)
    shape = max(monomials, key=rank, default=None)
    is_entire = all(not shape.inner and all(isinstance(u, Step) for u in shape.factors) for shape in f.monomials)
    if shape is None or not is_entire or not is_nonzero(monomials[shape]):
        return None
    unit = Sum([(Shape(exponent=shape.exponent), monomials[shape])])
    return _Profile(unit, box(f.at(ONE) * power(unit.at(ONE), -1), 64))


def _are_equal(left: Product, right: Product) -> bool:
    """Whether two products are proved equal.

    Sums that are spelled alike cancel first. Then, if a·v = b·u where the units u and v have no zero,
    L·aⁿ = R·bⁿ follows from L·uⁿ = R·vⁿ, and from L = R if u = v.
    """
    left, right, profile = list(left), list(right), cache(_profile)
    left_units: Product = []
    right_units: Product = []
    spend(4 * len(left) * len(right))
    for alike, i, j in product((True, False), range(len(left)), range(len(right))):
        (a, k), (b, m) = left[i], right[j]
        n = min(k, m)
        if not n or (alike and a.monomials != b.monomials):
            continue
        if not alike:
            if len(a.merged.monomials) != len(b.merged.monomials) or not (p := profile(a)) or not (q := profile(b)):
                continue
            if not p.sample.meets(q.sample) or not (a * q.unit).equals(b * p.unit):
                continue
            if not p.unit.equals(q.unit):
                left_units.append((p.unit, n))
                right_units.append((q.unit, n))
        left[i], right[j] = (a, k - n), (b, m - n)
    return are_equal(expand(left_units + left), expand(right_units + right))
