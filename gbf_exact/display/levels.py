"""The backward scan in pictures: each level of the chain with its grid and its sign changes."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from flint import arb, arb_poly, fmpq_poly

from gbf_exact.chain.levels import Sine, chain_of
from gbf_exact.display import style
from gbf_exact.display.outlines import Outline
from gbf_exact.display.sampling import LARGEST, Array, Samples, Window, away_from, exact, from_balls, sample, within
from gbf_exact.display.scales import PLAIN_TEXT, LinearHeights, Options, SignedLogHeights, View
from gbf_exact.display.windows import drawable, float_ends, including, living_window
from gbf_exact.exact.balls import precision
from gbf_exact.mixture.enclosing import working_bits
from gbf_exact.mixture.mixture import domain_of, pieces, variable_of
from gbf_exact.questions.enclosure import Enclosure
from gbf_exact.questions.sequences import GBFSequence, Level, formula_of, table_of
from gbf_exact.questions.zeros import roots

_MOST_PANELS = 24
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def draw_sequence(figure: Any, sequence: GBFSequence, on: Any, options: Options) -> None:
    function, on = sequence.function, sequence.on if on is None else on
    outline, formula = Outline(pieces(function)), formula_of(sequence)
    f, ends = formula.numerator, float_ends(domain_of(function, on))
    levels = sequence.levels(on) if f else (Level((), ()),)
    scanned = tuple(float(Enclosure(end, end)) for end in roots(function, on, method="gbf").bound) if f else ends
    bound = max(scanned[0], -LARGEST), min(scanned[1], LARGEST)
    panels = levels[:_MOST_PANELS]
    marks = sorted({float(box) for level in panels for box in (*level.grid, *level.sign_changes)})
    living = _within_bound(living_window(outline, ends, [float(r) for r in levels[0].sign_changes]), bound, ends)
    view = View.choose(options, living, marks, ends)
    x = outline.points(view.grid(601), marks if len(marks) < 40 else ())
    x = x[within(x, ends) & ~np.isin(x, float_ends(formula.piece))]

    columns = 1 if len(panels) == 1 else 2 if len(panels) <= 8 else 3 if len(panels) <= 15 else 4
    rows = math.ceil(len(panels) / columns)
    figure.set_size_inches(max(6.4, 4.3 * columns), 2.5 * rows + 0.8)
    sampled = _level_values(sequence, x, len(panels))
    breaks = [end for end in float_ends(formula.piece) if view.holds(end)]
    # In the order of the scan: from the last level back to f.
    for place, j in enumerate(reversed(range(len(panels))), start=1):
        ax = figure.add_subplot(rows, columns, place)
        _draw_level(ax, j, panels[j], x, *sampled[j], breaks, view, options)
        view.apply(ax, variable_of(function))
        for a, b in ((view.window[0], bound[0]), (bound[1], view.window[1])):
            if a < b:
                ax.axvspan(a, b, color="#eeeeee", lw=0, zorder=0, label="not scanned")
    if len(levels) > len(panels):
        figure.suptitle(f"The first {len(panels)} of {len(levels):,} levels", **PLAIN_TEXT)
    entries = {name: handle for ax in figure.axes for handle, name in zip(*ax.get_legend_handles_labels())}
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=4, frameon=False)


def _within_bound(living: Window, bound: Window, ends: Window) -> Window:
    """The part of the scanned interval in which f lives, if that is more than a point."""
    lower, upper = max(living[0], bound[0]), min(living[1], bound[1])
    if upper - lower <= 1e-6 * (living[1] - living[0]):
        return living
    return drawable(including((lower, upper), [lower, upper], ends, 0.03))


def _level_values(sequence: GBFSequence, x: Array, count: int) -> list[tuple[Samples, Array]]:
    """Each ψⱼ, and the signs of its denominator. The scan works with the numerators alone."""
    formula, table = formula_of(sequence), table_of(sequence)
    divisor = sample([(formula.denominator, 1)], x)
    found = [(sample(pieces(sequence.function), x), divisor.sign)]
    if not formula.numerator or not x.size:
        return found * count
    chain, scale = chain_of(formula.chained, sine_shift=0), fmpq_poly([1]) if table is None else table[0].scale
    with precision(working_bits(formula.chained, 96 + chain.extra_bits, exact(np.abs(x).max()))):
        levels, points = chain.levels(lambda: None), [arb(float(point)) for point in x]
        for j in range(1 - formula.has_front_level, count - formula.has_front_level):
            walls = levels[j].walls
            if len(walls) == 2 and isinstance(walls[1], fmpq_poly):
                below = list(map(arb_poly(walls[1] * scale**j), points))
            elif j and walls and isinstance(walls[0], Sine) and any(walls[0] is wall for wall in levels[j - 1].walls):
                below = [(walls[0].frequency * point).sin() for point in points]
            else:
                below = [arb(1)] * len(points)
            sign, log = from_balls(levels[j].function(point) / part for point, part in zip(points, below))
            with np.errstate(invalid="ignore"):
                found.append((Samples(sign * divisor.sign, log - divisor.log), from_balls(below).sign * divisor.sign))
    return found


def _draw_level(
    ax: Any,
    j: int,
    level: Level,
    x: Array,
    values: Samples,
    below: Array,
    breaks: list[float],
    view: View,
    options: Options,
) -> None:
    name = f"ψ{j}".translate(_SUBSCRIPTS)
    poles = np.flatnonzero(below[:-1] * below[1:] < 0) + 1
    places = [*x[poles], *x[below == 0], *breaks]
    has_poles, peak = bool(places), values.at(away_from(places, x, view.window)).peak()
    heights = SignedLogHeights(values, peak) if options.log else LinearHeights(peak)
    y = np.where(below == 0, np.nan, heights(values))
    ax.axhline(0, color=style.MUTED, lw=0.7)
    line = {"color": style.INK, "linewidth": 1.3, "zorder": 3, "gid": "function"} | options.line
    ax.plot(np.insert(x, poles, np.nan), np.insert(y, poles, np.nan), **line)
    if isinstance(heights, SignedLogHeights):
        heights.apply(ax, name, count=3)
    else:
        heights.apply(ax, name)
        if has_poles and values.sign.any():
            reach = 1.4 * float(heights(Samples(np.ones(1), np.array([peak])))[0])
            ax.set_ylim(-reach, reach)
    # Where a level vanishes identically or its sign is open, the scan hands down a whole interval.
    narrow = (view.window[1] - view.window[0]) / 300
    points = [box for box in level.grid if box.upper - box.lower <= narrow]
    for box in (box for box in level.grid if box.upper - box.lower > narrow):
        a, b = (float(Enclosure(end, end)) for end in (box.lower, box.upper))
        ax.axvspan(max(a, -LARGEST), min(b, LARGEST), color=style.GRID, alpha=0.08, lw=0, label="grid interval")
    grid, changes = ([x for x in map(float, boxes) if view.holds(x)] for boxes in (points, level.sign_changes))
    if grid:
        look = {"color": style.GRID, "lw": 0.9 if len(grid) < 60 else 0.3, "ls": (0, (4, 2)), "zorder": 2}
        ax.vlines(grid, 0, 1, transform=ax.get_xaxis_transform(), label="grid", **look)
    style.mark(ax, changes, [0.0] * len(changes), "sign change", len(changes))
    count, hidden = len(level.sign_changes), len(level.sign_changes) - len(changes)
    title = f"{name}{' = f' * (j == 0)}: {count:,} sign change{'s' * (count != 1)}"
    style.finish(ax, title + f" ({hidden:,} outside the window)" * (hidden > 0), legend=False)
