import numpy as np
import pytest

import gbf_exact as gbf
from gbf_exact.mixture import models
from gbf_exact.mixture.mixture import domain_of
from gbf_exact.mixture.positive_systems import is_positive_system


def test_a_true_phase_type_law_is_proved_without_its_poles(monkeypatch):
    monkeypatch.delattr(models, "transfer_function")
    jumps = np.random.default_rng(1).uniform(0, 1, (40, 40))
    assert gbf.prove_nonnegative(gbf.phase_type(np.eye(40)[0], jumps - np.diag(jumps.sum(1) + 0.5)))


@pytest.mark.parametrize(
    ("f", "on"),
    [
        (gbf.state_space([[-1, "3 - pi"], [0, -2]], [0, 1], [1, 0]), None),
        (gbf.state_space([[-1, 1], [0, -2]], [-1e-30, 1], [1, 0]), None),
        (gbf.state_space([[-1, 1], [0, -2]], [0, 1], [1, -1e-30]), None),
        (gbf.state_space([[-1, 1], [0, -2]], [0, 1], [1, 0]), (-1e-30, 1)),
        (gbf.phase_type([1, 0], [[-1, 1.001], [0, -2]]), None),
        (-gbf.phase_type([1], [[-1]]), None),
    ],
)
def test_one_wrong_sign_is_enough(f, on):
    assert not is_positive_system(f, domain_of(f, on))
    assert not gbf.prove_nonnegative(f, on)
