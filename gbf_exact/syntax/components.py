"""The exact columns of a table to the model that they describe."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from gbf_exact.errors import InputError
from gbf_exact.syntax.messages import quote
from gbf_exact.syntax.models import Model, read_model, read_shape
from gbf_exact.syntax.printing import scalar_text
from gbf_exact.syntax.tree import Multiply, Number, Reciprocal, Scalar


def table_model(columns: dict[str, list[Scalar]], where: Callable[[str, int], str]) -> Model:
    """`columns` has the keys that `read_header` gives. `where` names a cell by its key and its row."""
    for key in ("variances", "sigmas", "shapes", "rates", "scales"):
        for row, value in enumerate(columns.get(key, ())):
            if isinstance(value, Fraction) and value.numerator <= 0:
                raise InputError(f"{where(key, row)} must be positive, but it is {quote(scalar_text(value))}.")
    if "shapes" not in columns:
        return read_model({"type": "gaussian_mixture", **columns})
    weights, shapes = columns["weights"], columns["shapes"]
    locs = columns.get("locs") or [Fraction(0)] * len(shapes)
    if not any(locs) and all(isinstance(shape, Fraction) and shape.denominator == 1 for shape in shapes):
        counts = [read_shape(shape, where("shapes", row)) for row, shape in enumerate(shapes)]
        rates = columns.get("rates") or list(map(_reciprocal, columns["scales"]))
        return read_model({"type": "erlang_mixture", "weights": weights, "shapes": counts, "rates": rates})
    scales = columns.get("scales") or list(map(_reciprocal, columns["rates"]))
    laws = [{"family": "gamma", "a": a, "loc": loc, "scale": scale} for a, loc, scale in zip(shapes, locs, scales)]
    return read_model({"type": "mix", "weights": weights, "components": laws})


def _reciprocal(value: Scalar) -> Scalar:
    return 1 / value if isinstance(value, Fraction) else Multiply((Number(Fraction(1)), Reciprocal(value)))
