"""Where a function lives, and at which points to evaluate it so that no narrow feature is missed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gbf_exact.display.sampling import Array, FloatTerm, Powers, float_terms, sample
from gbf_exact.errors import InputError
from gbf_exact.exact.balls import precision
from gbf_exact.exact.enclose import real_ball
from gbf_exact.mixture.domain import Domain

Window = tuple[float, float]
LARGEST = 1e150  # of a coordinate, so that Matplotlib can square it
_VISIBLE_DECADES = 2.3
_MOST_CLOSER_LOOKS = 20
_FAR = 30
_MOST_POINTS = 20_000
_WORK = 2_000_000  # terms times points


class Feature(NamedTuple):
    """A term does something within `reach` of `centre`."""

    centre: float
    reach: float


def float_ends(domain: Domain) -> Window:
    with precision(64):
        lower = -math.inf if domain.lower is None else float(real_ball(domain.lower))
        upper = math.inf if domain.upper is None else float(real_ball(domain.upper))
    if lower > LARGEST or upper < -LARGEST:
        raise InputError(f"the domain lies beyond ±{LARGEST:g}, where nothing can be drawn; rescale the variable")
    return lower if lower >= -LARGEST else -math.inf, upper if upper <= LARGEST else math.inf


def features(powers: Powers) -> list[Feature]:
    found: list[Feature] = []
    for f, _ in powers:
        with np.errstate(all="ignore"):
            found += [feature for term in float_terms(f) for feature in _term_features(term)]
        with precision(64):
            found += [Feature(float(real_ball(s.mean)), 4 * float(real_ball(s.variance).sqrt())) for s in f.steps]
    return [item for item in found if 0 < item.reach < LARGEST and abs(item.centre) < LARGEST] or [Feature(0.0, 1.0)]


def _term_features(term: FloatTerm) -> Iterator[Feature]:
    degree = len(term.coefficient) - 1
    growth, phase = np.trim_zeros(term.exponent.real, "b"), np.trim_zeros(term.exponent.imag, "b")
    if len(growth) > 1:
        order = len(growth) - 1
        yield Feature(term.centre, float(((6 + 2 * degree) / abs(growth[-1])) ** (1 / order)))
        if order > 2:
            yield _around_roots(term.centre, growth[1:] * np.arange(1, order + 1))
    if len(phase) > 1:
        yield Feature(term.centre, float((6 * math.pi / abs(phase[-1])) ** (1 / (len(phase) - 1))))
    if degree and len(growth) < 3:
        yield _around_roots(term.centre, term.coefficient)


def _around_roots(centre: float, polynomial: Array) -> Feature:
    """Half of Fujiwara's bound, with a margin: about the modulus of the largest root."""
    ratios = np.abs(polynomial[-2::-1] / polynomial[-1]) ** (1 / np.arange(1, len(polynomial)))
    return Feature(centre, 1.5 * float(ratios.max()))


