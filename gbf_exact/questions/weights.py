"""How the sign pattern of f + αg depends on α, and which α keep it non-negative."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

from flint import fmpq

from gbf_exact.displayed import Displayed, displayed
from gbf_exact.errors import InputError
from gbf_exact.exact.decimals import approximate_text, decimal_exponent
from gbf_exact.exact.rationals import to_fmpq, to_fraction
from gbf_exact.exact.ridders import Box
from gbf_exact.isolate.job import working
from gbf_exact.measures.pencils import ENDLESS, weights
from gbf_exact.mixture.builders import as_mixture
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.mixture import Mixture, domain_of
from gbf_exact.questions.answers import domain_text, where_text
from gbf_exact.questions.enclosure import Again, Enclosure, enclosure
from gbf_exact.questions.options import read_digits
from gbf_exact.syntax.numbers import rational_text


@dataclass(frozen=True, repr=False)
class WeightRange(Displayed):
    """For `function` + α·`other`.

    `nonnegative` is the closed interval of α for which that is ≥ 0, an unbounded end being None; or None if there is no
    such α. `root_counts` has the number of sign changes inside the domain for α below, between and above the
    `thresholds`, at which it differs from that on one side at least. Both are None if there is no list, and
    `why_unlisted` says why. Values that are neither parted nor proved equal share one threshold.
    """

    function: Mixture
    other: Mixture
    nonnegative: tuple[Enclosure | None, Enclosure | None] | None
    thresholds: tuple[Enclosure, ...] | None
    root_counts: tuple[int, ...] | None
    _domain: Domain = field(compare=False)
    _proved: tuple[Fraction, ...] = field(default=(), compare=False)
    _unlisted: str = field(default=ENDLESS, compare=False)

    @property
    def domain(self) -> Domain:
        return self._domain

    @property
    def where(self) -> str:
        """The domain in words."""
        whole = domain_text(self._domain)
        is_whole = all(where_text(h, self._domain) == whole for h in (self.function, self.other))
        return whole if is_whole else f"the intervals of {whole} where f and g are real"

    @property
    def why_unlisted(self) -> str | None:
        return f"{self._unlisted}, so no list of thresholds is given." if self.thresholds is None else None

    @cached_property
    def safe(self) -> tuple[Fraction | None, Fraction | None] | None:
        """Short ends, rounded inward, between which f + αg ≥ 0 is proved. None if no rational α is proved so."""
        if self.nonnegative is None:
            return None
        first, last = self.nonnegative
        lower = None if first is None else min([first.upper, *self._proved])
        upper = None if last is None else max([last.lower, *self._proved])
        if lower is not None and upper is not None and lower > upper:
            return None
        return _rounded_inward(
            lower, upper, max((end.digits for end in self.nonnegative if end is not None), default=1)
        )

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the sign of f + αg over x and α, and return the Matplotlib axes."""
        return displayed(self, "plot", ax, **options)

    def to_dict(self) -> dict[str, Any]:
        return {
            "function": self.function.to_dict(),
            "other": self.other.to_dict(),
            "on": list(self._domain.texts()),
            "nonnegative": self.nonnegative and [None if end is None else end.to_dict() for end in self.nonnegative],
            "safe": self.safe and [None if end is None else _text(end) for end in self.safe],
            "thresholds": None if self.thresholds is None else [t.to_dict() for t in self.thresholds],
            "root_counts": None if self.root_counts is None else list(self.root_counts),
        }

    def __str__(self) -> str:
        lines = [f"f + alpha*g >= 0 on {self.where} for {safe_text(self)}."]
        if self.nonnegative and not self.safe:
            lines.append(f"No decimal is proved to be such an alpha; {self.nonnegative[0]} is only near.")
        if self.why_unlisted:
            return "\n".join([*lines, self.why_unlisted])
        rows = (f"  {count} for alpha in ({lower}, {upper})" for lower, upper, count in count_rows(self))
        return "\n".join([*lines, "Sign changes:", *rows])


