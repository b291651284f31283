"""What a table's header says: the kind of mixture, and the column that holds each parameter."""

from __future__ import annotations

import re
import unicodedata

from gbf_exact.errors import InputError
from gbf_exact.syntax.messages import quote, warn

EXPECTED = "A table needs the columns weight, mean and sigma (or variance), or weight, shape and rate (or scale)."

_NAMES = {
    "weights": "weight w wt coefficient coef coeff proportion prop probability prob mixingweight mixingproportion "
    "componentproportion pcomponent",
    "means": "mean mu μ loc location center centre",
    "sigmas": "sigma σ sd std stdev stddev stdv standarddeviation",
    "variances": "variance var sigma2 σ2 s2 sd2 sigmasq sigmasquared variancesigmasq cov covariance",
    "shapes": "shape phase stage",
    "rates": "rate",
    "lambda": "lambda λ lam",
    "unclear": "width spread dispersion",
    "scale": "scale",
}
_ROLES = {name + plural: role for role, names in _NAMES.items() for name in names.split() for plural in ("", "s")}
_ROLES["s"] = "unclear"
# These often head an index or a statistic, so they count only when no column has a fuller name for the parameter.
_SHORT_NAMES = {"weights": ("pro", "p", "pi", "π", "alpha", "α"), "means": ("m",), "shapes": ("k", "m", "n", "order")}
_MATLAB_WEIGHTS = ("componentproportion", "componentproportions", "pcomponents")
_SHIFTS = ("loc", "locs", "location", "locations", "shift")
_FAMILIES = ("family", "distribution", "dist", "law")
# What other laws have beside a location and a scale. SciPy's K is told from an index k by its case.
_LAW_PARAMETER = re.compile(r"[abcs]|df|dof|nu|ν|alpha|α|beta|β|xi|ξ|kappa|κ|tau|τ|skew(?:ness)?|(?:shape|rate)[s12]?")
# A minus sign and a factor change the meaning, as in sigma^-2, -mu and sigma*2. Hyphens and emphasis do not.
_DECORATION = re.compile(r"""_[ijk]$|[\s_.^'"$\\]|\*\*|\*(?! ?[0-9])|(?!^-\w)-(?! ?[0-9])""")
_ANNOTATED = re.compile(r"([^(]+)\(([^)]+)\)")


def _key(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell[:80]).strip().lstrip("#")
    if text == "Σ":  # a covariance to statisticians, and a sigma to whoever typed in capitals
        return "s"
    key = _DECORATION.sub("", text.casefold())
    # "mean (μ)" says one thing twice. Any other note, such as (%) or (log), could change the meaning.
    match = _ANNOTATED.fullmatch(key)
    return match[1] if match and _ROLES.get(match[1]) == _ROLES.get(match[2], "") else key


def header_score(cells: list[str]) -> int:
    """How many of the three columns that a table needs seem to be named in this row."""
    keys = {_key(cell) for cell in cells}
    return min(3, sum(key in _ROLES or any(key in names for names in _SHORT_NAMES.values()) for key in keys))


def read_header(cells: list[str]) -> dict[str, int]:
    """The index of each parameter's column: weights, then means and a spread, or shapes with rates or scales."""
    header = _Header(cells)
    columns = _columns(header)
    _check_skipped(header, columns)
    return columns


def _check_skipped(header: _Header, columns: dict[str, int]) -> None:
    """A skipped column may be a parameter of another law. Beside a scale, nothing says that the law is normal."""
    advice = 'a table holds normal or Gamma laws. For other families, give a model of the type "mix".'
    has_bare_scale = columns.get("sigmas") in header.named("scale")
    skipped = [(cell, key) for k, (cell, key) in enumerate(zip(header.cells, header.keys)) if k not in columns.values()]
    parameters = [cell for cell, key in skipped if _LAW_PARAMETER.fullmatch(key) or cell == "K"]
    if parameters and has_bare_scale:
        raise InputError(
            f"The column {quote(parameters[0])} looks like a parameter of the law, but {advice} "
            "If the laws are normal, remove that column."
        )
    doubtful = parameters + [
        cell
        for cell, key in skipped
        if key in _FAMILIES or (has_bare_scale and key == "k") or ("scales" in columns and _ROLES.get(key) == "means")
    ]
    if doubtful:
        warn(f"The column {quote(doubtful[0])} is ignored: {advice}")


