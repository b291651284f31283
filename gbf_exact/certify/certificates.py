"""Writing certificates, in the format of docs/certificates.md.

The zeros are always those of the adaptive search, so the bytes do not depend on the method that answered the question.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from flint import fmpq

from gbf_exact.certify.cells import bits_for_sign
from gbf_exact.certify.pieces import Pieces, reader_of, stated_root
from gbf_exact.certify.steps import Json, Texts, Writer
from gbf_exact.checker import verify
from gbf_exact.checker.steps import split_steps
from gbf_exact.errors import InputError, InvalidCertificate, Undecided
from gbf_exact.exact.decimals import exact_text
from gbf_exact.isolate.job import DEFAULT_WORK, Job, working
from gbf_exact.isolate.products import ProductZeros
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import decide, locate
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.mixture import Mixture, factors, is_entire, model_for, tree_of
from gbf_exact.mixture.models import factors_of
from gbf_exact.mixture.positive_systems import is_positive_system
from gbf_exact.mixture.writing import product_tree, real_tree
from gbf_exact.syntax import tree
from gbf_exact.syntax.doubles import Doubles
from gbf_exact.syntax.families import Component, Restricted
from gbf_exact.syntax.models import Model

# A certificate's cells cost more than those of the search.
_WORK = 10 * DEFAULT_WORK
_SMALL_ORDER = 10  # Up to here a positive system is quickly proved by the rules of version 1.
_HIGH_DEGREE = 200  # Beyond it a certificate may ask for more work than the checker allows.
_SYSTEMS = ("laplace", "state_space", "phase_type")
_NEW_RULES = ("positive", "pieces", "value")


def roots_certificate(
    f: Mixture, domain: Domain, bits: int, timeout: float | None, found: ProductZeros | None = None
) -> Json:
    """`found` is what the adaptive search found for a function of one piece, if the result has kept it."""
    with working(timeout, work=_WORK) as job:
        draft = _Draft(f, domain, job)
        if draft.needs_pieces():
            step, roots = draft.pieces().roots(bits)
            return draft.checked({"kind": "roots", "roots": roots}, step)
        found = found or locate(factors(f), domain, job, partial(refined, bits=bits, budget=job.budget))
        step, boxes = draft.writer.product_zeros(found, bits)
        roots = [stated_root(box, item.multiplicity) for box, item in zip(boxes, found.located)]
        return draft.affordable({"kind": "roots", "roots": roots}, step)


def nonnegative_certificate(f: Mixture, domain: Domain, timeout: float | None) -> Json:
    with working(timeout, work=_WORK) as job:
        claim = {"kind": "nonnegative"}
        is_positive = is_positive_system(f, domain)
        if not is_positive or len(model_for(f).fields["A"]) <= _SMALL_ORDER:
            try:
                draft = _Draft(f, domain, job)
                if draft.needs_pieces():
                    return draft.checked(claim, draft.pieces().nonnegative())
                return draft.affordable(claim, draft.writer.argument(decide(factors(f), domain, job)))
            except (InputError, Undecided):
                if not is_positive:
                    raise
    with working() as job:
        return _Draft(f, domain, job, as_given=True).envelope(claim, {"rule": "positive"})


def witness_certificate(f: Mixture, domain: Domain, witness: fmpq) -> Json:
    with working() as job:
        draft = _Draft(f, domain, job)
        if draft.needs_pieces():
            step: Json = {"rule": "value"}
            witness = draft.pieces().witness(witness)
        else:
            step = {"rule": "witness", "bits": max(bits_for_sign(g, witness) for g, _ in factors(f))}
        return draft.envelope({"kind": "negative", "witness": exact_text(witness)}, step)


class _Draft:
    """The statement's function and domain, and what the steps written so far need."""

    def __init__(self, f: Mixture, domain: Domain, job: Job, as_given: bool = False):
        self._f, self._domain, self.writer = f, domain, Writer(job, Texts())
        self._texts, self._model = self.writer.texts, model_for(f)
        if self._model.kind in _SYSTEMS and not as_given:
            self._model = self._system(self._model, factors(f), partial(tree_of, f))
        elif self._model.kind == "mix":
            self._model = self._readable(self._model)
        for scalar in _scalars(self._model):
            if not isinstance(scalar, Fraction | int):
                self._texts.text(scalar)
        ends = zip(domain, ("-inf", "inf"))
        self._on = [name if end is None else self._texts.text(real_tree(end)) for end, name in ends]

    def _system(self, model: Model, product: Any, formula: Any) -> Model:
        """The checker reads only rational systems, and needs their poles listed."""
        transform = product[0][0].transform
        if transform is None or not all(isinstance(scalar, Fraction) for scalar in _scalars(model)):
            return Model("expression", {"expression": formula()}, model.half_line)
        for p, _ in transform.denominator.factor()[1]:
            self._texts.add(p)
        return model

    def _readable(self, model: Any) -> Any:
        """A mix or a component, with its systems made ready."""
        if not isinstance(model, Model) or model.kind not in ("mix", *_SYSTEMS):
            return model
        if model.kind in _SYSTEMS:
            product = factors_of(model)
            return self._system(model, product, partial(product_tree, product, "x"))
        components = tuple(map(self._readable, model.fields["components"]))
        return Model("mix", {**model.fields, "components": components}, model.half_line)

    def needs_pieces(self) -> bool:
        """Whether the function, as it was written, is beyond the rules for sums of p·exp(q) and of steps."""
        if self._model.kind != "expression":
            return self._model.kind == "mix"
        if not is_entire(self._f) or not all(g.is_plain or g.is_integral for g, _ in factors(self._f)):
            return True
        try:
            for g, _ in reader_of(self._texts).model(self._model):
                split_steps(g)
        except InvalidCertificate:
            return True
        return False

    def pieces(self) -> Pieces:
        return Pieces(self._f, self._model, self._domain, self.writer)

    def envelope(self, claim: Json, step: Json) -> Json:
        return {
            "format": "gbf-certificate",
            "version": 2 if step["rule"] in _NEW_RULES else self._texts.version,
            "statement": {"function": self._model.to_dict(), "on": self._on, "claim": claim},
            "proof": {"polynomials": self._texts.listed(), "step": step},
        }

    def affordable(self, claim: Json, step: Json) -> Json:
        """The certificate of a function of one piece, which is verified only if it may exceed the limit on work."""
        is_costly = any(g.degree > _HIGH_DEGREE for g, _ in factors(self._f))
        return self.checked(claim, step) if is_costly else self.envelope(claim, step)

    def checked(self, claim: Json, step: Json) -> Json:
        """In the wider class the checker may miss an identity that the solver sees. That is said now, and not later."""
        certificate = self.envelope(claim, step)
        try:
            verify(certificate)
        except InvalidCertificate as error:
            raise Undecided(f"no certificate was found that the checker accepts ({error})") from None
        return certificate


def _scalars(value: Any) -> Iterator[tree.Scalar | int]:
    """The numbers and trees in a model."""
    if isinstance(value, Model):
        value = () if isinstance(value.fields, Doubles) else tuple(value.fields.values())
    elif isinstance(value, Component):
        value = tuple(value.parameters.values())
    elif isinstance(value, Restricted):
        value = (value.expression, *value.on)
    if isinstance(value, tuple):
        for item in value:
            yield from (item,) if type(item) is Fraction else _scalars(item)
    elif value is not None:
        yield value
