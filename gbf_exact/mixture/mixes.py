"""What is known of a `mix` from its components alone. Sums and multiples of mixes stay mixes, and so keep that."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from gbf_exact.exact.poly import ONE, Constant, total
from gbf_exact.exact.zero import tidy
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.formulas import component_support
from gbf_exact.mixture.reading import read_constant
from gbf_exact.mixture.writing import real_scalar
from gbf_exact.syntax.families import Component
from gbf_exact.syntax.limits import MAX_TERMS
from gbf_exact.syntax.models import Model


def scaled(model: Model | None, factor: Constant) -> Model | None:
    if model is None or model.kind != "mix":
        return None
    weights = tuple(real_scalar(tidy(read_constant(weight, "a weight") * factor)) for weight in model.fields["weights"])
    return Model("mix", {**model.fields, "weights": weights}, model.half_line)


def added(first: Model | None, second: Model | None) -> Model | None:
    if first is None or second is None or not first.kind == second.kind == "mix" or first.half_line != second.half_line:
        return None
    fields = {name: first.fields[name] + second.fields[name] for name in ("weights", "components")}
    return Model("mix", fields, first.half_line) if len(fields["weights"]) <= MAX_TERMS else None


def mass(model: Model | None, domain: Domain, mass_of: Callable[[Model, Domain], Constant | None]) -> Constant | None:
    """The integral over a domain, if no law of a family lies partly in it."""
    if model is None or model.kind != "mix":
        return None
    masses = []
    for weight, component in zip(model.fields["weights"], model.fields["components"]):
        support = component_support(component, "a component")
        part = support.meet(domain)
        if part.extent() <= 0 or weight == Fraction(0):
            continue
        if isinstance(component, Model):
            own = mass_of(component, part)
        else:
            own = ONE if isinstance(component, Component) and part.same_as(support) else None
        if own is None:
            return None
        masses.append(own * read_constant(weight, "a weight"))
    return tidy(total(masses))
