"""Opens a certificate, reads its statement, and hands the claim to the rules."""

from __future__ import annotations

import os
from decimal import Decimal
from math import inf
from typing import Any

from gbf_exact.checker import fields
from gbf_exact.checker.claims import check_claim
from gbf_exact.checker.constants import Constant
from gbf_exact.checker.domain import Domain
from gbf_exact.checker.equality import sign
from gbf_exact.checker.functions import Reader
from gbf_exact.checker.limits import inside, metered, require
from gbf_exact.checker.multivariate import check_multivariate
from gbf_exact.checker.pieces import holes
from gbf_exact.checker.polynomials import trim
from gbf_exact.checker.statement import Statement
from gbf_exact.checker.transforms import Listed, solve
from gbf_exact.errors import InvalidCertificate
from gbf_exact.syntax.json_text import read_json
from gbf_exact.syntax.limits import MAX_FILE_BYTES, MAX_ORDER
from gbf_exact.syntax.models import read_model
from gbf_exact.syntax.multivariate import MULTIVARIATE
from gbf_exact.syntax.numbers import integer_text, read_end


def verify(certificate: dict[str, Any] | str | os.PathLike[str]) -> Statement:
    """The statement that a certificate proves, given as a dict or as the path of a JSON file.

    Raises `InvalidCertificate`, naming the step that fails, if it does not prove it.
    """
    try:
        with inside("certificate"):
            require(not hasattr(type(certificate), "certificate"), "this is a result; pass its .certificate")
            data = _load(certificate) if isinstance(certificate, str | os.PathLike) else certificate
            size = fields.measure(data)
            fields.choice(data, "format", "gbf-certificate")
            require(type(data.get("version")) is int and data["version"] in (1, 2), "only versions 1 and 2 are known")
            _, version, statement, proof = fields.record(data, "format", "version", "statement", "proof")
        with metered(size):
            return _check(statement, proof, version)
    except RecursionError:
        raise InvalidCertificate("certificate: it is nested too deeply") from None
    except (ArithmeticError, MemoryError, ValueError) as error:
        raise InvalidCertificate(f"certificate: {str(error) or 'it needs too much memory'}") from None


def _load(path: str | os.PathLike[str]) -> Any:
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InvalidCertificate(f"the file {os.fspath(path)!r} cannot be read ({error.strerror})") from None
    require(len(content) <= MAX_FILE_BYTES, "the file is too large")
    return read_json(content.decode("utf-8-sig"))


def _check(statement: Any, proof: Any, version: int) -> Statement:
    with inside("statement"):
        function, on, claim = fields.record(statement, "function", "on", "claim")
        model = read_model(function)
    if model.kind == MULTIVARIATE:
        require(version > 1, "statement: a mixture in several variables needs version 2")
        check_multivariate(model, on, claim, proof)
        return Statement(_copy(function), ("-inf", "inf"), _copy(claim))
    with inside("proof"):
        polynomials, step = fields.record(proof, "polynomials", "step")
        listed = [_listed(index, entry) for index, entry in enumerate(fields.items(polynomials, "polynomials"))]
        reader = Reader(listed, version)
    with inside("domain"):
        on = [fields.text(end, "an end") for end in fields.items(on, "on", 2)]
        lower, upper = _end(reader, on[0], -inf), _end(reader, on[1], inf)
        require(lower is None or upper is None or sign(upper - lower) >= 0, "its ends are in the wrong order")
    zeros = check_claim(reader, model, Domain(lower, upper), claim, step)
    has_pieces = step["rule"] == "pieces"
    return Statement(
        _copy(function),
        (on[0], on[1]),
        _copy(claim),
        ignores_support=model.half_line and (lower is None or sign(lower) < 0),
        has_pieces=has_pieces,
        holes=holes(on, step) if has_pieces else (),
        limit_roots=frozenset(index for index, zero in enumerate(zeros) if zero.is_limit),
    )


def _listed(index: int, data: Any) -> Listed:
    with inside(f"polynomial {index}"):
        coefficients, roots = fields.record(data, "coefficients", "roots")
        p = [fields.rational(c, "a coefficient") for c in reversed(fields.items(coefficients, "coefficients"))]
        require(len(p) <= MAX_ORDER + 1, "its degree is too high")
        pairs = [fields.items(root, "a root", 2) for root in fields.items(roots, "roots")]
        return solve(trim(p), [(fields.rational(re, "a root"), fields.rational(im, "a root")) for re, im in pairs])


def _end(reader: Reader, text: str, infinity: float) -> Constant | None:
    end = read_end(text, "on")
    if isinstance(end, float):
        require(end == infinity, "its ends are in the wrong order")
        return None
    return reader.scalar(end)


def _copy(value: Any) -> Any:
    """A copy as plain JSON data, in which numbers that JSON could spoil are strings."""
    if isinstance(value, dict):
        return {key: _copy(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_copy(item) for item in value]
    if isinstance(value, int) and value.bit_length() > 53:
        return integer_text(value)
    return str(value) if isinstance(value, float | Decimal) else value
