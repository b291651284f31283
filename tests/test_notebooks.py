"""The notebooks run from top to bottom, and their cells show what their prose says."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

FOLDER = Path(__file__).parent.parent / "notebooks"
# For each notebook: the least number of pictures, and output on which its prose relies.
EXPECTED = {
    "1-paper-examples": (
        5,
        ["<b>6 roots</b>", "4.5267]", "-3.571157, -1.728659, -0.638509", "0.895493233733", "2.117353993845", "-7.704"],
    ),
    "2-valid-densities": (
        3,
        ["positive on the grid: True", "-1023.43", "f(x) ≥ 0 for every x", "Refused:", "SciPy:  2.40891554"],
    ),
    "3-matrix-exponential": (
        3,
        ["<b>3 roots</b>", "touches zero", "p = 0.5: Proved", "p = 1: Proved", "p = 1.5: Negative", "peak 1.04106"],
    ),
    "4-distances-and-weights": (
        2,
        ["<code>0.75</code>", "3 crossings", "4 crossings", "3420: Proved", "3440: Negative", "W1 from the bell"],
    ),
    "5-several-variables": (
        2,
        ["for every x in R^2", "Proved: f >= 0 on the real line", "2 roots", "1.3333: Proved", "1.3334: Negative"],
    ),
    "6-repair": (
        4,
        ["Negative on 1 interval", "f(x) ≥ 0 for every x", "kurtosis 4.0000", "skewness 1.0493", "non-negative: False"],
    ),
}


def outputs_of(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def check(name, outputs):
    assert not [output for output in outputs if output["output_type"] == "error"]
    assert not [output for output in outputs if output.get("name") == "stderr" and "Warning" in output["text"]]
    pictures, phrases = EXPECTED[name]
    shown = "\n".join(output.get("text") or output.get("data", {}).get("text/html", "") for output in outputs)
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= pictures
    assert [phrase for phrase in phrases if phrase not in shown] == []


def test_every_notebook_is_listed():
    assert sorted(path.stem for path in FOLDER.glob("*.ipynb")) == list(EXPECTED)


@pytest.mark.parametrize("name", EXPECTED)
def test_stored_outputs_are_complete_small_and_portable(name):
    text = (FOLDER / f"{name}.ipynb").read_text(encoding="utf-8")
    notebook = nbformat.reads(text, as_version=4)
    nbformat.validate(notebook)
    check(name, outputs_of(notebook))
    assert len(text) < 250_000 and "widgets" not in notebook.metadata
    assert not re.search(r"site-packages|ipykernel_|\.py:\d| at 0x", text)


@pytest.mark.parametrize("name", EXPECTED)
def test_notebook_runs(name, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)
    NotebookClient(notebook, timeout=180, resources={"metadata": {"path": str(tmp_path)}}).execute()

    outputs = outputs_of(notebook)
    # What a slider's callback shows, or raises, goes into its widget and not into the cell.
    for states in notebook.metadata.get("widgets", {}).values():
        outputs += [output for widget in states["state"].values() for output in widget["state"].get("outputs", [])]
    check(name, outputs)
