"""The order conditions of additive Runge-Kutta methods, from coloured rooted trees."""

import functools
import itertools
import math
from fractions import Fraction


@functools.cache
def trees(order, colours):
    """Each is (colour of the root, its subtrees)."""
    return [(colour, forest) for colour in range(colours) for forest in forests(order - 1, colours)]


@functools.cache
def forests(nodes, colours):
    if nodes == 0:
        return [()]
    found = set()
    for size in range(1, nodes + 1):
        for tree, rest in itertools.product(trees(size, colours), forests(nodes - size, colours)):
            found.add(tuple(sorted((tree, *rest))))
    return sorted(found)


def size(tree):
    return 1 + sum(map(size, tree[1]))


def density(tree):
    return size(tree) * math.prod(map(density, tree[1]))


def residuals(matrices, weights, order):
    """b·Φ(t) - 1/γ(t) in exact arithmetic, for all trees up to the order."""

    @functools.cache
    def stage_values(forest):
        values = [Fraction(1)] * len(weights[0])
        for colour, below in forest:
            inner = stage_values(below)
            sums = [
                sum(a * x for a, x in zip(row, inner, strict=False)) for row in matrices[colour]
            ]
            values = [v * s for v, s in zip(values, sums, strict=True)]
        return values

    for tree in itertools.chain(*(trees(n, len(matrices)) for n in range(1, order + 1))):
        total = sum(b * x for b, x in zip(weights[tree[0]], stage_values(tree[1]), strict=True))
        yield abs(total - Fraction(1, density(tree)))
