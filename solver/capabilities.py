"""What each method can do, known without importing it: some load Numba or HiGHS."""

from __future__ import annotations

from typing import NamedTuple

from solver.options import Method


class Capabilities(NamedTuple):
    integers: bool = False
    sparse: bool = False
    """It keeps a problem sparse, and so takes one that is too large for dense tableaux."""
    pivot_rules: bool = False
    """It follows `Options.pivot_rule`."""


CAPABILITIES: dict[Method, Capabilities] = {
    "auto": Capabilities(integers=True, sparse=True, pivot_rules=True),
    "dual": Capabilities(),
    "primal": Capabilities(pivot_rules=True),
    "active-set": Capabilities(),
    "subopt1": Capabilities(),
    "subopt2": Capabilities(),
    "explicit": Capabilities(),
    "highs": Capabilities(integers=True, sparse=True),
}
"""In the order of falling back. `auto` can do whatever one of the others can."""

_NAMED = {method: can for method, can in CAPABILITIES.items() if method != "auto"}

INTEGER_METHOD: Method = next(method for method, can in _NAMED.items() if can.integers)
SPARSE_METHOD: Method = next(method for method, can in _NAMED.items() if can.sparse)
PIVOT_RULE_METHOD: Method = next(method for method, can in _NAMED.items() if can.pivot_rules)
