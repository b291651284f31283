"""Heuristics for an oscillating leading part: its periods, its extremes, and far points where it nears them.

Nothing here concludes. The callers check each proposal in balls or by a proof.
"""

from __future__ import annotations

import cmath
import math
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import acb, arb, arb_poly, fmpq

from gbf_exact.exact.balls import exact_ends, magnitude, midpoint, precision
from gbf_exact.exact.enclose import enclose_tightly, real_ball, real_part
from gbf_exact.exact.long_calls import reduced_lattice
from gbf_exact.exact.poly import Constant, ExactPoly
from gbf_exact.exact.rationals import log2, power_of_two, simplest_fraction
from gbf_exact.exact.zero import tidy
from gbf_exact.isolate.job import Budget
from gbf_exact.isolate.tails.leading import Wave

MAX_HARMONIC = 10_000


class Harmonics(NamedTuple):
    """Waves whose phases are exact integer multiples of one phase: F(u) = Σ Re amplitude·exp(iku) at u = phase(x)."""

    phase: ExactPoly
    waves: list[tuple[int, Constant]]


def harmonic_classes(waves: Sequence[Wave]) -> list[Harmonics]:
    classes: list[Harmonics] = []
    for amplitude, phase in waves:
        for i, known in enumerate(classes):
            ratio = _ratio(phase, known.phase)
            if ratio is not None and max(ratio.p, *(k * ratio.q for k, _ in known.waves)) <= MAX_HARMONIC:
                members = [(k * int(ratio.q), a) for k, a in known.waves] + [(int(ratio.p), amplitude)]
                classes[i] = Harmonics(known.phase * fmpq(1, ratio.q), members)
                break
        else:
            classes.append(Harmonics(phase, [(1, amplitude)]))
    return classes


def _ratio(phase: ExactPoly, base: ExactPoly) -> fmpq | None:
    """phase/base, if it is proved to be a rational of small height."""
    with precision(128):
        estimate = real_ball(phase.leading()) / real_ball(base.leading())
        if not 1 / MAX_HARMONIC / 2 < estimate < 2 * MAX_HARMONIC:
            return None
        ratio = simplest_fraction(*exact_ends(estimate + arb(0, 2.0**-64)))
    return ratio if ratio.q <= MAX_HARMONIC and not tidy(phase - base * ratio) else None


def amplitude_ball(amplitude: Constant) -> acb:
    return acb(enclose_tightly(amplitude)[0])


def lowest_point(harmonics: Harmonics, side: int, bits: int, budget: Budget) -> tuple[arb, arb]:
    """Estimates of the u where side·F is least, and of that value."""
    top = max(k for k, _ in harmonics.waves)
    count = 16 * top
    budget.spend(count * len(harmonics.waves) // 2)
    with precision(bits):
        waves = [(k, amplitude_ball(amplitude) * side) for k, amplitude in harmonics.waves]
        scale = sum((abs(c) for _, c in waves), arb(0)).mid()
        rough = [(2j * math.pi * k / count, complex(c / scale)) for k, c in waves]
        samples = [sum((c * cmath.exp(turn * i)).real for turn, c in rough) for i in range(count)]
        dips = [i for i in range(count) if samples[i - 1] >= samples[i] <= samples[(i + 1) % count]]
        # Between samples this close, F can fall by at most 2% of the scale.
        limit = min(samples) + 0.02
        dips = sorted((i for i in dips if samples[i] < limit), key=samples.__getitem__)[:256]
        budget.spend(len(dips) * len(waves) * 40 * (1 + bits // 512) ** 2)
        return min((_descend(waves, arb(2 * math.pi * i / count), bits) for i in dips or [0]), key=lambda pair: pair[1])


def _descend(waves: list[tuple[int, acb]], u: arb, bits: int) -> tuple[arb, arb]:
    best, best_value = u, arb.pos_inf()
    for _ in range(8 + 2 * bits.bit_length()):
        turned = [(k, c * acb(0, k * u).exp()) for k, c in waves]
        value = sum((z.real for _, z in turned), arb(0)).mid()
        if not value < best_value:
            break
        best, best_value = u, value
        slope = sum((k * z.imag for k, z in turned), arb(0))
        u = (u - slope.mid() / sum((k * k * z.real for k, z in turned), arb(0)).mid()).mid()
    return best, best_value


def scattered_points(beyond: fmpq) -> Iterator[fmpq]:
    """Points past `beyond` at many scales, near ones first, the same on every run."""
    chance = random.Random(0)
    for scale in (0, 2, 4, 8, -4, -12, 16, 32, 64, 200):
        for _ in range(12):
            yield beyond + fmpq(chance.randrange(1, 1000), 1000) * power_of_two(scale)


def aligned_point(classes: Sequence[Harmonics], targets: Sequence[arb], beyond: fmpq, bits: int) -> fmpq | None:
    """A point past `beyond` at which each class's phase is near its target modulo 2π, to about `bits` bits."""
    degree = max(c.phase.degree() for c in classes)
    with precision(64):
        sizes = (
            magnitude(c) for each in classes for c in real_part(enclose_tightly(each.phase)).coeffs() if not c.is_zero()
        )
        height = max(map(abs, sizes))
    with precision(128 + 2 * height + (len(classes) + 1) * bits + degree * max(0, log2(abs(beyond) + 1))):
        phases = [real_part(enclose_tightly(c.phase)) for c in classes]
        if len(classes) == 1:
            return _solve_phase(phases[0], targets[0], arb(beyond), bits)
        return _kronecker([phase[1] for phase in phases], targets, arb(beyond), bits) if degree == 1 else None


def _solve_phase(phase: arb_poly, target: arb, start: arb, bits: int) -> fmpq:
    while not all(c > 0 for c in phase(arb_poly([start, 1])).coeffs()[1:]):
        start = 2 * abs(start) + 1
    turn = 2 * arb.pi()
    shifted = phase - target - turn * (((phase(start) - target) / turn).mid().floor() + 2)
    x, slope = start, phase.derivative()
    # The phase is convex from `start` on, so Newton's method converges, slowly at first if it overshoots far.
    for _ in range(4096):
        if abs(shifted(x).mid()) < arb(2) ** -bits:
            break
        x = (x - shifted(x) / slope(x)).mid()
    return midpoint(x)


def _kronecker(rates: Sequence[arb], targets: Sequence[arb], start: arb, bits: int) -> fmpq | None:
    """Hit the slowest wave's target exactly after n turns, and choose n by lattice reduction to come near the
    others."""
    rates, targets = zip(*sorted(zip(rates, targets), key=lambda pair: pair[0].mid()))
    turn, others = 2 * arb.pi(), len(rates) - 1
    span = 2 ** (bits * others)
    first = ((start * rates[0] - targets[0]) / turn).mid().floor() + 1 + 64 * span
    origin = (targets[0] + turn * first) / rates[0]
    unit = span * 2**bits * 2**16

    def scaled(value: arb) -> int:
        return int((midpoint(value) * unit).floor())

    rows = [[2**16, *(scaled(rate / rates[0]) for rate in rates[1:]), 0]]
    rows += [[0, *(unit * (i == j) for j in range(others)), 0] for i in range(others)]
    rows += [[0, *(scaled((origin * r - t) / turn) % unit for r, t in zip(rates[1:], targets[1:])), span * 2**17]]
    for row in reduced_lattice(rows):
        if abs(row[-1]) == span * 2**17 and abs(turns := row[0] * (1 if row[-1] > 0 else -1) // 2**16) <= 64 * span:
            return midpoint(origin + turn * turns / rates[0])
    return None
