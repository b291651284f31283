import numpy as np
from flint import acb, arb

from gbf_exact.exact.balls import precision
from gbf_exact.isolate.filter.floats import EXP_ERROR, U, exp, exp_above, log

CHANCE = np.random.default_rng(0)
HALFWAY = (CHANCE.integers(-255 * 64, 255 * 64, 500) + 0.5) / 64


def test_exp_keeps_its_error_bound():
    y = np.concatenate([CHANCE.uniform(-255, 255, 2000), HALFWAY, [0, 2.0**-22, -255, 255]])
    with precision(128):
        assert all(abs(arb(a) / arb(b).exp() - 1) < EXP_ERROR for a, b in zip(exp(y).tolist(), y.tolist()))


def test_waves_keep_their_error_bound():
    phases = np.concatenate([(np.arange(-250, 250) + 0.5) * np.pi / 256, -(2 ** CHANCE.uniform(-40, 40, 500))])
    y = np.tile(HALFWAY, 2) + 1j * phases
    with precision(128):
        for a, b in zip(exp(y).tolist(), y.tolist()):
            assert abs(acb(a) / acb(b).exp() - 1) < EXP_ERROR + 4 * U * abs(b.imag)


def test_exp_above_is_above():
    y = np.concatenate([CHANCE.uniform(-300, 709, 2000), np.arange(-430, 1023) * np.log(2)])
    with precision(128):
        assert all(1 < arb(a) / arb(b).exp() < 1.07 for a, b in zip(exp_above(y).tolist(), y.tolist()))
    with np.errstate(all="ignore"):
        extremes = exp_above(np.array([np.nan, np.inf, 710, 1e308, -1e308, -np.inf]))
    assert extremes.tolist() == [np.inf] * 4 + [2.0**-450] * 2


def test_log_does_not_trust_the_library(monkeypatch):
    y, library = np.concatenate([np.exp(CHANCE.uniform(-250, 250, 500)), 1 + 2.0 ** -np.arange(53)]), np.log
    for fault in (0, 1e-9, 0.1, 3):
        monkeypatch.setattr(np, "log", lambda y, fault=fault: library(y) + fault)
        values, errors = log(y)
        assert errors.max() < 1e-13 or fault
        with precision(128):
            assert all(abs(arb(a).log() - b) < c for a, b, c in zip(y.tolist(), values.tolist(), errors.tolist()))
    with np.errstate(all="ignore"):
        assert np.isinf(log(np.array([0, -1, 1e-200, 1e200, np.nan, np.inf]))[1]).all()
