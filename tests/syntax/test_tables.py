"""Tables as programs save and print them. Where it can, a test has the program itself write the table."""

import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from gbf_exact.errors import InputError
from gbf_exact.syntax.files import read_argument, read_data
from gbf_exact.syntax.frames import read_frame
from gbf_exact.syntax.messages import DoubtfulReading

pytestmark = pytest.mark.filterwarnings("error::gbf_exact.syntax.messages.DoubtfulReading")

GAUSSIAN = {"type": "gaussian_mixture", "weights": ["1.5", "-0.5"], "means": ["0", "1.234"], "sigmas": ["2", "0.25"]}
FRAME = pd.DataFrame({"weight": [1.5, -0.5], "mean": [0, 1.234], "sd": [2, 0.25]})
NAMES = ["weight", "mean", "sigma"]
ROWS = "\n1.5,0,2\n-0.5,1.234,0.25\n"


def read(text, columns=None):
    return read_data(text if isinstance(text, bytes) else text.encode(), "fit", columns).to_dict()


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        str(FRAME),
        str(FRAME.set_axis([7, 12])),
        str(FRAME.set_axis(["wide", "narrow"])),
        str(FRAME.T),
        FRAME.to_csv(),
        FRAME.T.to_csv(),
        FRAME.T.to_csv(sep=";", decimal=","),
        *(FRAME.to_json(orient=orient) for orient in ("columns", "index", "records", "split", "table")),
        json.dumps(FRAME.to_dict("list")),
        '"weight" "mean" "sd"\n"1" 1.5 0 2\n"2" -0.5 1.234 0.25',
        '"weight","mean","sd"\n"4",1.5,0,2\n"9",-0.5,1.234,0.25',
        "weight\tmean\tsd\n1\t1.5\t0\t2\n2\t-0.5\t1.234\t0.25",
        "     lambda mu sigma\n[1,] 1.5 0 2\n[2,] -0.5 1.234 0.25",
        "# A tibble: 2 × 3\n  weight  mean    sd\n   <dbl> <dbl> <dbl>\n1    1.5  0     2\n2   -0.5  1.234 0.25",
        "summary of normalmixEM object:\n  comp 1 comp 2\nlambda 1.5 -0.5\nmu 0 1.234\nsigma 2 0.25\n"
        "loglik at estimate:  -1034.002",
        json.dumps({**GAUSSIAN, "type": ["gaussian_mixture"]}),
    ],
)
def test_saved_and_printed_tables(text):
    assert read(text) == GAUSSIAN


@pytest.mark.parametrize("header", ["pro,mean,sigmasq", "ComponentProportion,mu,Sigma", "PComponents,mu,Sigma"])
def test_mclust_and_matlab_give_variances(header):
    assert read(header + ROWS)["variances"] == ["2", "0.25"]


def test_one_boxed_variance_for_all():
    assert read('{"pro": [0.5, 0.5], "mean": [0, 1], "sigmasq": [4]}')["variances"] == ["4", "4"]


def test_doubtful_readings_are_kept_with_a_warning():
    with pytest.warns(DoubtfulReading, match="variances") as caught:
        assert read("p,mu,Sigma" + ROWS) == GAUSSIAN
    assert caught[0].filename == __file__
    assert read("Weight,Mu,Sigma" + ROWS) == GAUSSIAN
    with pytest.warns(DoubtfulReading, match="'df' is ignored"):
        read("weight,mean,sd,df\n1,0,1,4")


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (ROWS, NAMES),
        (ROWS.replace(",", "  "), "weight, mean, sigma"),
        ("Fit 2\nV1,V2,V3" + ROWS, NAMES),
        ("w,m,s" + ROWS, NAMES),
        ("a;2;1,5;0\nb;0,25;-0,5;1,234", ["id", "sd", "w", "mu"]),
        ("first,1.5,0,2\nsecond,-0.5,1.234,0.25", ["id", *NAMES]),
        (FRAME.to_json(orient="values"), NAMES),
    ],
)
def test_named_columns(text, columns):
    assert read(text, columns) == GAUSSIAN


def test_gamma_tables():
    laws = [{"family": "gamma", "a": "2.5", "scale": "2"}, {"family": "gamma", "a": "3"}]
    expected = {"type": "mix", "weights": ["1.3", "-0.3"], "components": laws}
    assert read("weight,shape,rate\n1.3,2.5,0.5\n-0.3,3,1") == expected
    assert read("lambda,shape,scale\n1.3,2.5,2\n-0.3,3,1") == expected
    assert read("w,k,scale\n1,3,4") == {"type": "erlang_mixture", "weights": ["1"], "shapes": [3], "rates": ["0.25"]}
    assert read("w,shape,loc,scale\n1,3,5,1")["components"] == [{"family": "gamma", "a": "3", "loc": "5"}]


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        ("1.5e+00\n-5.0e-01\n-2.0e+00\n", None, "list of numbers"),
        ("1.5 -0.5 -2", None, "list of numbers"),
        ("w\n-0.5\n-2", None, "list of numbers"),
        ('[{"w": 1, "mu": "2024-01-02", "sd": 1}]', None, "not a finite number"),
        ("1 0 2\n1 3 4", None, "--columns"),
        ("w,mu,sd\n1,0,1,5\n2,0,2,5", None, "decimal commas"),
        ("w mu sd\n1.5 0 1 7\n2.5 0 2 7", None, "4 cells"),
        ("lambda 1 2\nmu 0\nsigma 1 1", None, "Line 2 has 2 cells"),
        ("lambda 1 2\n3 4\nmu 0 1\n2 3\nsigma 1 1\n1 1", None, "no name"),
        (",a,b,Total\nw,1,2,3\nmu,0,1,1\nsd,1,1,2", None, "Total"),
        (ROWS, ["weight", "mean"], "3 cells, but 2 columns"),
        ("NA,NA,1" + ROWS, NAMES, "not a finite number"),
        ("nothing,0,x" + ROWS, NAMES, "not a finite number"),
        (ROWS, [1, 2, 3], "list of names"),
        (json.dumps(GAUSSIAN), NAMES, "only for a table"),
        (json.dumps([GAUSSIAN, GAUSSIAN]), None, "gbf batch"),
        ('{"format": "gbf-certificate"}', None, "gbf verify"),
        ('{"w": {"0": 1, "1": 2}, "mu": {"0": 1}, "sd": {"0": 1, "1": 2}}', None, "Row 2, column 'mu'"),
    ],
)
def test_refusals_name_the_cause(text, columns, cause):
    with pytest.raises(InputError, match=cause):
        read(text, columns)


