"""A basis as bytes that are safe to store: a start that does not fit is ignored, never trusted."""

from __future__ import annotations

import hashlib
import zlib

import numpy as np

from service.formulation.model.assembly import NOWHERE
from service.formulation.model.builder import Model
from solver import AT_ZERO, BASIC, Basis
from solver.arrays import Indices

_FORMAT = b"millmix-basis-1:"


def pack_basis(model: Model, basis: Basis) -> bytes:
    """The format's name, 8 bytes that identify the layout, and the deflated state of each place."""
    # Setting up zlib's usual window would take longer than packing a small basis.
    packer = zlib.compressobj(1, wbits=11, memLevel=3)
    states = np.concatenate(basis, dtype=np.int8).tobytes()
    return _header(model) + packer.compress(states) + packer.flush()


def unpack_basis(model: Model, packed: bytes | None) -> Basis | None:
    """None unless `packed` is a basis of a problem laid out as this one."""
    if packed is None or not packed.startswith(header := _header(model)):
        return None
    try:
        states = np.frombuffer(zlib.decompress(packed[len(header) :]), dtype=np.int8).copy()
    except zlib.error:
        return None
    sizes = model.problem.sizes
    fits = len(states) == sum(sizes) and ((states >= BASIC) & (states <= AT_ZERO)).all()
    if not fits or np.count_nonzero(states == BASIC) != sizes.rows + sizes.coupling:
        return None
    return model.problem.split(states)


def extend_basis(earlier: Model, basis: Basis, model: Model) -> Basis:
    """The basis of the same job with fewer cuts, in which the new cuts are slack."""
    states = np.full(sum(model.problem.sizes), BASIC, dtype=np.int8)
    kept = np.flatnonzero(earlier.place != NOWHERE)
    old = np.concatenate(basis)
    # The rations' sums have no handles; they keep their order.
    states[_sums(model)] = old[_sums(earlier)]
    states[model.place[kept]] = old[earlier.place[kept]]
    return model.problem.split(states)


def _sums(model: Model) -> Indices:
    problem = model.problem
    return len(problem.cost) + problem.row_start[np.flatnonzero(model.spec.in_percent)]


def _header(model: Model) -> bytes:
    layout = model.place.astype("<i4").tobytes()
    return _FORMAT + hashlib.blake2b(layout, digest_size=8).digest()
