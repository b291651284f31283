import io
import math
import subprocess
import sys

import numpy as np
import pytest
import sympy
from matplotlib import pyplot
from matplotlib.figure import Figure

import gbf_exact as gbf
from gbf_exact.display.plots import picture
from gbf_exact.display.sampling import sample
from gbf_exact.mixture.mixture import factors

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
FOUR = gbf.gaussian_mixture([4, -1, -1, -1], [1, 2, 3, 4], variances=[25, 0.04, 0.04, 0.04])
H1, H2 = gbf.parse("(x^2+1)*exp(-x^2)"), gbf.parse("(x^2+4x)*exp(-(x-1)^2/2)")
FAR = gbf.gaussian_mixture([1, -0.5], [0, 0.2], sigmas=[1, 1.0000001])  # a root near -2e6


@pytest.fixture(autouse=True)
def no_screen():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def drawn(result, **options):
    ax = Figure().add_subplot()
    assert result.plot(ax, **options) is ax
    return ax


def labelled(ax, label):
    return [artist for artist in ax.get_children() if artist.get_label() == label]


def markers(ax, label):
    return [x for line in labelled(ax, label) for x in line.get_xdata()]


def curve(ax):
    return next(line for line in ax.lines if line.get_gid() == "function").get_data()


def spans(ax, label):
    paths = [path for shading in labelled(ax, label) for path in shading.get_paths()]
    return [end for path in paths for end in (path.vertices[:, 0].min(), path.vertices[:, 0].max())]


def words(ax):
    return " ".join([ax.get_title("left"), *(text.get_text() for text in ax.texts)])


def test_roots_signs_and_values():
    found = gbf.roots(FOUR)
    ax, places = drawn(found), [float(root) for root in found]
    assert markers(ax, "sign change") == spans(ax, "f < 0") == places
    x, y = curve(ax)
    assert y == pytest.approx(FOUR(x), abs=1e-9) and y.min() == pytest.approx(-1.728, abs=0.01)


def test_touching_roots_are_marked_apart():
    ax = drawn(gbf.roots("(exp(x)-2)^2*(x+1)"))
    assert markers(ax, "touching root") == pytest.approx([math.log(2)]) and markers(ax, "sign change") == [-1]
    assert labelled(ax, "touching root")[0].get_marker() != labelled(ax, "sign change")[0].get_marker()


@pytest.mark.parametrize(
    ("on", "negative", "positive"),
    [((0, 2), [0, 1], [1, 2]), ((-1, 1), [0, 1], [-1, 0]), ((0, 1), [0, 1], []), ((0, 0), [], [])],
)
def test_signs_beside_a_root_at_an_end(on, negative, positive):
    ax = drawn(gbf.roots("x*(x-1)", on))
    assert (spans(ax, "f < 0"), spans(ax, "f > 0")) == (negative, positive)


def test_the_linear_view_admits_what_it_leaves_out():
    ax = drawn(gbf.roots(FAR))
    assert -10 < ax.get_xlim()[0] < -2 and "1 root lies outside" in words(ax) and 'scale="log"' in words(ax)
    assert "4 roots lie outside" in words(drawn(gbf.roots(FOUR), window=(1, 2.5)))


@pytest.mark.parametrize("f", [FAR, gbf.gaussian_mixture([1, -0.5], [0, 1], sigmas=[1, 1.003])])
def test_the_log_view_shows_roots_far_in_the_tails(f):
    found = gbf.roots(f)
    ax, far = drawn(found, scale="log"), float(found[0])
    assert far < -300 and ax.get_xscale() == "symlog" and ax.get_xlim()[0] < far
    assert markers(ax, "sign change") == [float(root) for root in found] and "outside" not in words(ax)
    x, y = curve(ax)
    assert y[x < far].max() < -0.05 and y[(x > far) & (x < 0)].min() > 0.05
    assert ax.transData.transform((far, 0))[0] > ax.bbox.x0 + 0.02 * ax.bbox.width


