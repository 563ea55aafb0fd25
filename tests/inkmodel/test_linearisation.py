import subprocess

import numpy as np
import pytest

from inkmodel.linearisation import Linearisation
from tests.filters import filters

LEVELS = np.linspace(0, 1, 21)


@pytest.mark.parametrize("names", ["C,M,Y,K", "R,G,B"])
def test_equal_inputs_print_equal_steps(names):
    model = filters(names)
    inks, curves = model.scope.inks, Linearisation.of(model)(LEVELS)
    assert (curves[0] == 0).all() and (curves[-1] == 1).all()
    for alone in np.eye(len(inks)):
        steps = np.linalg.norm(np.diff(model.predict_lab(inks.amounts(inks.amounts(curves) * alone)), axis=0), axis=1)
        assert steps == pytest.approx(steps.mean(), rel=0.02)


def test_a_clear_ink_keeps_a_straight_curve():
    model = filters("K")
    model.passes[:] = 1
    assert Linearisation.of(model)(LEVELS)[:, 0] == pytest.approx(LEVELS)


@pytest.mark.parametrize(("names", "order"), [("K", [0]), ("R,G,B", [0, 1, 2]), ("K,Y,M,C,O", [3, 2, 1, 0, 4])])
def test_argyll_applies_the_cal_file(program, tmp_path, names, order):
    curves = Linearisation.of(filters(names))
    curves.write(tmp_path / "curves.cal")
    command = [program("xicclu"), "-v0", tmp_path / "curves.cal"]
    done = subprocess.run(command, input="0.3 " * len(order) + "\n", capture_output=True, text=True, check=True)
    assert [*map(float, done.stdout.split())] == pytest.approx(curves(np.array([0.3]))[0, order], abs=2e-3)
