"""A pytest fixture that serves the instruments' simulators. Installing inkstation makes it available."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

import pytest


@pytest.fixture
def instrument_simulator() -> Iterator[Callable[..., Any]]:
    """`instrument_simulator(name, bench=None, seed=0)` gives a `Simulation` that runs until the test ends."""
    from station.connection import simulate  # every pytest run loads this module, so NumPy waits until here

    with ExitStack() as stack:
        yield lambda name, bench=None, seed=0: stack.enter_context(simulate(name, bench, seed))
