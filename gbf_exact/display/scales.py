"""The options that all pictures share, and the linear and logarithmic axes that they choose between."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gbf_exact.display.abridging import short_text
from gbf_exact.display.sampling import LARGEST, Array, Samples, Window
from gbf_exact.display.windows import drawable, float_ends, including
from gbf_exact.errors import InputError
from gbf_exact.mixture.domain import read_domain
from gbf_exact.syntax.messages import printable, quote

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOWEST = 0.16  # the height of the smallest value in the signed-log view, so that its sign shows
_EVEN_DECADES = 4.0  # about so many decades around the reference get equal room
PLAIN_TEXT = {"parse_math": False, "usetex": False}


class Options(NamedTuple):
    log: bool
    window: Window | None
    line: dict[str, Any]  # Matplotlib's options for the curve, by their full names


def read_options(options: dict[str, Any]) -> Options:
    line = _line_options({name: value for name, value in options.items() if name not in ("scale", "window")})
    scale, window = options.get("scale", "linear"), options.get("window")
    if not isinstance(scale, str) or scale not in ("linear", "log"):
        raise InputError(f'scale must be "linear" or "log", not {short_text(repr(scale))}')
    if window is None:
        return Options(scale == "log", None, line)
    wanted = f"window must be a pair (a, b) of numbers with a < b, within ±{LARGEST:g}, as in window=(-5, 5)"
    try:
        lower, upper = float_ends(read_domain(window))
    except InputError:
        raise InputError(wanted) from None
    if not -math.inf < lower < upper < math.inf:
        raise InputError(wanted)
    return Options(scale == "log", drawable((lower, upper)), line)


def _line_options(options: dict[str, Any]) -> dict[str, Any]:
    if not options:
        return {}
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.lines import Line2D

    for name in options:
        if not hasattr(Line2D, f"set_{name}"):
            known = "scale, window, label, and Matplotlib's options for a line, such as color and linestyle"
            raise InputError(f"a plot has no option {quote(name)}; its options are {known}")
    try:
        named = normalize_kwargs(options, Line2D)
        Line2D([], [], **named)
    except (TypeError, ValueError) as error:
        raise InputError(f"Matplotlib refuses the options {', '.join(options)}: {error}") from None
    return named


def label(name: str) -> str:
    """A user's name for an axis. It must be drawn with `PLAIN_TEXT`."""
    return printable(short_text(name, 30))


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


