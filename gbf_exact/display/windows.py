"""The range of x in which a function is large enough to see."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from gbf_exact.display.outlines import Feature, Outline, ends_in_floats
from gbf_exact.display.sampling import LARGEST, Array, Samples, Window, away_from, within
from gbf_exact.errors import InputError
from gbf_exact.mixture.domain import Domain

_VISIBLE_DECADES = 2.3
_MOST_CLOSER_LOOKS = 20
_FAR = 30


def float_ends(domain: Domain) -> Window:
    lower, upper = ends_in_floats(domain)
    if lower > LARGEST or upper < -LARGEST:
        raise InputError(f"the domain lies beyond ±{LARGEST:g}, where nothing can be drawn; rescale the variable")
    return lower if lower >= -LARGEST else -math.inf, upper if upper <= LARGEST else math.inf


def living_window(f: Outline, ends: Window, marks: Sequence[float] = ()) -> Window:
    """The part of the domain where f is visible on a linear scale, stretched to the marks that are near it."""
    marks = [mark for mark in marks if abs(mark) <= LARGEST]
    if ends[0] == ends[1]:
        return drawable(ends)
    hull = _hull(f.features, ends)
    width = hull[1] - hull[0]
    far = width * np.geomspace(0.01, 1000, 60)
    base = np.concatenate([hull[0] - far[::-1], np.linspace(*hull, 301), hull[1] + far])
    base = np.unique(np.clip([*base, *filter(math.isfinite, ends)], max(ends[0], -LARGEST), min(ends[1], LARGEST)))
    poles = f.poles(f.cuts(hull), hull)

    def sizes(x: Array) -> Samples:
        """Beside a pole f counts as no larger than it is a little further off."""
        values = f.sample(x)
        calm = away_from(poles, x, hull)
        logs = np.where(np.isnan(values.log), -np.inf, values.log)
        is_close = ~away_from(poles, x, (0, 2 * width))
        ceiling = np.max(logs, where=calm & is_close, initial=-np.inf)
        return Samples(np.nan_to_num(values.sign), np.where(calm, logs, ceiling))

    x = f.points(base, waves=False)
    values, inside = sizes(x), within(x, hull)
    inner_peak = values.log[inside].max()

    window = list(ends)
    for i, tail in enumerate((values.log[:4].max(), values.log[-4:].max())):
        if math.isfinite(ends[i]):
            continue
        if tail > inner_peak + 1:
            if near := _before_far_marks(marks, ends):
                return near
            heights = values.scaled(values.at(inside).peak())[inside]
            window[i] = _before_growth(x[inside], heights, [*marks, *poles], f.features, ends)[i]
        elif tail >= inner_peak - 2 * _VISIBLE_DECADES or tail == inner_peak:
            window[i] = (min, max)[i]([hull[i], *(m for m in marks if abs(m - hull[i]) < 10 * width)])
    shown = within(x, (window[0], window[1]))
    if not shown.any():
        return drawable(hull)
    lower, upper = _visible_part(sizes, x[shown], values.log[shown])
    # A domain that the user chose is shown whole, unless f would then be a spike.
    if ends[1] - ends[0] < 50 * (upper - lower):
        return drawable(ends)
    reach = upper - lower
    near_marks = [mark for mark in marks if lower - reach <= mark <= upper + reach]
    lower, upper = including((lower, upper), near_marks, ends)
    return drawable((ends[0] if lower - ends[0] < reach else lower, ends[1] if ends[1] - upper < reach else upper))


def _visible_part(sizes: Callable[[Array], Samples], x: Array, logs: Array) -> Window:
    """From the last sample before f shows to the first one after. Where those are far apart it looks closer."""
    for _ in range(_MOST_CLOSER_LOOKS):
        alive = np.flatnonzero(logs >= logs.max() - _VISIBLE_DECADES)
        lower, upper = x[max(alive[0] - 1, 0)], x[min(alive[-1] + 1, len(x) - 1)]
        if upper - lower <= 1.2 * (x[alive[-1]] - x[alive[0]]):
            break
        x = np.union1d(x[alive], np.linspace(lower, upper, 101))
        logs = sizes(x).log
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
