"""Pictures of functions and results. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

import contextlib
import os
import uuid
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from gbf_exact.display.curves import draw_function, draw_proof, draw_roots
from gbf_exact.display.levels import draw_sequence
from gbf_exact.display.scales import Options, read_options
from gbf_exact.display.weights import draw_weight_range
from gbf_exact.errors import InputError
from gbf_exact.mixture.mixture import Mixture
from gbf_exact.questions.proofs import Proof
from gbf_exact.questions.sequences import GBFSequence
from gbf_exact.questions.weights import WeightRange
from gbf_exact.questions.zeros import Roots
from gbf_exact.syntax.messages import quote

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
_FIGURE = {"figsize": (7.2, 4.2), "layout": "constrained"}
_Draw = Callable[[Any, Any, Options], None]
_ON_AXES: dict[type, _Draw] = {
    Mixture: draw_function,
    Roots: draw_roots,
    Proof: draw_proof,
    WeightRange: draw_weight_range,
}


def plot(result: Any, *args: Any, **options: Any) -> Any:
    """The figure of a sequence, which takes `on`, or the axes of any other result, which takes `ax`."""
    if isinstance(result, GBFSequence):
        return plot_sequence(result, *args, **options)
    return _plot(_ON_AXES[type(result)], result, args[0] if args else options.pop("ax", None), options)


def plot_function(mixture: Mixture, ax: Any = None, **options: Any) -> Any:
    """The graph of f on its support. Its signs are sampled, not proved."""
    return _plot(draw_function, mixture, ax, options)


def plot_roots(roots: Roots, ax: Any = None, **options: Any) -> Any:
    """The graph of f with the proved signs and roots."""
    return _plot(draw_roots, roots, ax, options)


def plot_proof(proof: Proof, ax: Any = None, **options: Any) -> Any:
    """The graph of f with the verdict, and the witness if there is one."""
    return _plot(draw_proof, proof, ax, options)


def plot_weight_range(weights: WeightRange, ax: Any = None, **options: Any) -> Any:
    """The sign of f + αg over x and α."""
    return _plot(draw_weight_range, weights, ax, options)


def plot_sequence(sequence: GBFSequence, on: Any = None, **options: Any) -> Any:
    """A figure with one panel for each level."""
    chosen = read_options(options)
    with _pyplot_figure() as figure:
        draw_sequence(figure, sequence, on, chosen)
    return figure


def save(result: Any, path: str | os.PathLike[str], *, on: Any = None, **options: Any) -> None:
    """Writes the picture of a result, whole or not at all. It needs no screen and leaves pyplot alone.

    `on` is the domain for a `GBFSequence`, which carries none.
    """
    chosen, target = read_options(options), check_path(path)
    figure = _matplotlib("figure").Figure(**_FIGURE)
    if isinstance(result, GBFSequence):
        draw_sequence(figure, result, on, chosen)
    elif type(result) in _ON_AXES:
        _ON_AXES[type(result)](figure.add_subplot(), result, chosen)
    else:
        raise InputError(f"there is no picture of a {type(result).__name__}")
    final = Path(os.path.realpath(target))
    temporary = final.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with temporary.open("xb") as stream:
            figure.savefig(stream, format=target.suffix[1:].lower(), dpi=130)
        os.replace(temporary, final)
    except OSError as error:
        raise InputError(f"cannot write {quote(str(target), 200)}: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def check_path(path: Any) -> Path:
    """Refuses a path that `save` could not write, so that a caller can find out before a long computation."""
    if not isinstance(path, str | os.PathLike) or "\0" in os.fsdecode(path):
        raise InputError("the path of a picture must be a file name, such as roots.png")
    target = Path(os.fsdecode(path))
    shown = quote(str(target), 200)
    if target.suffix[1:].lower() not in FORMATS:
        raise InputError(f"cannot tell a picture format from {shown}: end it with one of .{', .'.join(FORMATS)}")
    if not os.path.isdir(target.parent):
        raise InputError(f"cannot write {shown}: its folder does not exist")
    if os.path.exists(target) and not os.path.isfile(target):
        raise InputError(f"cannot write {shown}: it exists and is not a file")
    return target


def _matplotlib(module: str) -> Any:
    try:
        return import_module(f"matplotlib.{module}")
    except ImportError:
        raise InputError('pictures need Matplotlib, the extra "plot": pip install matplotlib') from None


@contextlib.contextmanager
def _pyplot_figure() -> Iterator[Any]:
    """A new figure, closed again on failure so that a notebook does not show it empty."""
    pyplot = _matplotlib("pyplot")
    figure = pyplot.figure(**_FIGURE)
    try:
        yield figure
    except BaseException:
        pyplot.close(figure)
        raise


def _plot(draw: _Draw, result: Any, ax: Any, options: dict[str, Any]) -> Any:
    chosen = read_options(options)
    if ax is None:
        with _pyplot_figure() as figure:
            ax = figure.add_subplot()
            draw(ax, result, chosen)
    elif isinstance(ax, _matplotlib("axes").Axes):
        draw(ax, result, chosen)
    else:
        raise InputError(f"ax must be Matplotlib axes or None, not a {type(ax).__name__}; a range is window=(a, b)")
    return ax
