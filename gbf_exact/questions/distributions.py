"""A proved density as a `scipy.stats` distribution."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from gbf_exact.errors import GBFError, InputError
from gbf_exact.isolate.job import working
from gbf_exact.measures.densities import distribution_of
from gbf_exact.questions.proofs import Proof


class MissingLibrary(GBFError, ImportError):
    """An optional library is not installed."""


def to_scipy(f: Any, *, on: Any = None, check: bool = True, timeout: float | None = None) -> Any:
    """The frozen `scipy.stats` distribution whose density is f on the domain `on`, and 0 outside it.

    f is proved non-negative first, unless `check` is false or f is a `Proof` of that. A mass within 10⁻⁶ of 1 is
    divided out exactly, and any other is an `InputError`. The distribution works in floats and proves nothing.
    """
    try:
        import_module("scipy.stats")
    except ImportError:
        raise MissingLibrary('to_scipy needs SciPy, the extra "scipy": pip install scipy') from None
    from gbf_exact.interop.scipy_laws import MixtureDistribution

    if isinstance(f, Proof):
        if not f and check:
            raise InputError(f"the proof found a witness, so f is no density. {f}")
        if on is None:
            on, check = f.domain.texts(), False
        f = f.function
    with working(timeout) as job:
        return MixtureDistribution.of(distribution_of(f, on, "f", check, job))()
