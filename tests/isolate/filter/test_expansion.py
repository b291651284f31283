"""The filter's error bound against Arb, on every kind of term and at extreme scales."""

import numpy as np
from flint import arb, arb_poly, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import gbf_exact as gbf
from gbf_exact.exact.balls import precision
from gbf_exact.isolate.filter.expansion import Terms
from gbf_exact.isolate.filter.floats import SAFETY
from gbf_exact.isolate.filter.models import Cells
from gbf_exact.isolate.filter.table import table_of
from gbf_exact.isolate.filter.tails import tail
from gbf_exact.mixture.enclosing import balls_of, sign_at
from gbf_exact.mixture.mixture import pieces

PLAIN = [
    "exp(-{a}*(z - {b})^2)",
    "(z - {a})*(z + {b})*exp(-{a}*z^2)",
    "z^11*exp(-{a}*z)",
    "exp(-{a}*z)*cos({b}*z + {a})",
    "(1 + z^2)*sin({a}*z^2 - {b})",
    "exp({b}*z^3 - {a}*z^4)",
    "{b} - z",
]
GAMMAS = ["z^{a}*exp(-{b}*z)", "(z - {b})*z^-{a}*exp(-z^2)", "exp(-{a}*z)"]
SPECIAL = [
    "(1 + (z - {b})^2)^-{a}",
    "exp(-{a}*log(z)^2)/z^{b}",
    "exp(-{a}/z)*z^{b}",
    "exp(-{b}*z^{a})",
    "(z - {a})*log(z)^2*cos({b}*z)",
    "log(1 + {a}*z^2)*(z + {b})^{a}",
]
PARAMETER = st.integers(1, 6000).map(lambda k: f"{k / 1000 + 0.0001:.4f}")


@st.composite
def sums(draw, kinds, scales=(0, 0, -1, 2, -9, 12)):
    """A sum in z = (x - origin)/scale, right of its origin, with its table and its scale."""
    scale = draw(st.sampled_from(scales))
    origin, size = draw(st.sampled_from([0, 0, 0, -3, 1000])), draw(st.sampled_from([0, 0, 25, -60, 400]))
    weights = st.sampled_from(["1", "-1", "3e-7", "-2e9", "-0.7"])
    rows = draw(st.lists(st.tuples(weights, st.sampled_from(kinds), PARAMETER, PARAMETER), min_size=1, max_size=5))
    text = " + ".join(f"({w})*1e{size}*({kind.format(a=a, b=b)})" for w, kind, a, b in rows)
    text = text.replace("z", f"((x - ({origin})*1e{scale})/1e{scale})")
    f = max((f for f, _ in pieces(gbf.parse(f"{text} + 1e-99*exp(-9e{-2 * scale}*x^2)"))[-1].factors), key=len)
    return f, table_of(f), fmpq(origin) * fmpq(10) ** scale, 10.0**scale


@settings(max_examples=120, deadline=None, derandomize=True)
@given(sums(PLAIN + GAMMAS + SPECIAL), st.sampled_from([5, 16, 24]), st.integers(0, 1000))
def test_a_model_holds_the_function_and_its_slope(drawn, order, seed):
    (f, table, origin, scale), chance = drawn, np.random.default_rng(seed)
    if table is None:
        return
    distance = scale * 10 ** np.concatenate([chance.uniform(-1, 1, 8), chance.uniform(-12, 6, 4)])
    half = distance * 10 ** -chance.choice([0.05, 0.4, 0.7, 1, 2, 5, 11], 12)
    centre = distance + float(origin - table.origin)
    with np.errstate(all="ignore"):
        terms = Terms(table, Cells(centre, half, order))
        total = terms.expanded(2.0**-25).total()
    with precision(400):
        balls = balls_of(f)
        for i in np.flatnonzero(np.isfinite(total.polynomial.sum(1) + terms.pivot.sum(0))):
            pivot, polynomial = arb_poly(terms.pivot[:, i].tolist()), arb_poly(total.polynomial[i].tolist())
            radius, below, above = (bound.item(i) * SAFETY for bound in total[1:])
            for t in map(arb, (-1, -0.4, 0, 0.7, 1)):
                x = table.origin + arb(centre[i]) + arb(half[i]) * t
                value, slope = (part / pivot(t).exp() for part in (balls.value(x), balls.slope(x) * float(half[i])))
                error = value - polynomial(t)
                slope_error = slope - value * pivot.derivative()(t) - polynomial.derivative()(t)
                if x > origin:
                    assert -below < error < above and abs(error) + abs(slope_error) < radius


def test_the_bound_is_small_on_every_kind_of_term():
    for kind in PLAIN + GAMMAS + SPECIAL:
        ((f, _),) = pieces(gbf.parse(f"1 + {kind.format(a=1.3, b=0.7)}".replace("z", "x")))[-1].factors
        total = Terms(table_of(f), Cells(np.array([1.5]), np.array([0.02]), 10)).expanded(0).total()
        assert total.radius[0] < 1e-10


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.one_of(sums(PLAIN), sums(PLAIN[:1]), sums(PLAIN[:3]), sums(GAMMAS, [0, 1, -2])))
def test_a_tail_keeps_its_sign(drawn):
    f, table, origin, _ = drawn
    for side, end in ((1, None), (-1, origin if f.bases else None)):
        if table and (found := tail(f, table, side, end)):
            start, sign = found[0] * side, found[1]
            stretches = [fmpq(9, 8) ** k for k in (0, 1, 2, 4, 7, 12, 20, 40, 99)]
            distances = [(start - table.origin) * (s if end is None else 1 / s) for s in stretches]
            assert [sign_at(f, table.origin + distance) for distance in distances] == [sign] * 9


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.sampled_from(["variances", "sigmas"]), st.integers(0, 1000), st.sampled_from([0, 3, 9]))
def test_a_table_from_doubles_holds_the_decimals_that_they_print_as(spread, seed, decades):
    chance = np.random.default_rng(seed)
    weights, means, spreads = chance.uniform(0.1, 1, (3, 8)) * 10 ** chance.uniform(-decades, decades, (3, 8))
    means[:3] = 0, 5e-324, -1e-170
    ((f, _),) = pieces(gbf.gaussian_mixture(weights, means, **{spread: spreads}))[0].factors
    table = table_of(f)
    with precision(400):
        line = arb_poly([table.origin, 1])
        for i, (coefficient, growth, _, _) in enumerate(balls_of(f).terms):
            for part, true in ((table.coefficients, coefficient), (table.exponents, growth(line))):
                assert all(abs(true[k] - part.values[k, i]) <= part.errors[k, i] for k in range(len(part.values)))