def test_logarithms_survive_underflow_and_cancellation():
    tail = sample(factors(gbf.parse("-exp(-x^2)")), np.array([-2e6, 3.0]))
    assert list(tail.sign) == [-1, -1] and tail.log == pytest.approx([-4e12 / math.log(10), -9 / math.log(10)])
    close = sample(factors(gbf.parse("exp(x) - 1 - x")), np.array([1e-30, 0.0]))
    assert list(close.sign) == [1, 0] and close.log[0] == pytest.approx(math.log10(5e-61))
    step = sample(factors(gbf.parse("normcdf(x, 0, 1)")), np.array([-100.0]))
    assert step.log[0] == pytest.approx(-2173.87, abs=0.01)


@pytest.mark.parametrize(
    ("f", "inner", "outer"),
    [
        (gbf.gaussian_mixture([1], [1e6], sigmas=[0.01]), (1e6 - 0.02, 1e6 + 0.02), (1e6 - 0.1, 1e6 + 0.1)),
        (gbf.gaussian_mixture([1], [0], sigmas=[1e-30]), (-2e-30, 2e-30), (-1e-29, 1e-29)),
        (gbf.gaussian_mixture([1], [0], sigmas=[1e30]), (-2e30, 2e30), (-1e31, 1e31)),
        (gbf.erlang_mixture([1], [3], [1000]), (0, 0.005), (0, 0.03)),
        (gbf.erlang_mixture([1], [200], [1]), (170, 230), (0, 400)),
        (gbf.parse("(x-1)*(x-2)*(x-3)"), (1.4, 2.6), (-3, 7)),
        (gbf.mix([1], [{"family": "gamma", "a": 300.5, "scale": 1e-9}]), (2.7e-7, 3.3e-7), (0, 5e-7)),
        (gbf.mix([1], [{"family": "gamma", "a": 0.5}]), (0, 2), (0, 10)),
        (gbf.mix([1], [{"family": "cauchy", "loc": 1e4, "scale": 0.01}]), (1e4 - 0.03, 1e4 + 0.03), (9999, 10001)),
        (gbf.parse("1/x - exp(-x) - 1/2"), (-0.5, 1.3), (-10, 10)),
        (gbf.parse("0"), (0, 0), (-5, 5)),
    ],
)
def test_the_window_is_where_the_function_lives(f, inner, outer):
    lower, upper = drawn(f).get_xlim()
    assert outer[0] <= lower <= inner[0] and inner[1] <= upper <= outer[1]


def test_a_narrow_spike_is_not_missed():
    _, y = curve(drawn(gbf.parse("exp(-x^2) + 5*exp(-10^10*(x-0.12345)^2)")))
    assert y.max() > 5.9


@pytest.mark.parametrize(("size", "unit"), [("1e5000", "10⁵⁰⁰⁰"), ("1e-5000", "10⁻⁵⁰⁰⁰")])
def test_values_beyond_floats_get_a_unit(size, unit):
    ax = drawn(gbf.parse(f"2*{size}*exp(-x^2)"))
    assert unit in ax.get_ylabel() and curve(ax)[1].max() == pytest.approx(2, rel=1e-3)


def test_three_thousand_roots():
    ax = drawn(gbf.roots("sin(x)", (0, 9424), digits=6))
    assert len(markers(ax, "sign change")) == 3000 and np.count_nonzero(np.diff(curve(ax)[1] > 0)) >= 2999


@pytest.mark.parametrize("f", ["exp(-x^2)*(x-10^6)*(x-1)", "(x-1)*(x-2)*(x-10^6)", "1 - 2*exp(-x^2) - x/10^6"])
def test_a_far_root_is_marked_at_the_edge(f):
    ax = drawn(gbf.roots(f))
    (arrow,) = [line for line in ax.lines if line.get_gid() == "outside"]
    assert max(map(abs, ax.get_xlim())) < 5 and list(arrow.get_xdata()) == [ax.get_xlim()[1]]
    assert "root near 1e+06" in words(ax)


def test_roots_that_share_a_marker_are_counted():
    assert "3 roots" in words(drawn(gbf.roots("exp(-x^2)*(x+1)*(x-1)*(x-1.0001)*(x-1.0002)")))
    assert not drawn(gbf.roots(FOUR), window=(0, 6)).texts


