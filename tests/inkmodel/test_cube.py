import numpy as np
import pytest

from inkmodel.colour.cube import Cube


def looked_up(axes, pixels, function):
    cube = Cube(axes, pixels)
    return np.moveaxis(cube.look_up(cube.table(function(cube.nodes)), pixels), 0, -1)


@pytest.mark.parametrize("depth", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [1, 3, 4])
def test_a_linear_function_comes_through_exactly_between_uneven_nodes(channels, depth):
    rng, largest = np.random.default_rng(0), np.iinfo(depth).max
    pixels = rng.integers(0, largest, (150, 130, channels), dtype=depth, endpoint=True)
    pixels[0, :2] = [[0], [largest]]
    matrix, axes = rng.random((channels, 5)), [np.linspace(0, 1, 7 + axis) ** 2 for axis in range(channels)]
    assert looked_up(axes, pixels, lambda nodes: nodes @ matrix) == pytest.approx(pixels / largest @ matrix, abs=2e-5)


def test_greys_take_nothing_from_coloured_nodes():
    greys = np.arange(256, dtype=np.uint8).repeat(3).reshape(1, 256, 3)
    assert not looked_up([np.linspace(0, 1, 9)] * 3, greys, lambda nodes: np.ptp(nodes, axis=1)[:, None]).any()


def test_only_the_nodes_around_the_pixels_are_asked_for():
    assert len(Cube([np.linspace(0, 1, 65)] * 3, np.full((5, 5, 3), 77, np.uint8)).nodes) == 8
