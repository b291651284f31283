"""Reflection and translation change no measure, and each printed guarantee is true as it is printed."""

import random
import re
from fractions import Fraction

import pytest

import gbf_exact as gbf

MOVES = [(-1, 0), (1, Fraction(7, 3)), (-1, 10**5)]  # x = side·(t - shift)
KINDS = [
    "exp(-(x - {a})^2/{b})",
    "(x - {a})*exp(-x^2/{b})",
    "exp(-x^2/{b})*cos({b}*x + {a})",
    "exp(-abs(x - {a})/{b})",
    "1/({b} + (x - {a})^2)^2",
]


def drawn(chance, kinds=KINDS):
    terms = (chance.choice(kinds).format(a=f"({chance.randint(-3, 3)})", b=chance.randint(1, 4)) for _ in range(2))
    return " + ".join(f"({chance.choice([-3, -1, 1, 2, 5])})*({term})" for term in terms)


def moved(text, side, shift):
    return re.sub(r"\bx\b", f"(({side})*(x - {shift}))", text)


def same(ours, theirs, side=1, shift=0):
    """Whether the second encloses the image of the first's number."""
    if ours is None or theirs is None:
        return ours is theirs
    lower, upper = sorted(side * end + shift for end in (ours.lower, ours.upper))
    return lower <= theirs.upper and theirs.lower <= upper


def same_lists(ours, theirs, side=1, shift=0):
    return len(ours) == len(theirs) and all(same(a, b, side, shift) for a, b in zip(ours[::side], theirs))


@pytest.mark.parametrize("seed", range(12))
def test_extremes_modes_and_negative_parts(seed):
    chance = random.Random(seed)
    f, (side, shift) = drawn(chance), MOVES[seed % 3]
    g, on = moved(f, side, shift), sorted(side * end + shift for end in (-4, 5))
    assert same(gbf.minimum(f), gbf.minimum(g))
    assert same(gbf.maximum(f), gbf.maximum(g))
    assert same_lists(gbf.modes(f, (-4, 5)), gbf.modes(g, on), side, shift)
    ours, theirs = gbf.negative_part(f, (-4, 5)), gbf.negative_part(g, on)
    assert same(ours.mass, theirs.mass)
    assert same_lists(sum(ours.intervals, ()), sum(theirs.intervals, ()), side, shift)


@pytest.mark.parametrize("seed", range(9))
def test_weight_ranges(seed):
    chance = random.Random(seed)
    f, g = "exp(-x^2/9)", drawn(chance, KINDS[:4])
    ours, theirs = gbf.weight_range(f, g), gbf.weight_range(*(moved(h, *MOVES[seed % 3]) for h in (f, g)))
    assert same_lists(ours.nonnegative, theirs.nonnegative)
    assert same_lists(ours.thresholds or (), theirs.thresholds or ())
    assert ours.root_counts == theirs.root_counts


@pytest.mark.parametrize("seed", range(6))
def test_distances_and_quantiles(seed):
    chance = random.Random(seed)
    side, shift = MOVES[seed % 3]
    families = [{"family": "norm"}, {"family": "laplace"}, {"family": "t", "df": 2.5}]
    rows = [[(chance.choice(families), chance.randint(-3, 3), chance.randint(1, 3)) for _ in "ab"] for _ in "fg"]

    def pair(side, shift):
        parts = ([law | {"loc": side * loc + shift, "scale": scale} for law, loc, scale in row] for row in rows)
        return [gbf.mix([0.25, 0.75], components) for components in parts]

    ours, theirs = pair(1, 0), pair(side, shift)
    assert same(gbf.quantile(ours[0], 0.1), gbf.quantile(theirs[0], 0.1 if side > 0 else 0.9), side, shift)
    for distance in (gbf.wasserstein, gbf.total_variation):
        before, after = distance(*ours), distance(*theirs)
        assert same(before, after)
        assert same_lists(before.crossings, after.crossings, side, shift)


@pytest.mark.parametrize("seed", range(12))
def test_what_a_weight_range_prints_is_proved(seed):
    chance = random.Random(seed)
    f, g = gbf.parse("exp(-x^2/9)"), gbf.parse(drawn(chance, KINDS[:2]))
    found = gbf.weight_range(f, g, digits=chance.choice([1, 3, 17]))
    promise, _, *rows = str(found).splitlines()
    printed = [Fraction(word) for word in promise.rstrip(".").split(" for ")[1].split(" <= ") if word != "alpha"]
    assert printed == [end for end in found.safe if end is not None]
    assert all(gbf.prove_nonnegative(f + alpha * g) for alpha in printed)
    for row in rows:
        count, *ends = re.fullmatch(r" *(\d+) for alpha in \((.*), (.*)\)", row).groups()
        for inward, end in zip((1, -1), ends):
            alpha = -inward * 10**300 if "inf" in end else Fraction(end) + inward * (abs(Fraction(end)) or 1) / 10**40
            assert len(gbf.roots(f + alpha * g).sign_changes) == int(count)


@pytest.mark.parametrize("seed", range(6))
def test_a_printed_minimum_is_right_to_its_last_digit(seed):
    f = gbf.parse(drawn(random.Random(seed)) + " - 9*exp(-x^2)")
    printed = re.fullmatch(r"Minimum (\S+) at .*", str(gbf.minimum(f, digits=6)))[1]
    unit = Fraction(1, 10 ** len(printed.partition(".")[2]))
    assert gbf.prove_nonnegative(f - (Fraction(printed) - unit))
    assert not gbf.prove_nonnegative(f - (Fraction(printed) + unit))