def safe_text(found: WeightRange) -> str:
    """For which α it is proved that f + αg ≥ 0, in words that stay true as they are printed."""
    if found.safe is None:
        return "no alpha" if found.nonnegative is None else "some alpha"
    lower, upper = (None if end is None else _text(end) for end in found.safe)
    if lower == upper:
        return "every alpha" if lower is None else f"alpha = {lower}"
    return " <= ".join(part for part in (lower, "alpha", upper) if part is not None)


def count_rows(found: WeightRange) -> list[tuple[str, str, int]]:
    """For each interval between thresholds, its ends rounded inward and the number of sign changes there."""
    rows = []
    for count, (below, above) in zip(found.root_counts or (), pairwise([None, *(found.thresholds or ()), None])):
        digits = max((end.digits for end in (below, above) if end is not None), default=1)
        lower, upper = _rounded_inward(
            None if below is None else below.upper, None if above is None else above.lower, digits
        )
        rows.append(("-inf" if lower is None else _text(lower), "inf" if upper is None else _text(upper), count))
    return rows


def _rounded_inward(
    lower: Fraction | None, upper: Fraction | None, digits: int
) -> tuple[Fraction | None, Fraction | None]:
    """Decimals of this many digits, or of more if the interval is too narrow for that. A single point stays."""
    if lower == upper:
        return lower, upper
    while True:
        first = None if lower is None else _rounded_up(to_fmpq(lower), digits)
        last = None if upper is None else -_rounded_up(-to_fmpq(upper), digits)
        if first is None or last is None or first < last:
            return None if first is None else to_fraction(first), None if last is None else to_fraction(last)
        digits += 1 + digits // 8


def _text(value: Fraction) -> str:
    """Exact, and in scientific notation where that is shorter."""
    number, digits = to_fmpq(value), 20
    while _rounded_up(number, digits) != number:
        if digits > number.height_bits():
            return rational_text(value)
        digits *= 4
    return approximate_text(number, digits)


def _rounded_up(value: fmpq, digits: int) -> fmpq:
    step = fmpq(10) ** (decimal_exponent(value) - digits + 1) if value else fmpq(1)
    return (value / step).ceil() * step


def weight_range(
    f: Any, g: Any, on: Any = None, *, digits: int = 17, timeout: float | None = None, progress: bool = False
) -> WeightRange:
    """The α for which f + αg ≥ 0 on the domain, and the thresholds at which its number of sign changes moves.

    The domain defaults to the intersection of the two supports.
    """
    bits = read_digits(digits)
    with working(timeout, progress) as job:
        function, other = as_mixture(f), as_mixture(g)
        domain = domain_of(function, on).meet(domain_of(other, on))
        if domain.extent() < (on is None):
            raise InputError("the supports of f and g have no interval in common; give a domain with on=")
        found, ends = weights(function, other, domain, bits, job), None if on is None else domain.texts()

    def public(box: Box, *path: int | str) -> Enclosure:
        return enclosure(*box, int(digits), Again(weight_range, function, other, ends, path=path, timeout=timeout))

    cuts = found.thresholds
    thresholds = None if cuts is None else tuple(public(box, "thresholds", i) for i, box in enumerate(cuts))

    def end(i: int) -> Enclosure | None:
        box = found.allowed[i] if found.allowed else None
        if thresholds and cuts and box in cuts:
            return thresholds[cuts.index(box)]
        return (
            None if box is None else public(box, "nonnegative", i if found.allowed and box != found.allowed[0] else 0)
        )

    nonnegative = None if found.allowed is None else (end(0), end(1))
    counts = None if found.counts is None else tuple(found.counts)
    proved = tuple(map(to_fraction, found.proved))
    return WeightRange(function, other, nonnegative, thresholds, counts, domain, proved, found.why_unlisted)
