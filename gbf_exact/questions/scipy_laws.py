"""Released pickles of SciPy laws name this module."""

from gbf_exact.interop.scipy_laws import MixtureDistribution, _Law

__all__ = ["MixtureDistribution", "_Law"]
