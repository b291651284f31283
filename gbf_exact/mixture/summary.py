"""A model on one line, abridged, to echo what was understood."""

from __future__ import annotations

from typing import Any

from gbf_exact.syntax.families import Component, Restricted
from gbf_exact.syntax.models import Model
from gbf_exact.syntax.printing import scalar_text, to_text

_MOST_ENTRIES = 6
_MOST_CHARACTERS = 400


def summary(model: Model) -> str:
    if model.kind == "expression":
        return _abridged(to_text(model.fields["expression"]), _MOST_CHARACTERS)
    return f"{model.kind}({', '.join(f'{name}={_entry(value)}' for name, value in model.fields.items())})"


def _entry(value: Any) -> str:
    if isinstance(value, Model):
        return _abridged(summary(value), _MOST_CHARACTERS)
    if isinstance(value, Component):
        parameters = (f"{name}={_abridged(text, 60)}" for name, text in value.to_dict().items() if name != "family")
        return f"{value.family}({', '.join(parameters)})"
    if isinstance(value, Restricted):
        data = value.to_dict()
        return f"{_abridged(data['expression'], 120)} on [{', '.join(_abridged(end, 60) for end in data['on'])}]"
    if not isinstance(value, tuple):
        return str(value) if isinstance(value, int) else _abridged(scalar_text(value), 60)
    if len(value) <= _MOST_ENTRIES:
        return f"[{', '.join(map(_entry, value))}]"
    if isinstance(value[0], tuple):
        return f"<{len(value)}x{len(value[0])} matrix>"
    return f"[{', '.join(map(_entry, value[:3]))}, ... {len(value):,} in all]"


def _abridged(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most * 3 // 4]} ... {text[-most // 5 :]}"
