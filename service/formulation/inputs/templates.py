"""Templates: parts of a ration that rations and other templates extend.

They are applied to a job's JSON before it is parsed, so a parsed job's rations are whole.
"""

from __future__ import annotations

from collections.abc import Mapping
from graphlib import TopologicalSorter
from typing import Any

from service.formulation.inputs.errors import (
    Fault,
    Faults,
    InputError,
    chain,
    cycle_in,
    path_of,
    pointer,
)
from service.formulation.inputs.merging import merged

Json = dict[str, Any]

MOST_INHERITED = 2_000_000
"""JSON values over all rations and templates: as many as a body may hold by default."""


def extended(template: Json, part: Json) -> Json:
    """`part` over a whole template. A mix sums to 100, so it is replaced and never merged."""
    whole: Json = merged(template, part)
    if isinstance(current := part.get("current"), dict):
        whole["current"] = merged(template.get("current"), current, whole=["mix"])
    return whole


class Templates:
    """A job's templates, each with all that it inherits. Raises `InputError`."""

    def __init__(self, given: Mapping[str, Json]) -> None:
        self._given = given
        self._inherited = 0
        self._sizes: dict[str, int] = {}
        self.whole: dict[str, Json] = {}
        faults = Faults()
        parents = {
            name: [parent]
            for name, template in given.items()
            if (parent := self._parent(faults, ("templates", name), template))
        }
        if cycle := cycle_in(parents):
            path = ("templates", cycle[0], "extends")
            faults.add(path, f"the template extends itself: {chain(cycle)}")
        faults.raise_any()
        for name in TopologicalSorter(dict.fromkeys(given, ()) | parents).static_order():
            self.whole[name] = self._extend(given[name])
            self._sizes[name] = _count_values(self.whole[name])

    def apply(self, rations: list[Any]) -> list[Any]:
        faults = Faults()
        whole = [
            self._extend(ration) if self._parent(faults, ("rations", position), ration) else ration
            for position, ration in enumerate(rations)
        ]
        faults.raise_any()
        return whole

    def source(self, fault: Fault, extends: str, ration: Json) -> Fault:
        """A fault in a whole ration, moved to the template that gave the value, if one did."""
        inside = path_of(fault.pointer)[2:]
        value = _value_at(ration, inside)
        if not inside or value is None or value != _value_at(self.whole[extends], inside):
            return fault
        while _value_at(self._given[extends], inside) is None:
            extends = self._given[extends]["extends"]
        return Fault(pointer(["templates", extends, *inside]), fault.detail)

    def _parent(self, faults: Faults, path: tuple[str, str | int], part: Any) -> str | None:
        parent = part.get("extends") if isinstance(part, dict) else None
        if isinstance(parent, str) and parent in self._given:
            return parent
        if isinstance(parent, str):
            faults.unknown((*path, "extends"), "template", parent, self._given)
        elif parent is not None:
            faults.add((*path, "extends"), "must be the name of one template")
        return None

    def _extend(self, part: Json) -> Json:
        if (parent := part.get("extends")) is None:
            return extended({}, part)
        self._inherited += self._sizes[parent]
        if self._inherited > MOST_INHERITED:
            raise InputError([("/templates", f"more than {MOST_INHERITED} values are inherited")])
        return extended(self.whole[parent], part)


def _count_values(node: Any) -> int:
    if isinstance(node, dict):
        return 1 + sum(map(_count_values, node.values()))
    return 1 + len(node) if isinstance(node, list) else 1


def _value_at(node: Any, path: list[str]) -> Any:
    for key in path:
        if isinstance(node, list):
            node = {str(position): item for position, item in enumerate(node)}
        node = node.get(key) if isinstance(node, dict) else None
    return node
