"""Errors that quote the part of an expression that is at fault."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from flint import arb

from gbf_exact.errors import InputError
from gbf_exact.exact.balls import precision
from gbf_exact.exact.enclose import enclose_tightly
from gbf_exact.exact.poly import ExactPoly
from gbf_exact.mixture.elementary import Outside
from gbf_exact.syntax import tree
from gbf_exact.syntax.limits import MAX_BINARY_MAGNITUDE
from gbf_exact.syntax.printing import to_text

_LARGEST = arb((1, MAX_BINARY_MAGNITUDE))


def quoted(node: tree.Node) -> str:
    text = to_text(node)
    return text if len(text) <= 80 else text[:77] + "..."


def outside(node: tree.Node, why: str) -> InputError:
    return InputError(f"{quoted(node)} is outside the class of functions: {why}")


@contextmanager
def naming(node: tree.Node) -> Iterator[None]:
    """Put the node before a refusal from within."""
    try:
        yield
    except Outside as error:
        raise outside(node, str(error)) from None
    except InputError as error:
        raise type(error)(f"{quoted(node)}: {error}") from None


def moderate(poly: ExactPoly, node: tree.Node) -> ExactPoly:
    """An argument or a parameter sets the precision of all later work, so its size is limited."""
    if not any(poly.parts) and poly.height() < MAX_BINARY_MAGNITUDE:
        return poly
    with precision(64):
        moduli = [abs(c) for c in enclose_tightly(poly).coeffs() if not c.is_zero()]
        if not all(modulus < _LARGEST and not modulus * _LARGEST < 1 for modulus in moduli):
            raise InputError(
                f"a number in {quoted(node)} is beyond the limit: an argument or a parameter must be 0 or between "
                f"2^-{MAX_BINARY_MAGNITUDE:,} and 2^{MAX_BINARY_MAGNITUDE:,} in size"
            )
    return poly