class View(NamedTuple):
    """The x axis: linear, or logarithmic beyond ±`linear_up_to`."""

    window: Window
    linear_up_to: float | None = None

    @staticmethod
    def choose(options: Options, living: Window, marks: Sequence[float], ends: Window) -> View:
        """The log view reaches every mark, and keeps room for the window where f lives."""
        if not options.log:
            return View(options.window or living)
        lower, upper = options.window or including(living, marks, ends, 0.12)
        core = max(abs(living[0]), abs(living[1]))
        if max(-lower, upper) < 8 * core or lower > core or upper < -core:
            return View((lower, upper))
        if options.window is None:
            lower = max(ends[0], 2 * lower if lower < living[0] else lower, -LARGEST)
            upper = min(ends[1], 2 * upper if upper > living[1] else upper, LARGEST)
            # The margin above was sized for a linear axis, and may have pushed out a side that has no far mark.
            lower = max(lower, min(-core, 3 * min(marks, default=0)))
            upper = min(upper, max(core, 3 * max(marks, default=0)))
        return View((lower, upper), 10.0 ** math.ceil(math.log10(core) - 0.3))

    def holds(self, x: float) -> bool:
        return self.window[0] <= x <= self.window[1]

    def grid(self, count: int = 801) -> Array:
        """Points that are about evenly spread over the axis."""
        if self.linear_up_to is None:
            return np.linspace(*self.window, count)
        unit = self.linear_up_to
        lower, upper = (math.asinh(end / unit) for end in self.window)
        spread = unit * np.sinh(np.linspace(lower, upper, count))
        return np.unique(np.clip([*spread, *np.linspace(-unit, unit, count // 2), *self.window], *self.window))

    def apply(self, ax: Any, variable: str) -> None:
        if self.linear_up_to is not None:
            set_symlog(ax, "x", self.window, self.linear_up_to)
        ax.set_xlim(*self.window)
        ax.set_xlabel(label(variable), **PLAIN_TEXT)


def set_symlog(ax: Any, axis: str, limits: Window, linear_up_to: float) -> None:
    decades = [max(0.0, math.log10(max(side * end, linear_up_to) / linear_up_to)) for side, end in zip((-1, 1), limits)]
    ax.set(**{f"{axis}lim": limits})
    getattr(ax, f"set_{axis}scale")("symlog", linthresh=linear_up_to, linscale=max(0.7, sum(decades) / 3))
    stride = max(1, math.ceil(sum(decades) / 5))
    ticks = [side * linear_up_to * 10.0**k for side, n in zip((-1, 1), decades) for k in range(0, int(n) + 1, stride)]
    getattr(ax, f"set_{axis}ticks")(sorted(tick for tick in [0.0, *ticks] if limits[0] <= tick <= limits[1]))


class LinearHeights:
    """The values themselves, in units of a power of ten if they are huge or tiny."""

    def __init__(self, peak: float):
        self._exponent = math.floor(peak) if abs(peak) > 4 else 0

    def __call__(self, values: Samples) -> Array:
        return values.scaled(float(self._exponent))

    def apply(self, ax: Any, name: str) -> None:
        unit = f" / {power_of_ten(self._exponent)}" if self._exponent else ""
        ax.set_ylabel(short_text(name + unit), **PLAIN_TEXT)


class SignedLogHeights:
    """Heights in [-1, 1] that keep the sign and grow with log|f|.

    Decades far from the reference are compressed once more, since a Gaussian tail loses millions of them.
    """

    def __init__(self, values: Samples, reference: float):
        logs = values.log[np.isfinite(values.log)]
        self._reference = reference
        top = values.peak()
        self._low, self._high = self._squeezed(min(logs.min(initial=top), top - 2)), self._squeezed(top)

    def _squeezed(self, log: Any) -> Any:
        return np.arcsinh((log - self._reference) / _EVEN_DECADES)

    def _height(self, log: Any) -> Any:
        return _LOWEST + (1 - _LOWEST) * (self._squeezed(log) - self._low) / max(self._high - self._low, 1e-9)

    def __call__(self, values: Samples) -> Array:
        return values.sign * np.clip(self._height(values.log), _LOWEST / 2, 1.05)

    def _round_log_near(self, height: float) -> int:
        squeezed = self._low + (height - _LOWEST) / (1 - _LOWEST) * (self._high - self._low)
        log = round(self._reference + _EVEN_DECADES * math.sinh(squeezed))
        rounded = (round(log, -places) for places in range(len(str(abs(log))), 0, -1))
        return next((value for value in rounded if abs(self._height(float(value)) - height) < 0.05), log)

    def apply(self, ax: Any, name: str, count: int = 4) -> None:
        logs = {self._round_log_near(height) for height in np.linspace(_LOWEST + 0.06, 0.97, count)}
        ticks = [(0.0, "0")]
        for log in logs:
            if _LOWEST - 0.02 <= (height := float(self._height(float(log)))) <= 1.1:
                ticks += [(height, f"${_power_latex(log)}$"), (-height, f"$-{_power_latex(log)}$")]
        ax.set_yticks(*zip(*sorted(ticks)))
        ax.set_ylim(-1.12, 1.12)
        ax.set_ylabel(f"{name}, signed log", **PLAIN_TEXT)


def _power_latex(log: int) -> str:
    if log in (0, 1):
        return str(10**log)
    if abs(log) < 10**6 or float(f"{log:.2e}") != float(log):
        return f"10^{{{log}}}"
    mantissa, exponent = f"{log:.2e}".split("e")
    factor = "-" * (log < 0) if abs(float(mantissa)) == 1 else rf"{float(mantissa):g} \cdot "
    return f"10^{{{factor}10^{{{int(exponent)}}}}}"
