"""Warm starts: a basis stored as bytes, or carried from one model to another."""

from __future__ import annotations

import zlib
from collections.abc import Iterator

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.library_arrays import Axis
from service.formulation.model.constraints.sums import Sums
from service.formulation.model.job_model import Model
from service.formulation.model.layout import NOWHERE
from solver import AT_LOWER, AT_ZERO, BASIC, Basis
from solver.arrays import Codes, Indices, indices

_FORMAT = b"millmix-basis-1:"


def pack_basis(model: Model, basis: Basis) -> bytes:
    """The format's name, the layout's fingerprint, and the deflated state of each place."""
    # Setting up zlib's usual window would take longer than packing a small basis.
    packer = zlib.compressobj(1, wbits=11, memLevel=3)
    states = np.concatenate(basis, dtype=np.int8).tobytes()
    return _FORMAT + model.layout.fingerprint() + packer.compress(states) + packer.flush()


def unpack_basis(model: Model, packed: bytes | None) -> Basis | None:
    """None unless `packed` is a basis of a problem laid out as this one."""
    if packed is None or not packed.startswith(header := _FORMAT + model.layout.fingerprint()):
        return None
    try:
        states = np.frombuffer(zlib.decompress(packed[len(header) :]), dtype=np.int8).copy()
    except zlib.error:
        return None
    valid = len(states) == model.layout.size and ((states >= BASIC) & (states <= AT_ZERO)).all()
    return _as_basis(model, states) if valid else None


def extend_basis(earlier: Model, basis: Basis, model: Model) -> Basis:
    """`basis` for a model of the same job with more cuts, which start slack."""
    states = np.full(model.layout.size, BASIC, dtype=np.int8)
    kept = np.flatnonzero(earlier.place != NOWHERE)
    states[model.place[kept]] = np.concatenate(basis)[earlier.place[kept]]
    return model.problem.split(states)


def carry_basis(earlier: Model, basis: Basis, model: Model) -> Basis | None:
    """`basis` for a changed job's model, if it fits. New columns start at their lower bound."""
    states = np.full(model.layout.size, BASIC, dtype=np.int8)
    model.problem.split(states).columns[:] = AT_LOWER
    old, new = _matching_places(earlier, model)
    both = (old != NOWHERE) & (new != NOWHERE)
    states[new[both]] = np.concatenate(basis)[old[both]]
    return _as_basis(model, states)


def _as_basis(model: Model, states: Codes) -> Basis | None:
    _, rows, coupling = model.problem.sizes
    fits = np.count_nonzero(states == BASIC) == rows + coupling
    return model.problem.split(states) if fits else None


def _matching_places(earlier: Model, model: Model) -> tuple[Indices, Indices]:
    """The places of the same variables in two models.

    Rations, ingredients, nutrients and sums are matched by id. Other rows and helpers have no
    id, and are matched in order if both models have equally many.
    """
    if np.array_equal(earlier.place, model.place) and earlier.problem.sizes == model.problem.sizes:
        return earlier.place, model.place
    old, new = _handles_by_id(earlier, model), _handles_by_id(model, earlier)
    old_rest, new_rest = _unnamed_handles(earlier), _unnamed_handles(model)
    if len(old_rest) == len(new_rest):
        old, new = np.append(old, old_rest), np.append(new, new_rest)
    return earlier.place[old], model.place[new]


def _handles_by_id(model: Model, other: Model) -> Indices:
    """The handles of what `other` has too, by period and id."""
    own, theirs, handles = model.arrays, other.arrays, model.layout.handles
    made = set(_ration_keys(theirs))
    rations = indices([at for at, key in enumerate(_ration_keys(own)) if key in made])
    sums = _sum_handles(model)
    return np.concatenate(
        [
            handles.ingredients[np.ix_(rations, _shared(own.ingredients, theirs.ingredients))],
            handles.nutrients[np.ix_(rations, _shared(own.nutrients, theirs.nutrients))],
            handles.sums[rations],
            indices([sums[key] for key in sorted(sums.keys() & _sum_handles(other).keys())]),
        ],
        axis=None,
    )


def _ration_keys(arrays: JobArrays) -> Iterator[tuple[int, str]]:
    return zip(arrays.period.tolist(), arrays.axis.ids, strict=True)


def _shared(own: Axis, other: Axis) -> Indices:
    return indices([at for at, name in enumerate(own.ids) if name in other.index])


def _sum_handles(model: Model) -> dict[tuple[str, int, str], int]:
    return {
        (limits.kind, limits.period, name): handle
        for kind in model.kinds
        if isinstance(kind, Sums)
        for limits in kind.limits()
        for name, handle in zip(limits.id, limits.handle.tolist(), strict=True)
    }


def _unnamed_handles(model: Model) -> Indices:
    added = np.arange(model.layout.handles.first_added, len(model.place))
    return indices(np.setdiff1d(added, list(_sum_handles(model).values())))
