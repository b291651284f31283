"""The paper's backward scan: each level's zeros, with those of the pivots, make a simple grid for the level before."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from flint import arb, fmpq, fmpq_poly

from gbf_exact.chain.levels import Chain, Sine, Wall
from gbf_exact.errors import Undecided
from gbf_exact.exact.balls import exact_ends, hull, precision, sign_of
from gbf_exact.exact.ridders import BallFunction, Box, ridders
from gbf_exact.exact.sturm import real_root_boxes
from gbf_exact.isolate.facts import Crossing, Fact, Signed
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.search.adaptive import search
from gbf_exact.mixture.domain import public_interval
from gbf_exact.mixture.enclosing import balls_of, working_bits
from gbf_exact.mixture.sums import Sum

ZeroBoxes = Callable[[Sum, fmpq, fmpq, Job], list[Box]]
_BOX_BITS = 40
_MAX_SECONDS = 900
_SECONDS_PER_WALL = 0.002


class Scanned(NamedTuple):
    """One level: the grid on which it was examined, and boxes around its pivots' zeros and its own sign changes."""

    grid: list[Box]
    pivot_zeros: list[Box]
    sign_changes: list[Box]


def require_feasible(seconds: float, job: Job, lower: fmpq | None = None, upper: fmpq | None = None) -> None:
    if seconds > max(_MAX_SECONDS, job.budget.timeout or 0):
        estimate = f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.2g} hours"
        raise Undecided(
            f"the paper's full chain would take about {estimate} on this function; "
            'method="adaptive" (--method adaptive) gives roots and proofs with the same guarantees',
            public_interval(lower, upper),
        )


def scan(f: Sum, chain: Chain, lower: fmpq, upper: fmpq, job: Job, zero_boxes: ZeroBoxes) -> list[Scanned]:
    """The levels from ψ₀ = f on. Outside the boxes of its grid, each level is strictly monotone relative to its pivot.

    `zero_boxes` encloses the zeros of a pivot that is neither a rational polynomial nor a sine.
    """
    require_feasible(chain.seconds, job, lower, upper)

    def tick() -> None:
        job.budget.spend(0, lower, upper)

    known: dict[int, list[Box]] = {}

    def wall_boxes(wall: Wall) -> list[Box]:
        if id(wall) not in known:
            if isinstance(wall, fmpq_poly):
                known[id(wall)] = real_root_boxes(wall, lower, upper, _BOX_BITS, tick)
            elif isinstance(wall, Sine):
                known[id(wall)] = _sine_boxes(wall, lower, upper, job)
            else:
                known[id(wall)] = zero_boxes(wall, lower, upper, job)
        return known[id(wall)]

    scanned: list[Scanned] = []
    boxes: list[Box] = []
    with precision(working_bits(f, 96 + chain.extra_bits, max(-lower, upper))):
        job.budget.report("building the chain", 0)
        levels = chain.levels(tick)
        for depth in reversed(range(len(levels))):
            job.budget.report("scanning", 1 - depth / len(levels))
            level = levels[depth]
            walls = [box for wall in level.walls for box in wall_boxes(wall)]
            grid = merged(boxes + walls, lower, upper)
            undecided, changes = _zeros_on_grid(level.function, grid, lower, upper, tick) if depth else ([], [])
            boxes = undecided + changes
            scanned.append(Scanned(grid, walls, changes))
    return scanned[::-1]


def merged(boxes: Iterable[Box], lower: fmpq, upper: fmpq) -> list[Box]:
    """The boxes cut to [lower, upper], in order and disjoint."""
    result: list[Box] = []
    for a, b in sorted((max(a, lower), min(b, upper)) for a, b in boxes if a <= upper and b >= lower):
        if result and a <= result[-1][1]:
            result[-1] = result[-1][0], max(result[-1][1], b)
        else:
            result.append((a, b))
    return result


def _sine_boxes(sine: Sine, lower: fmpq, upper: fmpq, job: Job) -> list[Box]:
    first, last = exact_ends((sine.frequency * hull(lower, upper) + sine.shift) / arb.pi())
    require_feasible(float(min(last - first, fmpq(10**100))) * _SECONDS_PER_WALL, job, lower, upper)
    blur, boxes = arb(0, 2.0**-_BOX_BITS), []
    for k in range(first.floor(), last.ceil() + 1):
        job.budget.spend(200, lower, upper)
        boxes.append(exact_ends((k * arb.pi() - sine.shift + blur) / sine.frequency))
    return boxes


def _zeros_on_grid(
    function: BallFunction, grid: list[Box], lower: fmpq, upper: fmpq, tick: Callable[[], None]
) -> tuple[list[Box], list[Box]]:
    """Boxes in which a level may vanish, and boxes around its sign changes. It has no zero outside them.

    The level need not know its sign at a grid point: a box whose enclosure holds 0 is handed on, and so is a gap with
    an end of unknown sign.
    """
    boxes = merged([(lower, lower), *grid, (upper, upper)], lower, upper)
    rooms = [fmpq(0), *((b[0] - a[1]) / 4 for a, b in pairwise(boxes)), fmpq(0)]
    undecided: list[Box] = []
    changes: list[Box] = []
    ends = []
    for (a, b), before, after in zip(boxes, rooms, rooms[1:]):
        tick()
        if side := sign_of(function(hull(a, b))):
            ends += [(a, side), (b, side)]
        else:
            ends += [_sign_beside(function, a, -before), _sign_beside(function, b, after)]
            (changes if ends[-2][1] * ends[-1][1] < 0 else undecided).append((ends[-2][0], ends[-1][0]))
    for (a, left), (b, right) in zip(ends[1::2], ends[2::2]):
        if not (left and right):
            undecided.append((a, b))
        elif left != right:
            tick()
            changes.append(ridders(function, a, b, _BOX_BITS))
    return undecided, sorted(changes)


def _sign_beside(function: BallFunction, x: fmpq, room: fmpq) -> tuple[fmpq, int]:
    """A point between x and x + room, as near to x as a proved sign allows, and that sign or else 0."""
    for shift in (0, *(room / 2**k for k in (40, 20, 10, 5, 0) if room)):
        if side := sign_of(function(arb(x + shift))):
            return x + shift, side
    return x, 0


def settle(f: Sum, grid: list[Box], lower: fmpq, upper: fmpq, job: Job) -> Iterator[Fact]:
    """Facts about f from a grid outside of whose open boxes f has, on each gap, at most one zero, a simple one.

    Only here must signs at grid points be decided. A box on which a plain enclosure fails goes to the search, which
    brings in the exact tools.
    """
    position = lower
    for a, b in grid:
        if position < a:
            yield Crossing(position, a)
        job.budget.spend(10 * len(f), a, b)
        with precision(working_bits(f, 64, max(-a, b))):
            side = sign_of(balls_of(f).value(hull(a, b)))
        if side:
            yield Signed(a, b, side)
        elif a < b:
            yield from search(f, a, b, job)
        position = b
    if position < upper:
        yield Crossing(position, upper)
