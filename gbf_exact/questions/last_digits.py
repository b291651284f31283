"""Whether a negative verdict rests on the last digits of numbers that were written out from floats."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import is_dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from flint import arb, fmpq

from gbf_exact.deadlines import tick
from gbf_exact.errors import GBFError
from gbf_exact.exact.rationals import simplest_fraction, to_fmpq, to_fraction
from gbf_exact.isolate.job import working
from gbf_exact.isolate.solver import decide
from gbf_exact.isolate.witnesses import product_sign
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.enclosing import accurate_value
from gbf_exact.mixture.mixture import Mixture, factors, from_model, model_for
from gbf_exact.mixture.sums import Powers

_SHARE = Fraction(1, 10**15)
_LEAST_DIGITS = 16
_MOST_TERMS = 2_000
_MOST_TRIED_APART = 24


def rests_on_last_digits(f: Mixture, domain: Domain, witness: fmpq, seconds: float) -> bool:
    """Whether a function is proved non-negative that is f with its long decimals moved by at most 10⁻¹⁵ of their size.

    False means no or unknown: a few such functions are proposed, and the solver decides each.
    """
    if sum(len(part) for part, _ in factors(f)) > _MOST_TERMS:
        return False
    with suppress(GBFError), working(seconds) as job:
        for nearby in _proposals(f, witness):
            if product_sign(nearby, witness) != -1 and not isinstance(decide(nearby, domain, job), fmpq):
                return True
    tick()
    return False


def _proposals(f: Mixture, witness: fmpq) -> Iterator[Powers]:
    model = model_for(f)

    def moved(move: Callable[[Fraction], Fraction]) -> Powers:
        return factors(from_model(_mapped(model, move)))

    def value(move: Callable[[Fraction], Fraction]) -> arb:
        return accurate_value(moved(move), witness, 128)

    long: set[Fraction] = set()
    _mapped(model, lambda number: long.add(number) or number)  # type: ignore[func-returns-value]
    if not long:
        return
    level = accurate_value(factors(f), witness, 128)
    # Most verdicts survive a far larger move in arbitrary directions, and then there is nothing to try.
    shaken = value(lambda number: number * (1 + Fraction(hash(number) % 101 + 1, 10**12)))
    if abs(shaken - level) * 100 < abs(level):
        return
    if any(_as_meant(number) != number for number in long):
        yield moved(_as_meant)
    if "weights" in model.fields:
        weights = _mapped(model.fields["weights"], lambda weight: weight + abs(weight) * _SHARE)
        yield factors(from_model(replace(model, fields={**model.fields, "weights": weights})))
    if len(long) <= _MOST_TRIED_APART:
        # Each number goes the way that raises f at the witness.
        values = {chosen: value(partial(_raised, chosen)) for chosen in long}
        yield moved(lambda number: number * (1 + _SHARE * ((values[number] > level) - (values[number] < level))))


def _raised(chosen: Fraction, number: Fraction) -> Fraction:
    return number * (1 + _SHARE) if number == chosen else number


def _as_meant(number: Fraction) -> Fraction:
    """A short decimal or fraction that the number may be the rounding of, or else the number itself."""
    reach = abs(number) * _SHARE
    if 1e-300 < abs(number) < 1e300 and abs((short := Fraction(f"{float(number):.12g}")) - number) <= reach:
        return short
    fraction = to_fraction(simplest_fraction(to_fmpq(number - reach), to_fmpq(number + reach)))
    return fraction if abs(fraction.numerator) * fraction.denominator < 10**10 else number


def _mapped(data: Any, move: Callable[[Fraction], Fraction]) -> Any:
    """A model, or a part of one, with `move` applied to each long decimal."""
    if isinstance(data, Fraction):
        return move(data) if _is_long_decimal(data) else data
    if isinstance(data, tuple):
        return getattr(data, "_make", tuple)(_mapped(item, move) for item in data)
    if isinstance(data, Mapping):
        return {key: _mapped(value, move) for key, value in data.items()}
    return type(data)(**_mapped(vars(data), move)) if is_dataclass(data) else data  # type: ignore[misc]


def _is_long_decimal(number: Fraction) -> bool:
    places = number.denominator.bit_length()
    if not number or max(places, number.numerator.bit_length()) > 2_000:
        return False
    whole, rest = divmod(abs(number.numerator) * 10**places, number.denominator)
    return not rest and len(str(whole).rstrip("0")) >= _LEAST_DIGITS