def test_many_roots_are_marked_below_the_curve():
    ax = drawn(gbf.roots("sin(x)", (1, 630), digits=6))
    (ticks,) = labelled(ax, "sign change")
    top = ticks.get_transform().transform(ticks.get_xydata())[:, 1].max()
    assert len(ticks.get_xdata()) == 200 and top < ax.transData.transform((0, -1))[1]


def test_overlaid_curves_differ_and_share_their_scales():
    first, second = gbf.parse("1e-9*exp(-x^2)"), gbf.parse("1e-7*(x-20)*exp(-(x-20)^2)")
    ax = gbf.roots(second).plot(drawn(first, label="one", ls="--"), label="two")
    one, two = (labelled(ax, name)[0] for name in ("one", "two"))
    assert one.get_color() != two.get_color() and one.get_linestyle() == "--"
    assert [text.get_text() for text in ax.get_legend().texts] == ["one", "two"] and not ax.collections
    assert "10⁻⁸" in ax.get_ylabel() and ax.get_xlim()[0] < -2 and ax.get_xlim()[1] > 22
    for line, f in ((one, first), (two, second)):
        x, y = line.get_data()
        assert (x[0], x[-1]) == ax.get_xlim() and y == pytest.approx(f(x) * 1e8, abs=1e-6)


def test_modes_and_the_negative_part():
    (modes,) = labelled(drawn(gbf.modes("x^2*(2-x^2) + 2")), "mode")
    assert modes.get_xydata().ravel() == pytest.approx([-1, 3, 1, 3])
    ax = drawn(gbf.negative_part("x^2 - 9"))
    assert spans(ax, "f < 0") == [-3, 3] and "mass 36" in words(ax)
    assert labelled(ax, "minimum")[0].get_xydata().ravel() == pytest.approx([0, -9])
    assert "1 interval lies outside" in words(drawn(gbf.negative_part("x^2 - 9"), window=(4, 5)))


def test_the_curve_is_torn_at_a_pole_which_does_not_set_the_scale():
    ax = drawn(gbf.roots("tan(x) - 1", (0, 3)))
    x, y = curve(ax)
    assert x[np.isnan(y)] == pytest.approx([math.pi / 2]) and max(map(abs, ax.get_ylim())) < 30
    assert spans(ax, "f > 0") == pytest.approx([math.pi / 4, math.pi / 2]) and labelled(ax, "break")


def test_nothing_is_drawn_where_f_is_not_real():
    ax = drawn(gbf.roots("sqrt(x^2 - 1) - 2"))
    x, y = curve(ax)
    assert np.isnan(y[abs(x) < 1]).all() and spans(ax, "f < 0") == pytest.approx([-(5**0.5), -1, 1, 5**0.5])


def test_a_narrow_lognormal_is_not_missed():
    laws = [{"family": "lognorm", "s": s, "scale": scale} for s, scale in ((0.5, 1), (1e-6, 1.2345))]
    assert np.nanmax(curve(drawn(gbf.mix([1, 1e-5], laws)))[1]) == pytest.approx(3.23 + 0.59, abs=0.03)


def test_proofs():
    proof = gbf.prove_nonnegative(FOUR)
    (witness,) = labelled(drawn(proof), "witness")
    assert witness.get_xydata()[0] == pytest.approx([proof.witness, FOUR(float(proof.witness))])
    assert "witness lies outside" in words(drawn(proof, window=(-5, 0)))
    assert "Proved" in words(drawn(gbf.prove_nonnegative("0"), scale="log"))


