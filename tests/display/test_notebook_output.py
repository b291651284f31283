import random
import re
from html.parser import HTMLParser

import pytest
import sympy

import gbf_exact as gbf
from gbf_exact.display.notebook import html, latex, sequence_latex

FOUR = gbf.gaussian_mixture([4, -1, -1, -1], [1, 2, 3, 4], variances=[25, 0.04, 0.04, 0.04])
H1, H2 = gbf.parse("(x^2+1)*exp(-x^2)"), gbf.parse("(x^2+4x)*exp(-(x-1)^2/2)")
NAME = r"<b>$\x"
ESCAPED = r"\mathit{{<}b{>}\$\backslash{}x}"


class Page(HTMLParser):
    """The text and the table rows of a result, as a browser would read them."""

    def __init__(self, result):
        super().__init__()
        self.source, self.text, self.rows, self.open, self.tags = result._repr_html_(), "", [], [], []
        self.feed(self.source)
        assert not self.open

    def handle_starttag(self, tag, attrs):
        self.open.append(tag)
        self.tags.append(tag)
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        self.text += data
        if "tr" in self.open:
            self.rows[-1][-1] += data


def random_gaussians(count):
    rng = random.Random(count)
    columns = [[rng.uniform(low, 2) for _ in range(count)] for low in (-2, -2, 0.5)]
    return gbf.gaussian_mixture(*columns[:2], sigmas=columns[2])


def order_fifty():
    matrix = [[-i - 1 if i == j else int(j == i + 1) for j in range(50)] for i in range(50)]
    return gbf.state_space(matrix, [0] * 49 + [1], [1] + [0] * 49)


@pytest.mark.parametrize(
    ("f", "part"),
    [
        (H1, r"\left(x^{2} + 1\right) \exp\left(-x^{2}\right)"),
        (FOUR, r"4\,\mathcal{N}(x;\, 1,\, \sigma^2{=}25) - \mathcal{N}(x;\, 2,\, \sigma^2{=}0.04)"),
        (gbf.gaussian_mixture(["1+sqrt(2)"], [0], sigmas=[2]), r"\left(1 + \sqrt{2}\right) \mathcal{N}"),
        (gbf.erlang_mixture([2], [3], [5]), r"2\,\operatorname{Erlang}(x;\, 3,\, \lambda{=}5)"),
        (gbf.laplace([1, -1], [1, 0, -2, 3]), r"\frac{s - 1}{s^{3} - 2\,s + 3}"),
        (gbf.phase_type([1, 0], [[-1, 1], [0, -2]]), r"A = \begin{pmatrix}-1 & 1 \\ 0 & -2\end{pmatrix}"),
        (gbf.parse("x-1") ** 3 * gbf.parse("x+1"), r"\left(x - 1\right)^{3} \left(x + 1\right)"),
        (gbf.parse("x") / gbf.parse("exp(x) + 1"), r"\right)^{-1}"),
        (gbf.mix([2], [{"family": "weibull_min", "c": 3}]), r"2\,\operatorname{weibull\_min}(x;\, \mathrm{c}{=}3)"),
        (gbf.parse("abs(x)") * gbf.parse("x"), r"\left(x^{2}\right)\mathbf{1}_{[0, \infty)}"),
        (H1 * 0, " 0$"),
    ],
)
def test_small_functions_are_written_in_full(f, part):
    written = f._repr_latex_()
    assert written[0] == written[-1] == "$" and part in written and "dots" not in written


@pytest.mark.parametrize(
    ("build", "remark"),
    [
        (lambda: random_gaussians(10_000), "10,000 terms"),
        (lambda: random_gaussians(500) * 2, "500 terms"),
        (order_fifty, "order 50"),
        (lambda: order_fifty() * 2, "s^{50}"),
        (lambda: gbf.parse("+".join(f"x^{k}" for k in range(1000))), "x^{999}"),
        (lambda: gbf.parse("*".join(f"cos(x-{k})^2" for k in range(50))), "49"),
        (lambda: gbf.parse("7" * 6000 + "*x"), r"7.77777\ldots \cdot 10^{5999}"),
    ],
)
def test_large_functions_are_abridged(build, remark):
    written = latex(build())
    assert len(written) < 1000 and "dots" in written and remark in written
    assert written.count("{") == written.count("}")


def test_a_shortened_number_does_not_run_into_its_neighbour():
    assert r"2 \left(0.333333\ldots\right) x" in latex(gbf.parse(f"2*0.{'3' * 100}*x"))


def test_roots_table():
    page = Page(gbf.roots("(exp(x)-2)^2*(x^2-2)"))
    assert [row[2:4] for row in page.rows[1:]] == [["1", "changes sign"], ["2", "touches zero"], ["1", "changes sign"]]
    assert page.rows[2][1].startswith("0.693147180559945") and page.rows[3][4] == r"$\sqrt{2}$"
    assert "+ − − +" in page.text


def test_three_thousand_roots_are_abridged():
    page = Page(gbf.roots("sin(x)", (0, 9424), digits=6))
    assert "3,000 roots" in page.text and len(page.source) < 6000
    assert page.rows[9] == ["… 2,984 more …"] and page.rows[-1][:2] == ["2999", "9421.64"]


