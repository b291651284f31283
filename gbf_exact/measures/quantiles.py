"""Where a distribution function first reaches a probability."""

from __future__ import annotations

from gbf_exact.exact.poly import Constant
from gbf_exact.exact.ridders import Box
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import locate
from gbf_exact.measures.auxiliary import asking_about
from gbf_exact.measures.densities import Density
from gbf_exact.mixture.sums import Sum


def quantile_of(density: Density, p: Constant, bits: int, job: Job) -> Box:
    """The least x with F(x) = p, for 0 < p < 1. There is one, since F is continuous and goes from 0 to 1."""
    with asking_about("the distribution function minus p", job):
        first = locate([(density.cdf - Sum.constant(p), 1)], density.domain, job).located[0]
        zero = refined(first.zero, bits, job.budget)
    return zero.lower, zero.upper
