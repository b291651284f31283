"""The three claims, and the steps that prove non-negativity."""

from __future__ import annotations

from typing import Any

from gbf_exact.checker import fields
from gbf_exact.checker.bases import are_equal
from gbf_exact.checker.charts import Zero, check_chart
from gbf_exact.checker.constants import ONE, number, total
from gbf_exact.checker.domain import Domain
from gbf_exact.checker.equality import sign
from gbf_exact.checker.factorisations import final_factors
from gbf_exact.checker.functions import Reader
from gbf_exact.checker.limits import inside, require
from gbf_exact.checker.pieces import joined_zeros, real_pieces
from gbf_exact.checker.steps import signs_of
from gbf_exact.checker.sums import Product, Sum, add, constant, expand
from gbf_exact.syntax.models import Model


def check_claim(reader: Reader, model: Model, domain: Domain, claim: Any, step: Any) -> list[Zero]:
    """Returns the zeros that the proof derives, if the claim lists roots."""
    zeros: list[Zero] = []
    with inside("claim"):
        kind = fields.choice(claim, "kind", "nonnegative", "negative", "roots")
        _, *details = fields.record(claim, "kind", *{"negative": ["witness"], "roots": ["roots"]}.get(kind, []))
    rule = step.get("rule") if isinstance(step, dict) and reader.version > 1 else None
    if kind == "negative":
        with inside("witness"):
            _check_witness(reader, model, domain, details[0], step)
    elif kind == "nonnegative" and rule == "positive":
        with inside("positive"):
            fields.record(step, "rule")
            _check_positive_system(reader, model, domain)
    elif rule == "pieces":
        charts = []
        for name, local, f, piece, proof in real_pieces(reader, model, domain, step):
            with inside(name):
                if kind == "roots":
                    charts.append((piece, check_chart(local, f, piece, proof, check_nonnegative)))
                else:
                    check_nonnegative(local, f, piece, proof)
        zeros = joined_zeros(charts)
    else:
        with inside("function"):
            f = reader.model(model)
        if kind == "roots":
            zeros = check_chart(reader, f, domain, step, check_nonnegative).zeros
        else:
            check_nonnegative(reader, f, domain, step)
    if kind == "roots":
        _check_roots(details[0], zeros)
    return zeros


def _check_positive_system(reader: Reader, model: Model, domain: Domain) -> None:
    """c·exp(Ax)·b ≥ 0 for x ≥ 0, if b, c and A off its diagonal have no negative entry.

    For a large s no entry of A + sI is negative, so none of exp(Ax) = e^(−sx)·Σ (A + sI)ᵏxᵏ/k! is.
    """
    require(model.kind in ("state_space", "phase_type"), "the function must be given by a matrix")
    require(domain.lower is not None and sign(domain.lower) >= 0, "the domain must hold no negative number")
    matrix = [[reader.scalar(entry) for entry in row] for row in model.fields["A"]]
    if model.kind == "state_space":
        vectors = [reader.scalar(entry) for entry in (*model.fields["b"], *model.fields["c"])]
    else:
        vectors = [*map(reader.scalar, model.fields["alpha"]), *(-total(row) for row in matrix)]
    off_diagonal = (entry for i, row in enumerate(matrix) for j, entry in enumerate(row) if i != j)
    require(all(sign(entry) >= 0 for entry in off_diagonal), "the matrix has a negative entry off its diagonal")
    require(all(sign(entry) >= 0 for entry in vectors), "a vector has a negative entry")


def _check_witness(reader: Reader, model: Model, domain: Domain, witness: Any, step: Any) -> None:
    x, s = fields.rational(witness, "the witness"), 1
    require(domain.holds(number(x)), "it is not in the domain")
    if reader.version > 1 and step == {"rule": "value"}:
        for factor, power in reader.on(Domain(number(x), number(x))).model(model):
            s *= sign(factor.at(number(x)).parts()[0]) ** power
    else:
        fields.choice(step, "rule", "witness")
        bits = fields.precision(fields.record(step, "rule", "bits")[1])
        for factor, power in reader.model(model):
            s *= signs_of(factor).at(x, bits) ** power
    require(s < 0, "the function is not shown to be negative there")


def _check_roots(roots: Any, zeros: list[Zero]) -> None:
    roots, previous = fields.items(roots, "the claim's roots"), None
    require(len(roots) == len(zeros), f"claim: it lists {len(roots)} roots, and the proof has {len(zeros)}")
    for index, (root, zero) in enumerate(zip(roots, zeros)):
        with inside(f"claim: root {index}"):
            lower, upper, m = fields.record(root, "lower", "upper", "multiplicity")
            lower, upper = fields.rational(lower, "lower"), fields.rational(upper, "upper")
            require(previous is None or previous < lower, "its interval does not lie beyond the one before")
            require(Domain(number(lower), number(upper)).holds(zero.lower, zero.upper), "the proof's is not within it")
            is_stated = type(m) is int and m == zero.multiplicity > 0
            require(is_stated or (m is None and zero.is_limit), "its multiplicity is not the proof's")
            previous = upper


def check_nonnegative(reader: Reader, f: Product, domain: Domain, step: Any) -> None:
    """Checks a step that shows f ≥ 0 on the domain."""
    rule = fields.choice(step, "rule", "chart", "merge", "product", "sum", "zero")
    if rule in ("chart", "merge"):
        chart = check_chart(reader, f, domain, step, check_nonnegative)
        require(chart.is_nonnegative(domain), f"{rule}: the function is negative on a gap")
        return
    with inside(rule):
        if rule == "zero":
            fields.record(step, "rule")
            require(
                any(not factor.terms or are_equal(factor, Sum()) for factor, _ in f),
                "the function is not shown to be 0",
            )
        elif rule == "product":
            _check_product(reader, f, domain, step)
        else:
            parts = []
            for index, part in enumerate(fields.items(fields.record(step, "rule", "parts")[1], "parts")):
                with inside(f"part {index}"):
                    expression, proof = fields.record(part, "function", "proof")
                    parts.append(reader.function(expression))
                    check_nonnegative(reader, parts[-1], domain, proof)
            require(are_equal(expand(f), add(map(expand, parts))), "the parts do not add up to the function")


def _check_product(reader: Reader, f: Product, domain: Domain, step: Any) -> None:
    """Even powers of real functions are ≥ 0, and the other factors fall into groups that each keep a weak sign."""
    _, factorisation, groups = fields.record(step, "rule", "factorisation", "groups")
    odd = {index: factor for index, (factor, power) in final_factors(reader, f, factorisation).items() if power % 2}
    overall = 1
    for position, group in enumerate(fields.items(groups, "groups")):
        with inside(f"group {position}"):
            members, s, proof = fields.record(group, "members", "sign", "proof")
            require(type(s) is int and s in (1, -1), "its sign must be 1 or -1")
            product = [] if s > 0 else [(constant(-ONE), 1)]
            for index in fields.items(members, "members"):
                require(type(index) is int and index in odd, "a member is no final factor of odd power, or is repeated")
                product.append((odd.pop(index), 1))
            check_nonnegative(reader, product, domain, proof)
            overall *= s
    require(not odd, "a final factor of odd power is in no group")
    require(overall > 0, "the signs multiply to -1")
