"""Systems that are non-negative by the signs of their entries alone, as every true phase-type law is."""

from __future__ import annotations

from gbf_exact.deadlines import tick
from gbf_exact.errors import Undecided
from gbf_exact.exact.zero import sign
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.mixture import Mixture, given_model
from gbf_exact.mixture.models import realisation_of


def is_positive_system(f: Mixture, domain: Domain) -> bool:
    """Whether f was given as c·e^(Ax)·b with no negative entry in b, c or off A's diagonal, and x ≥ 0 on the domain.

    Then f ≥ 0: for a large r the matrix A + rI has no negative entry, so neither has e^(-rx) Σ (A + rI)ᵏxᵏ/k!.
    """
    model = given_model(f)
    if model is None or model.kind not in ("state_space", "phase_type") or domain.lower is None:
        return False
    A, b, c = realisation_of(model)
    off_diagonal = (entry for i, row in enumerate(A) for j, entry in enumerate(row) if i != j)
    try:
        return all(sign(entry) >= 0 for entry in (domain.lower, *b, *c, *off_diagonal))
    except Undecided:
        tick()
        return False
