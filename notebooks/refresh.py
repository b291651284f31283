"""Runs the notebooks, or those that are named, and stores their outputs in a form that is small and repeatable."""

import base64
import io
import os
import sys
from copy import deepcopy
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

_WIDGET = "application/vnd.jupyter.widget-view+json"


def compressed(picture: str) -> str:
    """A plot has few colours, and takes a third of the room with a palette."""
    image, content = Image.open(io.BytesIO(base64.b64decode(picture))), io.BytesIO()
    image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        content, "png", optimize=True
    )
    return base64.b64encode(content.getvalue()).decode()


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    metadata = deepcopy(notebook.metadata)
    NotebookClient(notebook, timeout=180, record_timing=False, coalesce_streams=True).execute()
    notebook.metadata = metadata
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        # A widget needs a live kernel, and a progress bar or a warning belongs to one run on one machine.
        cell.outputs = [o for o in cell.outputs if _WIDGET not in o.get("data", {}) and o.get("name") != "stderr"]
        for data in (output.data for output in cell.outputs if "image/png" in output.get("data", {})):
            data["image/png"] = compressed(data["image/png"])
    nbformat.write(notebook, path)


if __name__ == "__main__":
    os.environ.pop("MPLBACKEND", None)
    for name in sys.argv[1:] or sorted(Path(__file__).parent.glob("*.ipynb")):
        refresh(Path(name))
