"""Chebyshev series on pieces of the β axis, many at a time.

A piece is given by its two `ends`, and its series is a polynomial in a variable x that runs from
−1 to 1 between them. Coefficients lie along the first axis of an array.

x is linear in β, except on a piece that reaches infinity, where it is linear in 1/β. Out there
EntRM is the extreme return plus (ln of its probability)/β, which is a straight line in 1/β.
"""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from ..._engine.common.checks import Bools, Floats, Ints

FAR = 2.0**400  # stands for an infinite β: no EntRM changes beyond it


@cache
def nodes(count: int) -> Floats:
    """The Chebyshev nodes from −1 to 1, both included, as a column."""
    return chebyshev.chebpts2(count)[:, None]


def through(values: Floats) -> Floats:
    """The series that takes `values[node, i]` at the nodes, for each i."""
    return _to_coefs(len(values)) @ values


def evaluate(coefs: Floats, x: Floats) -> Floats:
    """values[node, i, j]: the series `coefs[:, i, j]` at `x[node, i]`."""
    basis = np.cos(np.arccos(x.T.clip(-1, 1))[..., None] * np.arange(len(coefs)), order="C")
    values = np.empty((len(x), *coefs.shape[1:]))
    np.matmul(basis, coefs.swapaxes(0, 1), out=values.swapaxes(0, 1))
    return values


def bounds(coefs: Floats) -> tuple[Floats, Floats]:
    """A floor and a ceiling for each series, since each Chebyshev polynomial stays within ±1."""
    swing = np.abs(coefs[1:]).sum(axis=0)
    return coefs[0] - swing, coefs[0] + swing


def roots(coefs: Floats, negligible: Floats) -> tuple[Ints, Floats]:
    """The real roots in (−1, 1) of each series `coefs[:, i]`: the i of each root, and the root.

    They are the eigenvalues of a matrix, as in `chebroots`, which takes one series at a time.
    """
    degree = max([2, *np.flatnonzero((np.abs(coefs) > negligible).any(axis=1))])
    coefs = coefs[: degree + 1]
    last = np.copysign(np.maximum(np.abs(coefs[-1]), negligible / 100), coefs[-1])  # never 0
    matrices = _times_x(degree)[None].repeat(len(last), axis=0)
    matrices[:, :, 0] -= (coefs[-2::-1] / (2 * last)).T
    found = np.linalg.eigvals(matrices)
    inside = (np.abs(found.imag) < 1e-7) & (np.abs(found.real) < 1)
    return np.nonzero(inside)[0], found.real[inside]


def beta_at(x: Floats | float, ends: Floats) -> Floats:
    """The β at `x[..., i]` on the piece from `ends[0, i]` to `ends[1, i]`."""
    far = (np.abs(ends) == FAR).any(axis=0)
    low, high = _inverse(ends, far)
    return _inverse(((1 - x) * low + (1 + x) * high) / 2, far)


def x_at(beta: Floats, ends: Floats) -> Floats:
    """The x at `beta[..., i]` on the piece from `ends[0, i]` to `ends[1, i]`."""
    far = (np.abs(ends) == FAR).any(axis=0)
    low, high = _inverse(ends, far)
    return 2 * (_inverse(beta, far) - low) / (high - low) - 1


def piece_of(beta: Floats, edges: Floats) -> Ints:
    """The piece that holds each β. An edge belongs to its right, but for the last."""
    return edges[:-1].searchsorted(beta, "right") - 1


def _inverse(beta: Floats, where: Bools) -> Floats:
    return np.divide(1, beta, out=beta.copy(), where=where) if where.any() else beta


@cache
def _to_coefs(count: int) -> Floats:
    return np.linalg.inv(chebyshev.chebvander(nodes(count)[:, 0], count - 1)).astype(float)


@cache
def _times_x(degree: int) -> Floats:
    """Multiplication by x, on the coefficients of a series, from the highest to the lowest."""
    matrix = (np.eye(degree, k=1) + np.eye(degree, k=-1)) / 2
    matrix[-2, -1] = 1
    return matrix
