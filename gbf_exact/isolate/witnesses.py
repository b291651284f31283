"""Points where a product is negative: looking in likely places first, and making a found one short or deep."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice
from math import prod

from flint import arb, fmpq

from gbf_exact.errors import Undecided
from gbf_exact.exact.balls import midpoint, precision
from gbf_exact.exact.rationals import log2, power_of_two, snap
from gbf_exact.isolate.job import interval_text
from gbf_exact.mixture.domain import Domain, public_interval
from gbf_exact.mixture.enclosing import MAX_ACCURACY, balls_of, enclose_at, sign_at
from gbf_exact.mixture.sums import Powers, Sum

_PROBED_TERMS = 2_000
_SURVEYED_TERMS = 60_000  # evaluated in all, in looking for the deepest dip
_ZOOMED_DIPS = 4
_ZOOMS = 12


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
        value = _value(factors, x)
        if value < 0 and value.mid() < lowest:
            best, lowest = x, value.mid()
    return best


def _value(factors: Powers, x: fmpq) -> arb:
    balls = [(enclose_at(f, x, 48), power) for f, power in factors]
    with precision(64):
        return prod(ball**power for ball, power in balls)


def _gaussians(f: Sum, negative_only: bool) -> Iterator[tuple[arb, arb, arb]]:
    """The centre, width and height of each Gaussian term, at the current precision."""
    for term in balls_of(f).terms:
        if len(term.growth) == 3 and term.growth[2] < 0 and (not negative_only or term.coefficient[0].real < 0):
            centre = -term.growth[1] / (2 * term.growth[2])
            if centre.is_finite():
                yield centre, (-term.growth[2]).rsqrt(), term.coefficient(centre).real * term.growth(centre).exp()


def _troughs(f: Sum, domain: Domain) -> Iterator[fmpq]:
    """The centres of the first few Gaussians of negative weight."""
    with precision(128):
        troughs = list(islice(_gaussians(f, negative_only=True), 16))
    points = (snap(midpoint(centre), midpoint(width) / 4) for centre, width, _ in troughs)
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


def deepened(factors: Powers, witness: fmpq, domain: Domain) -> fmpq:
    """A short witness near the deepest dip that a survey finds, or the given one if that is about as deep.

    The survey only proposes: the point returned lies in the domain, and its ball is negative.
    """
    allowance = _SURVEYED_TERMS // sum(len(f) * (1 + f.degree // 16) for f, _ in factors)
    if allowance < 16:
        return witness

    @cache
    def height(x: fmpq) -> arb:
        value = _value(factors, x)
        return value.mid() if value < 0 or value > 0 else arb(0)

    points = sorted({witness, *islice(filter(domain.contains, _survey(factors, witness, domain)), allowance // 2)})
    # Toward an infinite end f may fall for ever, and then no point is the deepest.
    inner = range(domain.lower is None, len(points) - (domain.upper is None))
    brackets = [(points[max(i - 1, 0)], points[i], points[min(i + 1, len(points) - 1)]) for i in inner]
    dips = [(a, x, b) for a, x, b in brackets if all(height(x) < height(end) or end == x for end in (a, b))]
    dips.sort(key=lambda dip: height(dip[1]))
    zooms = min(_ZOOMS, allowance // (4 * _ZOOMED_DIPS))
    bottom = min((_zoomed(height, *dip, zooms) for dip in dips[:_ZOOMED_DIPS]), key=height, default=witness)
    with precision(64):
        deep_enough = (height(bottom) * fmpq(99, 100)).mid()
    if not deep_enough < min(height(witness), 0):
        return witness
    roundings = (snap(bottom, power_of_two(log2(bottom) + 5 - places)) for places in range(0, 90, 3) if bottom)
    return next((x for x in roundings if domain.contains(x) and height(x) <= deep_enough), bottom)


def _survey(factors: Powers, witness: fmpq, domain: Domain) -> Iterator[fmpq]:
    """Points to look at, the likeliest first: the ends, around the Gaussians, and at all scales around the witness."""
    lower, upper = domain.inner()
    yield from (end for end in (lower, upper) if end is not None)
    with precision(128):
        peaks = sorted((peak for f, _ in factors for peak in _gaussians(f, False)), key=lambda peak: peak[2].mid())
    for offset in (0, 1, -1, 2, -2):
        yield from (snap(midpoint(c) + midpoint(w) * offset, midpoint(w) / 16) for c, w, _ in peaks[:24])
    if lower is not None and upper is not None:
        yield from (lower + (upper - lower) * k / 97 for k in range(1, 97))
    reach = max(0, log2(witness) if witness else 0) + 6
    for scale in (*range(reach, reach - 14, -1), *range(reach - 14, reach - 46, -2)):
        for origin in (witness, next((end for end in (lower, upper) if end is not None), fmpq(0))):
            yield from (origin + power_of_two(scale) * k / 4 for k in (4, -4, 3, -3))


def _zoomed(height: Callable[[fmpq], arb], left: fmpq, best: fmpq, right: fmpq, zooms: int) -> fmpq:
    """A low point between `left` and `right`, by halving the bracket around the lowest so far."""
    for _ in range(zooms):
        points = [left, (left + best) / 2, best, (best + right) / 2, right]
        i = min((2, 1, 3), key=lambda i: height(points[i]))
        left, best, right = points[i - 1 : i + 2]
    return best
