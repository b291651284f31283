"""The integral of a function that has no closed form in the class."""

from __future__ import annotations

from typing import Any

from gbf_exact.exact.balls import exact_ends
from gbf_exact.isolate.job import working
from gbf_exact.measures.densities import total_mass
from gbf_exact.measures.integrals import Integrand
from gbf_exact.mixture.mixture import Mixture, domain_of
from gbf_exact.questions.enclosure import Again, Enclosure, enclosure
from gbf_exact.questions.options import read_digits


def enclosed_mass(f: Mixture, on: Any = None, *, digits: int = 17) -> Enclosure:
    """What `Mixture.mass` returns then. An integral that does not converge absolutely is an `InputError`."""
    with working() as job:
        domain = domain_of(f, on)
        mass = total_mass(Integrand.of(f, domain), domain, read_digits(digits), job)
        return enclosure(*exact_ends(mass), digits, Again(enclosed_mass, f, None if on is None else domain.texts()))