def points_for(powers: Powers, base: Array, marks: Sequence[float] = ()) -> Array:
    """`base`, which is sorted, with more points in narrow features, in fast waves and between close marks."""
    lower, upper = base[0], base[-1]
    terms = sum(len(f) for f, _ in powers)
    most = min(_MOST_POINTS, max(2000, _WORK // max(terms, 1)))
    parts = [base]
    centres, reaches = np.array(features(powers)).T
    near = np.clip(np.searchsorted(base, centres), 1, len(base) - 1)
    narrow = (reaches < 30 * (base[near] - base[near - 1])) & (centres + reaches > lower) & (centres - reaches < upper)
    chosen = np.flatnonzero(narrow)[np.argsort(reaches[narrow])][: most // 5]
    if chosen.size:
        steps = np.linspace(-1, 1, min(121, most // chosen.size) | 1)
        parts.append((centres[chosen, None] + reaches[chosen, None] * steps).ravel())
    waves = sum(power * max((_turns(t, lower, upper) for t in float_terms(f)), default=0.0) for f, power in powers)
    if 16 * waves > len(base):
        parts.append(np.linspace(lower, upper, int(min(16 * waves, most))))
    cuts = np.array([mark for mark in marks if lower <= mark <= upper])
    if cuts.size > 1:
        steps = np.linspace(0, 1, max(2, min(24, most // cuts.size // 2 * 2)) + 1)[1:-1]
        parts.append((cuts[:-1, None] + np.diff(cuts)[:, None] * steps).ravel())
    x = np.unique(np.concatenate(parts))
    return x[(x >= lower) & (x <= upper)]


def _turns(term: FloatTerm, lower: float, upper: float) -> float:
    if not np.iscomplexobj(term.exponent):
        return 0.0
    with np.errstate(all="ignore"):
        phase = np.polyval(term.exponent.imag[::-1], np.linspace(lower, upper, 9) - term.centre)
        turns = float(np.abs(np.diff(phase)).sum()) / (2 * math.pi)
    return turns if math.isfinite(turns) else 0.0


def living_window(powers: Powers, ends: Window, marks: Sequence[float] = ()) -> Window:
    """The part of the domain where f is visible on a linear scale, stretched to the marks that are near it."""
    marks = [mark for mark in marks if abs(mark) <= LARGEST]
    if ends[0] == ends[1]:
        return drawable(ends)
    found = features(powers)
    hull = _hull(found, ends)
    width = hull[1] - hull[0]
    far = width * np.geomspace(0.01, 1000, 60)
    base = np.concatenate([hull[0] - far[::-1], np.linspace(*hull, 301), hull[1] + far])
    base = np.unique(np.clip([*base, *filter(math.isfinite, ends)], max(ends[0], -LARGEST), min(ends[1], LARGEST)))
    x = points_for([pair for pair in powers if not pair[0].oscillates], base)
    values = sample(powers, x)
    inside = (x >= hull[0]) & (x <= hull[1])
    inner_peak = values.log[inside].max()

    window = list(ends)
    for i, tail in enumerate((values.log[:4].max(), values.log[-4:].max())):
        if math.isfinite(ends[i]):
            continue
        if tail > inner_peak + 1:
            if near := _before_far_marks(marks, ends):
                return near
            window[i] = _before_growth(x[inside], values.scaled(inner_peak)[inside], marks, found, ends)[i]
        elif tail >= inner_peak - 2 * _VISIBLE_DECADES or tail == inner_peak:
            window[i] = (min, max)[i]([hull[i], *(m for m in marks if abs(m - hull[i]) < 10 * width)])
    shown = (x >= window[0]) & (x <= window[1])
    if not shown.any():
        return drawable(hull)
    lower, upper = _visible_part(powers, x[shown], values.log[shown])
    # A domain that the user chose is shown whole, unless f would then be a spike.
    if ends[1] - ends[0] < 50 * (upper - lower):
        return drawable(ends)
    reach = upper - lower
    near = [mark for mark in marks if lower - reach <= mark <= upper + reach]
    lower, upper = including((lower, upper), near, ends)
    return drawable((ends[0] if lower - ends[0] < reach else lower, ends[1] if ends[1] - upper < reach else upper))


def _visible_part(powers: Powers, x: Array, logs: Array) -> Window:
    """From the last sample before f shows to the first one after. Where those are far apart it looks closer."""
    for _ in range(_MOST_CLOSER_LOOKS):
        alive = np.flatnonzero(logs >= logs.max() - _VISIBLE_DECADES)
        lower, upper = x[max(alive[0] - 1, 0)], x[min(alive[-1] + 1, len(x) - 1)]
        if upper - lower <= 1.2 * (x[alive[-1]] - x[alive[0]]):
            break
        x = np.union1d(x[alive], np.linspace(lower, upper, 101))
        logs = sample(powers, x).log
    return lower, upper


def _hull(found: list[Feature], ends: Window) -> Window:
    """The features' hull within the domain, or as wide a piece of the domain if they lie outside it."""
    lower, upper = min(c - r for c, r in found), max(c + r for c, r in found)
    width = upper - lower
    if upper <= ends[0] + width / 8:
        upper = ends[0] + width / 2
    if lower >= ends[1] - width / 8:
        lower = ends[1] - width / 2
    return drawable((max(lower, ends[0]), min(upper, ends[1])))


def _before_far_marks(marks: list[float], ends: Window) -> Window | None:
    """Around the marks nearest to 0, if the others are few and so far out that a growing f would flatten these."""
    by_size = sorted(marks, key=abs)
    for count in range((len(marks) + 1) // 2, len(marks)):
        size = max(abs(by_size[count - 1]), 1.0)
        if abs(by_size[count]) > _FAR * size:
            lower, upper = min(by_size[:count]), max(by_size[:count])
            margin = max(upper - lower, size) / 3
            return drawable((max(lower - margin, ends[0]), min(upper + margin, ends[1])))
    return None


def _before_growth(x: Array, y: Array, marks: list[float], found: list[Feature], ends: Window) -> Window:
    """Just past the outermost marks and turning points: further out, growth would flatten them."""
    slopes = np.sign(np.diff(y))
    turns = x[1:-1][slopes[:-1] * slopes[1:] < 0]
    core = [*marks, *turns] or [float(np.clip(found[0].centre, *ends))]
    lower, upper = min(core), max(core)
    scale = min(reach for _, reach in found)
    margin = (upper - lower) / 5 if len(marks) > 1 or upper - lower > scale / 10 else scale / 3
    return lower - margin, upper + margin


def including(window: Window, marks: Sequence[float], ends: Window, margin: float = 0.06) -> Window:
    """The window stretched to hold the marks with room to spare, within the domain."""
    marks = [mark for mark in marks if abs(mark) <= LARGEST]
    if not marks:
        return window
    room = margin * (max(window[1], *marks) - min(window[0], *marks))
    return max(ends[0], min(window[0], min(marks) - room)), min(ends[1], max(window[1], max(marks) + room))


def drawable(window: Window) -> Window:
    """The window, widened if floats could not tell enough points in it apart."""
    lower, upper = map(float, window)
    least = max(1e-12 * max(abs(lower), abs(upper)), 1e-280) if lower != upper else max(1e-6 * abs(lower), 1.0)
    if upper - lower >= least:
        return lower, upper
    return (lower + upper - least) / 2, (lower + upper + least) / 2
