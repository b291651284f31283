"""Certified real zeros and non-negativity of f(x) = Re Σ pⱼ(x)·exp(qⱼ(x)).

The names in `__all__` are public. Everything else is private and may change. Names load on first use, so that the
checker runs without FLINT and the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from gbf_exact.certify.coq import to_coq
    from gbf_exact.chain.generic import generic_wronskian
    from gbf_exact.checker import Statement, verify
    from gbf_exact.errors import GBFError, InfinitelyManyRoots, InputError, InvalidCertificate, Undecided
    from gbf_exact.interop.objects import from_scipy, from_sklearn, from_system, step_response
    from gbf_exact.mixture.builders import (
        erlang_mixture,
        from_dict,
        from_sympy,
        gaussian_mixture,
        laplace,
        load,
        mix,
        parse,
        phase_type,
        state_space,
    )
    from gbf_exact.mixture.mixture import Mixture
    from gbf_exact.multivariate.mixture import MultivariateMixture, multivariate_gaussian_mixture
    from gbf_exact.questions.batches import batch
    from gbf_exact.questions.distances import Distance, total_variation, wasserstein
    from gbf_exact.questions.distributions import to_scipy
    from gbf_exact.questions.enclosure import Enclosure
    from gbf_exact.questions.minima import Maximum, Minimum, maximum, minimum
    from gbf_exact.questions.modes import Mode, Modes, modes
    from gbf_exact.questions.negative_parts import NegativePart, negative_part
    from gbf_exact.questions.proofs import Proof, prove, prove_nonnegative
    from gbf_exact.questions.quantiles import quantile
    from gbf_exact.questions.repairs import Repair, fit, repair
    from gbf_exact.questions.sequences import GBFSequence, gbf_sequence
    from gbf_exact.questions.weights import WeightRange, weight_range
    from gbf_exact.questions.zeros import Root, Roots, roots

_HOMES = {
    "errors": "GBFError InfinitelyManyRoots InputError InvalidCertificate Undecided",
    "checker": "Statement verify",
    "mixture.builders": (
        "erlang_mixture from_dict from_sympy gaussian_mixture laplace load mix parse phase_type state_space"
    ),
    "mixture.mixture": "Mixture",
    "chain.generic": "generic_wronskian",
    "interop.objects": "from_scipy from_sklearn from_system step_response",
    "certify.coq": "to_coq",
    "multivariate.mixture": "MultivariateMixture multivariate_gaussian_mixture",
    "questions.batches": "batch",
    "questions.distances": "Distance total_variation wasserstein",
    "questions.distributions": "to_scipy",
    "questions.enclosure": "Enclosure",
    "questions.minima": "Maximum Minimum maximum minimum",
    "questions.modes": "Mode Modes modes",
    "questions.negative_parts": "NegativePart negative_part",
    "questions.proofs": "Proof prove prove_nonnegative",
    "questions.quantiles": "quantile",
    "questions.repairs": "Repair fit repair",
    "questions.sequences": "GBFSequence gbf_sequence",
    "questions.weights": "WeightRange weight_range",
    "questions.zeros": "Root Roots roots",
}
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names.split()}

__all__ = [
    "Distance", "Enclosure", "GBFError", "GBFSequence", "InfinitelyManyRoots", "InputError", "InvalidCertificate",
    "Maximum", "Minimum", "Mixture", "Mode", "Modes", "MultivariateMixture", "NegativePart", "Proof", "Repair", "Root",
    "Roots", "Statement", "Undecided", "WeightRange", "batch", "erlang_mixture", "fit", "from_dict", "from_scipy",
    "from_sklearn", "from_sympy", "from_system", "gaussian_mixture", "gbf_sequence", "generic_wronskian", "laplace",
    "load", "maximum", "minimum", "mix", "modes", "multivariate_gaussian_mixture", "negative_part", "parse",
    "phase_type", "prove", "prove_nonnegative", "quantile", "repair", "roots", "state_space", "step_response", "to_coq",
    "to_scipy", "total_variation", "verify", "wasserstein", "weight_range",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
