"""Points where a product is negative: looking in likely places first, and making a found one short."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from flint import fmpq

from gbf_exact.errors import Undecided
from gbf_exact.exact.balls import midpoint, precision
from gbf_exact.exact.rationals import log2, power_of_two, snap
from gbf_exact.isolate.job import interval_text
from gbf_exact.mixture.domain import Domain, public_interval
from gbf_exact.mixture.enclosing import MAX_ACCURACY, balls_of, enclose_at, sign_at
from gbf_exact.mixture.sums import Powers, Sum

_PROBED_TERMS = 2_000


def product_sign(factors: Powers, x: fmpq, max_accuracy: int = 768) -> int | None:
    """-1, 0 or 1, or None if a factor's sign is open."""
    result = 1
    for f, power in factors:
        side = sign_at(f, x, max_accuracy)
        if not side:
            return side
        result *= side ** (2 - power % 2)
    return result


def sample_points(domain: Domain) -> Iterator[fmpq]:
    """A few short decimals in the domain."""
    lower, upper = domain.inner()
    if lower is not None and upper is not None:
        width = upper - lower
        yield from (snap(lower + width * k / 17, width / 64) for k in range(1, 17)) if width else (lower,)
        return
    for offset in (fmpq(1), fmpq(1, 10), fmpq(2), fmpq(1, 2), fmpq(3), fmpq(5), fmpq(10)):
        if upper is None:
            yield offset + (0 if lower is None else lower.ceil())
        if lower is None:
            yield -offset + (0 if upper is None else upper.floor())


def probe(factors: Powers, domain: Domain) -> fmpq | None:
    """Of a few likely points, the one where the product is most negative, if it is proved negative at any."""
    points = [*_troughs(factors[0][0], domain), *sample_points(domain)]
    best, lowest = None, 0
    for x in islice(points, max(2, _PROBED_TERMS // sum(len(f) for f, _ in factors))):
        values = [(enclose_at(f, x, 48), power) for f, power in factors]
        with precision(64):
            value = 1
            for ball, power in values:
                value *= ball**power
        if value < 0 and value.mid() < lowest:  # type: ignore[attr-defined]
            best, lowest = x, value.mid()  # type: ignore[attr-defined]
    return best


def _troughs(f: Sum, domain: Domain) -> Iterator[fmpq]:
    """The centres of the first few Gaussians of negative weight."""
    with precision(128):
        terms = (t for t in balls_of(f).terms if len(t.growth) == 3 and t.growth[2] < 0 and t.coefficient[0].real < 0)
        pairs = [(-t.growth[1] / (2 * t.growth[2]), (-t.growth[2]).rsqrt() / 4) for t in islice(terms, 16)]
    points = (snap(midpoint(centre), midpoint(width)) for centre, width in pairs if centre.is_finite())
    return (x for x in points if domain.contains(x))


def nearby_witness(factors: Powers, x: fmpq, domain: Domain) -> fmpq:
    """A point at or beside x where the product is proved negative."""
    offsets = (side * power_of_two(-(2**k)) for k in range(1, 18) for side in (1, -1))
    for point in (x + offset for offset in (0, *offsets)):
        if domain.contains(point) and product_sign(factors, point, MAX_ACCURACY) == -1:
            return point
    raise Undecided(f"the sign of a factor near {interval_text(x, x)} is open", public_interval(x, x))


def shortened(factors: Powers, witness: fmpq, domain: Domain) -> fmpq:
    """A witness with about as few digits as will do."""
    places = 0
    while places < witness.height_bits():
        short = snap(witness, power_of_two(log2(witness) - places))
        if short.height_bits() >= witness.height_bits():
            break
        if domain.contains(short) and product_sign(factors, short) == -1:
            return short
        places += 3 + places // 16
    return witness
