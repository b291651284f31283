"""Sums as nested tuples of integers and strings, so that a pickle names no class of theirs."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from flint import fmpq_poly

from gbf_exact.exact.poly import ExactPoly, from_key
from gbf_exact.mixture.special.exponential import Exponential
from gbf_exact.mixture.special.factor import Special
from gbf_exact.mixture.special.logarithm import Logarithm
from gbf_exact.mixture.special.normal_tail import NormalTail
from gbf_exact.mixture.special.power import Power
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import Term
from gbf_exact.mixture.transforms import Transform

_KINDS: dict[str, type[Special]] = {"power": Power, "log": Logarithm, "exp": Exponential, "normcdf": NormalTail}


def sum_data(f: Sum) -> tuple[str, Any]:
    if f.transform:
        return "transform", [ExactPoly.rational(p).key for p in (f.transform.numerator, f.transform.denominator)]
    return "terms", [(*(part.key for part in term[:3]), _data(term.special)) for term in f.terms]


def sum_from_data(data: tuple[str, Any]) -> Sum:
    """Pickles name this function."""
    form, rows = data
    if form == "transform":
        return Sum.with_transform(Transform(*(from_key(key).over_rationals() or fmpq_poly() for key in rows)))
    return Sum(tuple(Term(from_key(p), from_key(q), from_key(phase), _value(special)) for p, q, phase, special in rows))


def _data(value: Any) -> Any:
    """A polynomial becomes a tuple, and a tuple of factors a list."""
    if isinstance(value, tuple):
        return [(factor.base_key[0], [_data(getattr(factor, f.name)) for f in fields(factor)]) for factor in value]
    return value.key if isinstance(value, ExactPoly) else value


def _value(data: Any) -> Any:
    if isinstance(data, list):
        return tuple(_KINDS[kind](*map(_value, arguments)) for kind, arguments in data)
    return from_key(data) if isinstance(data, tuple) else data
