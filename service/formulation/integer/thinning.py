"""A quick way under the most ingredients that counts allow: shut the minor ones, one by one."""

from __future__ import annotations

import math

import numpy as np

from service.formulation.integer.nodes import Node, NodeSolver
from service.formulation.model.constraints.counts import Tally
from solver import Stop

_CANDIDATES = 4
"""Of so many that the job can do without, the one that costs least to lose is shut."""


def thinned(nodes: NodeSolver, node: Node, stop: Stop) -> Node | None:
    """The continuous optimum once no count is over its max. None if that way ends first."""
    while (tally := _first_over(nodes, node)) is not None:
        options = _each_shut(nodes, node, tally, stop)
        if not options:
            return None
        node = min(options, key=lambda option: option.cost)
    return node


def _first_over(nodes: NodeSolver, node: Node) -> Tally | None:
    mix = nodes.model.shares(node.x)
    limited = (each for each in nodes.weighable.tallies if each.tied.max is not None)
    return next((each for each in limited if each.used(mix).sum() > each.tied.max), None)


def _each_shut(nodes: NodeSolver, node: Node, tally: Tally, stop: Stop) -> list[Node]:
    model = nodes.model
    options: list[Node] = []
    used = tally.ingredients[tally.used(model.shares(node.x))]
    masses = model.arrays.amounts(model.mix(node.x))[tally.rations].sum(axis=0)
    for ingredient in used[np.argsort(masses[used], kind="stable")].tolist():
        if stop.reason() or len(options) == _CANDIDATES:
            break
        if not node.pins.lower[tally.rations, ingredient].any():
            pins = node.pins.copy()
            pins.upper[tally.rations, ingredient] = 0.0
            if (option := nodes.evaluate(pins)).cost < math.inf:
                options.append(option)
    return options