def _columns(header: _Header) -> dict[str, int]:
    names_erlang = bool(header.named("shapes", "rates"))
    if header.find("means") and header.named("sigmas", "variances"):
        if names_erlang and header.find("shapes") and header.named("rates", "lambda"):
            raise InputError(f"The header has the columns of both a Gaussian and an Erlang mixture. {EXPECTED}")
    elif names_erlang or (header.find("shapes") and not header.named("means", "sigmas", "variances", "unclear")):
        return _gamma_columns(header)
    return _gaussian_columns(header)


class _Header:
    def __init__(self, cells: list[str]):
        self.cells = cells
        self.keys = [_key(cell) for cell in cells]

    def named(self, *roles: str) -> list[int]:
        return [index for index, key in enumerate(self.keys) if _ROLES.get(key) in roles]

    def find(self, role: str, *others: str) -> list[int]:
        """The columns with a full name for one of the roles, or failing that with a short name for the first."""
        return self.named(role, *others) or [index for index, key in enumerate(self.keys) if key in _SHORT_NAMES[role]]

    def only(self, parameter: str, found: list[int]) -> int:
        if len(found) > 1:
            first, second = (quote(self.cells[index]) for index in found[:2])
            raise InputError(f"Both {first} and {second} could give the {parameter}. Keep only one of these columns.")
        if not found:
            shown = quote(", ".join(self.cells), 100)
            raise InputError(f"There is no {parameter} column in the header {shown}. {EXPECTED}")
        return found[0]


def _gaussian_columns(header: _Header) -> dict[str, int]:
    weights = header.only("weight", header.find("weights", "lambda"))
    means = header.only("mean", header.find("means"))
    spreads = header.named("sigmas", "variances") or header.named("scale")
    if not spreads and (unclear := header.named("unclear")):
        raise InputError(
            f"The column {quote(header.cells[unclear[0]])} is ambiguous: it could hold standard deviations or "
            "variances. Name it sigma or variance."
        )
    spread = header.only("sigma or variance", spreads)
    key = "variances" if spread in header.named("variances") else "sigmas"
    if key == "sigmas" and header.keys[spread] == "sigma":
        # Matlab's gmdistribution keeps its covariances under the name Sigma.
        is_matlab, is_capital = header.keys[weights] in _MATLAB_WEIGHTS, "Sigma" in header.cells[spread]
        if is_matlab and is_capital:
            key = "variances"
        elif is_matlab or (is_capital and "mu" in header.cells[means]):
            warn(
                f"The column {quote(header.cells[spread])} is read as standard deviations, but Matlab's Sigma holds "
                "variances. Name it sd or variance to settle that."
            )
    return {"weights": weights, "means": means, key: spread}


def _gamma_columns(header: _Header) -> dict[str, int]:
    # λ is an Erlang law's usual rate. It is the weight only when the rate has a column and the weight has no other.
    if header.named("rates") and not header.find("weights"):
        weights, rates = header.named("lambda"), header.named("rates")
    else:
        weights, rates = header.find("weights"), header.named("rates", "lambda")
    key, spreads = ("rates", rates) if rates else ("scales", header.named("scale"))
    if header.named("scale") and not header.named("rates") and not weights:
        weights, key, spreads = header.named("lambda"), "scales", header.named("scale")
    columns = {
        "weights": header.only("weight", weights),
        "shapes": header.only("shape", header.find("shapes")),
        key: header.only("rate" if key == "rates" else "rate or scale", spreads),
    }
    if shifts := [index for index, name in enumerate(header.keys) if name in _SHIFTS]:
        columns["locs"] = header.only("location", shifts)
    return columns
