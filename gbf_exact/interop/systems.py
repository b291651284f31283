"""The responses of linear systems. Other libraries' systems are known by their attributes, so none is imported."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from numbers import Real
from typing import Any

from flint import fmpq_poly

from gbf_exact.errors import InputError
from gbf_exact.exact.rationals import to_fmpq, to_fraction
from gbf_exact.mixture.builders import laplace, state_space
from gbf_exact.mixture.mixture import Mixture
from gbf_exact.syntax.arrays import entries, read_vector
from gbf_exact.syntax.limits import MAX_ORDER, MAX_TERMS
from gbf_exact.syntax.messages import warn
from gbf_exact.syntax.models import read_model
from gbf_exact.syntax.numbers import rational_text, read_scalar

_DISCRETE = "the system is in discrete time, and only a continuous-time system has a response in the class"


def from_system(system: Any) -> Mixture:
    """The impulse response, on [0, ∞), of a continuous-time system with one input, one output and no feed-through.

    `system` is a `scipy.signal.lti`, a python-control `TransferFunction` or `StateSpace`, or a tuple
    (numerator, denominator), (zeros, poles, gain) or (A, B, C, D).
    """
    return _response(system, step=False)


def step_response(system: Any) -> Mixture:
    """The response, on [0, ∞), to a unit step at 0. `system` is as for `from_system`, and may have feed-through."""
    return _response(system, step=True)


def _response(system: Any, step: bool) -> Mixture:
    parts = system if isinstance(system, tuple | list) else _parts(system)
    if len(parts) == 2:
        return _from_fraction(parts[0], parts[1], step)
    if len(parts) == 3:
        if parts is system:
            _check_not_discrete(*parts)
        return _from_fraction(*_multiplied_out(*parts), step)
    if len(parts) == 4:
        return _from_matrices(parts[0], parts[1], parts[2], parts[3], step)
    raise InputError(
        "a system is (numerator, denominator), (zeros, poles, gain) or (A, B, C, D), "
        f"but this has {len(parts)} entries{'; a time step means discrete time' * (len(parts) == 5)}"
    )


def _check_not_discrete(_: Any, poles: Any, gain: Any) -> None:
    """SciPy writes a discrete system as (num, den, dt). As poles, such a den is real and has a positive first."""
    if gain is True:
        raise InputError(f"{_DISCRETE} (dt = True)")
    if isinstance(poles, Iterator) or not isinstance(gain, Real) or float(gain) <= 0:
        return
    listed = entries(poles, "poles", MAX_ORDER) or []
    if len(listed) > 1 and all(isinstance(pole, Real) for pole in listed) and listed[0] > 0:
        warn(
            "The three entries are read as (zeros, poles, gain), which makes the system unstable. If they are "
            "(numerator, denominator, dt), the system is in discrete time and this is not its response. "
            "Pass a scipy.signal.ZerosPolesGain to confirm the reading."
        )


def _parts(system: Any) -> tuple[Any, ...]:
    # Continuous time is None in SciPy and 0 in python-control, where None is "either".
    if getattr(system, "dt", None):
        raise InputError(f"{_DISCRETE} (dt = {system.dt})")
    if hasattr(system, "ninputs"):
        _require_siso(system.ninputs, system.noutputs)
    # Roots come last: SciPy computes them, in floats, for any system that is asked.
    for names in (("A", "B", "C", "D"), ("num", "den"), ("zeros", "poles", "gain")):
        if not isinstance(system, type) and all(hasattr(system, name) for name in names):
            parts = tuple(getattr(system, name) for name in names)
            # python-control indexes its polynomials by output and input.
            return tuple(p[0][0] for p in parts) if len(parts) == 2 and hasattr(system, "ninputs") else parts
    raise InputError(
        "a system must be a scipy.signal lti, a python-control TransferFunction or StateSpace, or a tuple, "
        f"not a {type(system).__name__}"
    )


def _require_siso(inputs: int, outputs: int) -> None:
    if (inputs, outputs) != (1, 1):
        raise InputError(
            f"the system has {inputs} input{'s' * (inputs != 1)} and {outputs} output{'s' * (outputs != 1)}, "
            "but it must be SISO, not MIMO: pick one input and one output"
        )


def _feed_through(cause: str) -> InputError:
    return InputError(
        f"the system has a feed-through term ({cause}), so it is not strictly proper and its impulse response has an "
        "impulse at 0; subtract that term first, or use step_response"
    )


def _shape(matrix: Any, name: str) -> tuple[int, int] | None:
    """None for a flat list or a lone number."""
    rows = entries(matrix, name, MAX_TERMS)
    first = entries(rows[0], name, MAX_TERMS) if rows else None
    return None if rows is None or first is None else (len(rows), len(first))


def _from_matrices(A: Any, B: Any, C: Any, D: Any, step: bool) -> Mixture:
    order = len(rows) if (rows := entries(A, "A", MAX_ORDER)) is not None else 1
    b, c = _shape(B, "B"), _shape(C, "C")
    _require_siso(b[1] if b and b[0] == order else 1, c[0] if c and c[1] == order else 1)
    direct = read_vector(D, "D", MAX_ORDER)
    if not step:
        if any(entry != 0 for entry in direct):
            raise _feed_through("D is not 0")
        return state_space(A, B, C) if order else laplace([0], [1])
    _require_siso(len(direct), 1)
    if not order:
        return laplace(direct, [1, 0])
    # The input becomes one more state, which stays at 1.
    fields = read_model({"type": "state_space", "A": A, "b": B, "c": C}).fields
    matrix = [[*row, entry] for row, entry in zip(fields["A"], fields["b"])]
    return state_space([*matrix, [0] * (order + 1)], [0] * order + [1], [*fields["c"], *direct])


def _from_fraction(numerator: Any, denominator: Any, step: bool) -> Mixture:
    if shape := _shape(numerator, "numerator"):
        _require_siso(1, shape[0])
    top, bottom = read_vector(numerator, "numerator", MAX_TERMS), read_vector(denominator, "denominator", MAX_TERMS)
    above, below = (next((len(p) - 1 - i for i, c in enumerate(p) if c != 0), -1) for p in (top, bottom))
    degrees = f"the numerator has degree {above} and the denominator degree {below}"
    if above > below >= 0:
        raise InputError(f"the system is improper ({degrees}), so its response has an impulse at 0")
    if above == below >= 0 and not step:
        raise _feed_through(degrees)
    return laplace(top, [*bottom, 0] if step else bottom)


def _multiplied_out(zeros: Any, poles: Any, gain: Any) -> tuple[list[Fraction], list[Fraction]]:
    if shape := _shape(zeros, "zeros"):
        _require_siso(1, shape[0])
        zeros = zeros[0]
    gains = entries(gain, "gain", MAX_ORDER) or [gain]
    _require_siso(1, len(gains))
    scale, imaginary = _complex(gains[0], "gain")
    if imaginary:
        raise InputError("the gain is complex, so the response is not real")
    polynomials = _with_roots(zeros, "zeros") * to_fmpq(scale), _with_roots(poles, "poles")
    top, bottom = ([to_fraction(c) for c in reversed(p.coeffs())] or [Fraction(0)] for p in polynomials)
    return top, bottom


def _with_roots(roots: Any, name: str) -> fmpq_poly:
    """The monic polynomial, multiplied out exactly: in floats a repeated root would split."""
    listed = entries(roots, name, MAX_ORDER)
    counts = Counter(_complex(root, f"{name}[{i}]") for i, root in enumerate([roots] if listed is None else listed))
    product = fmpq_poly([1])
    for (real, imaginary), count in counts.items():
        if counts[real, -imaginary] != count:
            raise InputError(
                f"{name} has {rational_text(real)}{'+' * (imaginary > 0)}{rational_text(imaginary)}j without its exact "
                "conjugate, so the response is not real"
            )
        if imaginary >= 0:
            factor = [real**2 + imaginary**2, -2 * real, Fraction(1)] if imaginary else [-real, Fraction(1)]
            product *= fmpq_poly([to_fmpq(c) for c in factor]) ** count
    return product


def _complex(value: Any, where: str) -> tuple[Fraction, Fraction]:
    is_complex = isinstance(value, complex) or getattr(getattr(value, "dtype", None), "kind", None) == "c"
    real, imaginary = (read_scalar(part, where) for part in ((value.real, value.imag) if is_complex else (value, 0)))
    if not isinstance(real, Fraction) or not isinstance(imaginary, Fraction):
        raise InputError(f"{where} must be rational, or a complex number")
    return real, imaginary
