"""A function as a JSON model or a CSV table that reads back as the same function."""

from __future__ import annotations

import csv
import io
import json
from fractions import Fraction
from typing import Any

from gbf_exact.errors import InputError
from gbf_exact.mixture.builders import as_mixture
from gbf_exact.mixture.mixture import Mixture
from gbf_exact.syntax.files import read_data
from gbf_exact.syntax.numbers import rational_text

_COLUMNS = ("weights", "means", "sigmas", "variances", "shapes", "rates")


def saved(f: Mixture, suffix: str) -> bytes:
    model = f.to_dict()
    if suffix == "json":
        return json.dumps(model).encode() + b"\n"
    try:
        table = _table(_gamma_columns(model) if model["type"] == "mix" else model)
        # A table has no place for a support or a location.
        if as_mixture(read_data(table, "f.csv")) == f:
            return table
    except (KeyError, ValueError):
        pass
    raise InputError("a table holds only a Gaussian, Erlang or Gamma mixture on its usual support; name a .json file")


def _gamma_columns(model: dict[str, Any]) -> dict[str, Any]:
    laws = model["components"]
    rates = [rational_text(1 / Fraction(law.get("scale", 1))) for law in laws]
    return {"weights": model["weights"], "shapes": [law["a"] for law in laws], "rates": rates}


def _table(model: dict[str, Any]) -> bytes:
    names = [name for name in _COLUMNS if name in model]
    header = [name.removesuffix("s") for name in names]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *zip(*(model[name] for name in names))])
    return text.getvalue().encode()