def test_frames():
    for frame in (FRAME, FRAME.T, FRAME.astype(np.float32), FRAME.assign(note="a").set_axis([5, 3])):
        assert read_frame(frame).to_dict() == GAUSSIAN
    with pytest.raises(InputError, match=r"Row 2, column 'sd'.*NaN"):
        read_frame(FRAME.assign(sd=[1, None]))
    with pytest.raises(InputError, match="Total"):
        read_frame(FRAME.set_axis(["a", "Total"]))


def test_workbooks():
    table = [NAMES, [1.5, 0, 2], [], [-0.5, 1.234, "1/4"]]
    assert read(workbook([["Notes"]], [["My fit"], *table])) == GAUSSIAN
    assert read(workbook(table[1:]), NAMES) == GAUSSIAN
    for data, cause in [
        (workbook(table, table), "could both hold"),
        (workbook([*table, ["=A2", "=B2", "=C2"]]), "Line 5.*not calculated"),
        (workbook(table)[:-100], "damaged"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(data)


def test_expressions_in_files():
    assert read("% a comment\nx -\n%pi*x")["expression"] == "x - pi*x"
    assert read("1.5 - 0.5")["expression"] == "1.5 - 0.5"
    assert read_data(b"x^2 <= 1", "-", relation=True).kind == read_argument("x <= 1", relation=True).kind == "<="
    with pytest.raises(InputError, match="not an equation"):
        read_argument("x <= 1")


LONG = pd.DataFrame({"weight": 1.0, "mean": range(70), "sd": 1})
TIBBLE = "  weight  mean    sd\n   <dbl> <dbl> <dbl>\n1    0.5     0     1\n2    0.5     2     3\n"


@pytest.mark.parametrize(
    "text",
    [
        TIBBLE + "# \u2139 10 more rows",
        TIBBLE + "# … with 1,010 more rows, and 1 more variable",
        "# A tibble: 12 × 3\n" + TIBBLE,
        TIBBLE + " [ reached 'max' / getOption(\"max.print\") -- omitted 5 rows ]",
        "   weight mean sd\n1: 0.5 0 1\n2: 0.5 2 3\n ---   \n99: 0.5 4 1\n100: 0.5 5 3",
        str(LONG),
        str(LONG.T),
        LONG.to_string(max_rows=4),
    ],
)
def test_truncated_prints(text):
    with pytest.raises(InputError, match="truncated"):
        read(text)


def test_rules_and_comments_are_no_truncation():
    assert read("weight mean sd\n---\n1.5 0 2\n# 2 more rows were tried\n-0.5 1.234 0.25\n---") == GAUSSIAN


@pytest.mark.parametrize("name", ["a", "s", "c", "K", "df", "alpha"])
def test_a_parameter_of_another_law(name):
    with pytest.raises(InputError, match=f"'{name}' looks like a parameter"):
        read(f"weight,loc,scale,{name}\n1,0,4,3")


@pytest.mark.parametrize("header", ["w,mean,sd,shape", "w,mean,sd,rate", "w,loc,scale,k", "w,shape,scale,mu"])
def test_a_skipped_column_that_may_change_the_law(header):
    with pytest.warns(DoubtfulReading, match=f"'{header.split(',')[-1]}' is ignored"):
        read(header + "\n1,2,4,3")


@pytest.mark.parametrize("header", ["w,mu,sigma^-2", "w,mu,sigma**-2", "w,mu,σ⁻²", "w,mu,sigma*2", "w,-mu,sd"])
def test_signs_and_factors_in_titles_count(header):
    with pytest.raises(InputError, match="There is no"):
        read(header + ROWS)
    assert read("**weight**,mean,std-dev" + ROWS) == GAUSSIAN
    assert "variances" in read("w,mu,sigma**2" + ROWS)


@pytest.mark.parametrize("title", ["se", "std.error", "Std. Error", "lower", "conf.high", "97.5 %", "sd"])
def test_statistics_are_no_components(title):
    frame = FRAME.set_axis(["estimate", title]).T
    for text in (frame.to_csv(), str(frame), frame.to_json(), frame.to_json(orient="index"), frame.T.to_csv()):
        with pytest.raises(InputError, match="statistic"):
            read(text)
    with pytest.raises(InputError, match="statistic"):
        read_frame(frame)


def test_row_numbers_that_may_be_halves_of_decimals():
    with pytest.warns(DoubtfulReading, match="decimal commas"):
        assert read("weight;mean;sd\n0;5;1;2\n1;5;2;3")["weights"] == ["5", "5"]