@pytest.mark.parametrize(
    ("f", "on"),
    [
        (FOUR, None),
        (H1 + 2 * H2, None),
        (H1.cdf() - 1, None),
        (gbf.laplace([1, 2], [1, 3, 12, 10]), (0, 5)),
        ("x^1.5*exp(-x) - 2*x^2.7*exp(-2x) + sqrt(x)/100", (0, 9)),
        ("(1 - exp(-x))/x - 1/2", (1, 4)),
    ],
)
def test_panels_show_the_levels(f, on):
    sequence = gbf.gbf_sequence(f)
    panels, levels = sequence.plot(on).axes[::-1], sequence.levels(on)
    assert len(panels) == len(levels)
    for ax, level, psi in zip(panels, levels, sequence.functions):
        assert markers(ax, "sign change") == [float(box) for box in level.sign_changes]
        lines = [segment[0, 0] for grid in labelled(ax, "grid") for segment in grid.get_segments()]
        assert lines == [float(box) for box in level.grid]
        x, y = curve(ax)
        for i in (len(x) // 3, 4 * len(x) // 5):
            assert "/" not in ax.get_ylabel() and y[i] == pytest.approx(float(psi.subs("x", x[i])), rel=1e-6)


def test_the_weight_diagram():
    result = gbf.weight_range(H1, H2)
    ax, thresholds = drawn(result), [float(box) for box in result.thresholds]
    assert [line[0, 1] for line in labelled(ax, "threshold")[0].get_segments()] == pytest.approx(thresholds)
    assert [text.get_text() for text in ax.texts if text.get_gid() == "count"] == ["2", "0", "2", "4", "2"]
    (band,) = labelled(ax, "≥ 0 on the whole domain")
    heights = band.get_patch_transform().transform(band.get_path().vertices)[:, 1]
    assert (heights.min(), heights.max()) == pytest.approx(thresholds[:2])
    (negative,) = labelled(ax, "f + αg < 0")[0].get_paths()
    for x in (-3.5, -1.7, -0.6, 0.2, 2):
        for alpha in (-0.5, 0.5, 1.2, 1.9, 2.5):
            assert negative.contains_point((x, alpha)) == (H1(x) + alpha * H2(x) < 0)


def test_the_title_of_a_weight_diagram_promises_only_what_holds():
    assert "for −0.66666 ≤ α ≤ 0.66666" in words(drawn(gbf.weight_range("2", "3*x", (-1, 1))))


def test_weight_diagrams_without_thresholds_or_range():
    endless = drawn(gbf.weight_range("exp(-x)", "exp(-2x)*cos(3x)", (0, "inf"), digits=5), scale="log")
    assert "oscillates" in words(endless) and labelled(endless, "≥ 0 on the whole domain")
    assert not labelled(drawn(gbf.weight_range("x", "x^2")), "≥ 0 on the whole domain")
    assert "10⁻⁴⁰⁰" in drawn(gbf.weight_range(H1 * "1e-400", H2)).get_ylabel()


def test_a_variables_name_stays_text():
    x = sympy.Symbol(r"<b>$\x$")
    ax = drawn(gbf.roots(x * sympy.exp(-(x**2))))
    ax.figure.savefig(io.BytesIO())  # as mathematics, \x would raise here
    assert ax.get_xlabel() == x.name


@pytest.mark.parametrize(
    "options",
    [
        {"scale": "symlog"},
        {"window": (2, 1)},
        {"window": (0, math.inf)},
        {"window": 3},
        {"colour": "red"},
        {"color": "reddish"},
    ],
)
def test_bad_options(options):
    with pytest.raises(gbf.InputError, match=next(iter(options))):
        H1.plot(**options)
    assert not pyplot.get_fignums()


@pytest.mark.parametrize(
    ("build", "file_format", "start"),
    [
        (lambda: gbf.roots(H1), "png", b"\x89PNG"),
        (lambda: gbf.gbf_sequence("0"), "svg", b"<?xml"),
        (lambda: gbf.weight_range(H1, H2), "pdf", b"%PDF"),
    ],
)
def test_pictures_as_files(build, file_format, start):
    assert picture(build(), file_format).startswith(start) and not pyplot.get_fignums()


def test_matplotlib_is_optional_and_a_file_needs_no_pyplot(tmp_path):
    script = """
import sys, gbf_exact as gbf
from gbf_exact.display.plots import picture
found = gbf.roots("x")
found._repr_html_()
assert "matplotlib" not in sys.modules
sys.modules["matplotlib"] = None
try:
    found.plot()
except gbf.InputError as error:
    print(error)
del sys.modules["matplotlib"]
picture(found, "png")
assert "matplotlib.pyplot" not in sys.modules
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert 'the extra "plot"' in done.stdout
