"""A model of your own: the cube root of each band is a cubic polynomial of the coverages."""

from itertools import combinations_with_replacement

import numpy as np


def terms(coverages):
    factors = np.column_stack([np.ones(len(coverages)), 2 * coverages - 1])
    return factors[:, list(combinations_with_replacement(range(factors.shape[1]), 3))].prod(axis=2)


class Cubic:
    def __init__(self, weights):
        self.weights = np.asarray(weights)

    @classmethod
    def fit(cls, measurements, ridge=0.01):
        _, spectra = measurements.require_spectra("the cubic model")
        x = terms(measurements.coverages)
        return cls(np.linalg.solve(x.T @ x + ridge * np.eye(x.shape[1]), x.T @ np.cbrt(spectra)))

    def predict(self, coverages):
        return (terms(coverages) @ self.weights) ** 3

    def parameters(self):
        return {"weights": self.weights}

    @classmethod
    def restore(cls, scope, parameters):
        return cls(parameters["weights"])