@pytest.mark.parametrize(
    ("build", "parts"),
    [
        (lambda: gbf.roots(-H1), ["No roots", "negative"]),
        (lambda: gbf.roots(FOUR)[0], ["1.61631488486012", "changes sign"]),
        (lambda: gbf.roots(FOUR)[0].refine(2000), ["1.61631488486012", "…"]),
        (lambda: gbf.prove_nonnegative("x", (0, "inf")), ["Proved", r"[0, \infty)"]),
        (lambda: gbf.prove_nonnegative(FOUR), ["Negative", "witness"]),
        (lambda: gbf.minimum("(x-3)^2+5"), ["minimum", "5", "3"]),
        (lambda: gbf.minimum("exp(x)"), ["not attained"]),
        (lambda: gbf.minimum("x"), ["unbounded below"]),
        (lambda: gbf.minimum("(x-3)^2+5").at, ["3"]),
        (lambda: gbf.roots("1/x"), ["No roots", "Breaks", "− +"]),
        (lambda: gbf.roots("sqrt(x^2 - 1)"), ["at a break", "+ (not real) +"]),
        (lambda: gbf.maximum("-exp(x)"), ["supremum", "not attained"]),
        (lambda: gbf.modes("x^2*(2-x^2)"), ["2 modes", "-1"]),
        (lambda: gbf.modes("-abs(x) - abs(x - 3)"), ["from 0 to 3"]),
        (lambda: gbf.modes("x"), ["No modes"]),
        (lambda: gbf.modes("7-(x-3)^2")[0], ["mode", "3", "7"]),
        (lambda: gbf.negative_part("x^2-9"), ["1 interval", "-3", "mass 36", "-9"]),
        (lambda: gbf.negative_part("x"), ["-inf", "mass inf", "unbounded below"]),
        (lambda: gbf.negative_part("x^2"), ["Nowhere negative"]),
        (lambda: gbf.prove("x <= x^2"), ["Negative", "inequality fails", "negative_part"]),
        (lambda: gbf.weight_range(H1, H2), ["0 ≤ α ≤ 0.895493233733", "2.117353993845"]),
        (lambda: gbf.weight_range("exp(-x)", "exp(-2x)*cos(3x)", (0, "inf"), digits=5), ["oscillates"]),
        (lambda: gbf.weight_range("x", "x^2"), ["no α"]),
        (lambda: gbf.wasserstein("normpdf(x,0,1)", "1.0000001*normpdf(x,1,2)"), ["1 crossing", "divided out"]),
    ],
)
def test_results(build, parts):
    page = Page(build())
    assert all(part in page.text for part in parts) and len(page.source) < 2500


def test_the_papers_chain():
    written = sequence_latex(gbf.gbf_sequence(H1 + H2))
    assert r"\psi_{1} &= \frac{\left(x^{5} + 5 x^{4} + 5 x^{3} + x^{2} + 6 x + 4\right)" in written
    assert r"\psi_{2} &= 0" in written and r"\varrho_{2}" in written and r"\varrho_{3}" not in written


@pytest.mark.parametrize(
    "f",
    [FOUR, FOUR.cdf(), "x^3 - x", "x*exp(-x) + sin(x)", "exp(x) - exp(2x)", "0", "sqrt(x) - exp(-x)", "exp(x) - 1/x"],
)
def test_every_level_is_written(f):
    sequence = gbf.gbf_sequence(f)
    assert sequence_latex(sequence).count(r"\psi") == len(Page(sequence).rows) - 1 == len(sequence.functions)


def test_large_chains_are_abridged_without_sympy():
    for f, remark in ((random_gaussians(12), "… 4 more …"), (order_fifty(), "50 steps"), ("x^900", "too long")):
        sequence = gbf.gbf_sequence(f)
        page = Page(sequence)
        assert remark in page.text and len(page.source) < 15_000 and not re.search(r"\d{30}", page.source)
        assert "_symbolic" not in vars(sequence)


@pytest.mark.parametrize("term", ["exp(-x^2)", "x*exp(-x)"])
def test_complete_chain_with_very_long_integers(term):
    digits = "12" * 2500 + "1"
    sequence = gbf.gbf_sequence(f"{digits}*{term} + exp(x)")
    assert digits in sequence_latex(sequence) and "dots" not in sequence_latex(sequence)
    assert len(html(sequence)) < 2500


@pytest.mark.parametrize("power", [1, 2])
def test_a_variables_name_stays_text(power):
    x = sympy.Symbol(NAME)
    f = gbf.from_sympy((x - 1) * sympy.exp(-(x**power)))
    sequence = gbf.gbf_sequence(f)
    for written in (latex(f), latex(f + 1), sequence_latex(sequence)):
        assert ESCAPED in written and "<b>" not in written and r"\x" not in written
    for result in (gbf.roots(f), gbf.prove_nonnegative(f), sequence):
        page = Page(result)
        assert ESCAPED in page.text and NAME not in page.text and "{<}" not in page.source


def test_a_variable_cannot_pose_as_an_omission():
    assert latex(gbf.from_sympy(sympy.Symbol("@7") + 1)).count(r"\mathit{@7}") == 1
