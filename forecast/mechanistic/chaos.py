"""Polynomial chaos by point collocation: a few runs of a model stand for many draws."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import numpy as np

from forecast.data.region import Array

# Collocation points for each term of the expansion; with fewer the regression overfits.
_OVERSAMPLING = 3


@dataclass(frozen=True)
class Chaos:
    """An expansion over independent inputs, standard normal or uniform on [-1, 1]."""

    nodes: Array  # (inputs, nodes): where to run the model
    draws: Array  # (inputs, draws): a low-discrepancy sample of the inputs
    _regression: Array  # (nodes, terms)
    _basis: Array  # (terms, draws)

    def propagate(self, outputs: Array) -> Array:
        """Positive outputs at the nodes (last axis) become outputs at the draws.

        The logarithm is expanded: a polynomial of exponential growth itself goes negative.
        """
        return np.exp(np.log(outputs) @ self._regression @ self._basis)


@contextmanager
def library() -> Iterator[Any]:
    """chaospy, imported late since that takes seconds, and without a false alarm of numpy's.

    numpoly multiplies under a mask, and numpy warns that masked cells are left unset. The mask is
    all true.
    """
    import chaospy

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'where' used without 'out'", module="numpoly")
        yield chaospy


@cache
def expansion(family: Literal["normal", "uniform"], inputs: int, order: int, draws: int) -> Chaos:
    """Built once in a process; using it then takes two matrix products."""
    with library() as chaospy:
        return _expansion(chaospy, family, inputs, order, draws)


def _expansion(chaospy: Any, family: str, inputs: int, order: int, draws: int) -> Chaos:
    marginal = chaospy.Normal(0, 1) if family == "normal" else chaospy.Uniform(-1, 1)
    # The joint basis is multiplied out here, as chaospy's symbolic product is slow in 10 inputs.
    polynomials = chaospy.generate_expansion(order, marginal, normed=True)
    degrees = chaospy.glexindex(start=0, stop=order + 1, dimensions=inputs, graded=True)

    def sample(count: int) -> Array:
        cube = chaospy.create_sobol_samples(count, inputs)
        return np.asarray(marginal.inv(cube.ravel())).reshape(inputs, count)

    def basis(points: Array) -> Array:
        terms = np.ones((len(degrees), points.shape[1]))
        for degree, values in zip(degrees.T, points, strict=True):
            terms *= polynomials(values)[degree]
        return terms

    nodes, points = sample(_OVERSAMPLING * len(degrees)), sample(draws)
    return Chaos(nodes, points, np.linalg.pinv(basis(nodes)).astype(float), basis(points))
