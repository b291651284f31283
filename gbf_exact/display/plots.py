"""Pictures of functions and results. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

import contextlib
import io
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

from gbf_exact.display.curves import draw_function, draw_modes, draw_negative_part, draw_proof, draw_roots
from gbf_exact.display.levels import draw_sequence
from gbf_exact.display.plane import draw_plane
from gbf_exact.display.repairs import draw_repair
from gbf_exact.display.scales import Options, read_options
from gbf_exact.display.weights import draw_weight_range
from gbf_exact.errors import InputError
from gbf_exact.mixture.mixture import Mixture
from gbf_exact.multivariate.mixture import MultivariateMixture
from gbf_exact.questions.modes import Modes
from gbf_exact.questions.multivariate import MultivariateProof
from gbf_exact.questions.negative_parts import NegativePart
from gbf_exact.questions.proofs import Proof
from gbf_exact.questions.repairs import Repair
from gbf_exact.questions.sequences import GBFSequence
from gbf_exact.questions.weights import WeightRange
from gbf_exact.questions.zeros import Roots

_FIGURE = {"figsize": (7.2, 4.2), "layout": "constrained"}
_Draw = Callable[[Any, Any, Options], None]
_ON_AXES: dict[type, _Draw] = {
    Mixture: draw_function,
    Roots: draw_roots,
    Proof: draw_proof,
    Modes: draw_modes,
    NegativePart: draw_negative_part,
    Repair: draw_repair,
    WeightRange: draw_weight_range,
}


def plot(result: Any, place: Any = None, **options: Any) -> Any:
    """A sequence's figure, `place` being its domain; or any other result's axes, which are `place` if that is given."""
    if place is None or isinstance(result, GBFSequence):
        with _pyplot_figure() as figure:
            return _on_figure(figure, result, place, options)
    if not isinstance(place, _matplotlib("axes").Axes):
        raise InputError(f"ax must be Matplotlib axes or None, not a {type(place).__name__}; a range is window=(a, b)")
    return _on_axes(place, result, options)


def picture(result: Any, file_format: str, **options: Any) -> bytes:
    """The content of a picture's file. It needs no screen and leaves pyplot alone."""
    figure, content = _matplotlib("figure").Figure(**_FIGURE), io.BytesIO()
    _on_figure(figure, result, None, options)
    figure.savefig(content, format=file_format, dpi=130)
    return content.getvalue()


def _on_figure(figure: Any, result: Any, on: Any, options: dict[str, Any]) -> Any:
    if not isinstance(result, GBFSequence):
        return _on_axes(figure.add_subplot(), result, options)
    draw_sequence(figure, result, on, read_options(options))
    return figure


def _on_axes(ax: Any, result: Any, options: dict[str, Any]) -> Any:
    if isinstance(result, MultivariateMixture | MultivariateProof):
        draw_plane(ax, result, **options)
    else:
        _ON_AXES[type(result)](ax, result, read_options(options))
    return ax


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
