"""The default method: the dual simplex, block by block and then on the partitioned basis."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.blocks.neighbours import solve_blocks_alone
from solver.blocks.preparation import basis_places, new_state, pack_for_kernels
from solver.blocks.progress import read_counts
from solver.blocks.rounds import optimise
from solver.blocks.sampling import sample_of
from solver.blocks.scaling import ScalingRule
from solver.blocks.state import FIXED, Count, KernelStatus, State, Tolerances
from solver.blocks.supply_prices import supply_prices
from solver.blocks.transfer import load_basis, load_costs_and_bounds, load_prices, read_answer
from solver.core import interrupt
from solver.core.packed import Packed
from solver.methods.artificial_bounds import rests_on_true_bounds, with_artificial_bounds
from solver.options import Options
from solver.problem import Problem
from solver.solution import AT_LOWER, Basis, Candidate, SolverError, Status

_TRACED_ITERATIONS = 1_000


class Numerics(NamedTuple):
    """The scaling and the tolerances of one try."""

    scaling: ScalingRule
    tolerances: Tolerances


USUAL = Numerics(
    ScalingRule.BY_LIMITS,
    Tolerances(primal=1e-11, rounding=1e-10, dual=1e-11, pivot=1e-9, wear=100.0),
)
_MORE_CAREFUL = (
    Numerics(
        ScalingRule.BY_LIMITS, Tolerances(1e-14, rounding=1e-13, dual=1e-14, pivot=1e-13, wear=5.0)
    ),
    Numerics(
        ScalingRule.GEOMETRIC, Tolerances(1e-11, rounding=1e-10, dual=1e-11, pivot=1e-9, wear=20.0)
    ),
    Numerics(
        ScalingRule.GEOMETRIC, Tolerances(1e-14, rounding=1e-13, dual=1e-14, pivot=1e-13, wear=5.0)
    ),
    Numerics(
        ScalingRule.BY_ROWS, Tolerances(1e-9, rounding=1e-9, dual=1e-9, pivot=1e-7, wear=20.0)
    ),
)


def solve(problem: Problem, options: Options, numerics: Numerics = USUAL) -> Candidate:
    status, candidate = _run(problem, options, numerics)
    if status is not KernelStatus.DUAL_INFEASIBLE:
        return candidate
    iterations = candidate.iterations
    if (bounded := with_artificial_bounds(problem)) is not None:
        status, candidate = _run(bounded, replace(options, start=candidate.basis), numerics)
        iterations += candidate.iterations
        basis = candidate.basis if status is KernelStatus.DONE else None
        if status is KernelStatus.STOPPED or (basis and rests_on_true_bounds(problem, basis)):
            return replace(candidate, iterations=iterations)
    return _with_phase_one(problem, options, numerics, iterations)


def _solve_afresh(problem: Problem, options: Options, numerics: Numerics) -> Candidate:
    """Nothing is shared: each block is scaled by its own limits and starts from its own matrix."""
    matrices = [problem.matrix_of(block) for block in range(problem.block_count)]
    apart = replace(problem, matrices=matrices, block_matrix=np.arange(problem.block_count))
    return solve(apart, replace(options, start=None, workspace=None), numerics)


RETRIES = tuple(partial(_solve_afresh, numerics=numerics) for numerics in _MORE_CAREFUL)


def _run(problem: Problem, options: Options, numerics: Numerics) -> tuple[KernelStatus, Candidate]:
    packed, tolerances = pack_for_kernels(problem), numerics.tolerances
    traced = options.trace and problem.block_count == 1 and not problem.sizes.coupling
    kept = options.workspace.take(problem) if options.workspace else None
    if options.start is None or traced:
        kept = None
    state = kept or new_state(
        problem, packed, numerics.scaling, _TRACED_ITERATIONS if traced else 0
    )
    load_costs_and_bounds(state, packed)

    interrupt.obey(options.stop)
    if options.start is None:
        load_prices(state, packed, _guessed_prices(problem, options, numerics))
        status = solve_blocks_alone(state, tolerances)
    elif load_basis(
        state, packed, basis_places(problem, options.start), tolerances, kept is not None
    ):
        status = KernelStatus.DONE
    else:
        status = KernelStatus.STOPPED
    if status is KernelStatus.DONE:
        status = optimise(state, problem.sizes.coupling, tolerances, options.start is None)
        if options.workspace and status in (KernelStatus.DONE, KernelStatus.DUAL_INFEASIBLE):
            options.workspace.keep(problem, state)
    interrupt.raise_pending()
    return status, _candidate(problem, packed, state, status, options, numerics)


def _guessed_prices(problem: Problem, options: Options, numerics: Numerics) -> Floats:
    """A sample's coupling prices, or the supplies'. Any guess leads to the same optimum."""
    if (sample := sample_of(problem)) is not None:
        with contextlib.suppress(SolverError):
            status, guess = _run(sample, Options(stop=options.stop), numerics)
            if status is KernelStatus.DONE and guess.coupling_duals is not None:
                return guess.coupling_duals
    return supply_prices(problem)


def _candidate(
    problem: Problem,
    packed: Packed,
    state: State,
    status: KernelStatus,
    options: Options,
    numerics: Numerics,
) -> Candidate:
    counts = read_counts(state)
    iterations = counts[Count.ITERATIONS]
    if status is KernelStatus.STALLED:
        raise SolverError(f"no end in sight after {iterations} iterations")
    if status is KernelStatus.DUAL_INFEASIBLE:  # No answer, but a basis to go on from.
        places = read_answer(state, packed, 0.0)[2]
        return Candidate(Status.CANCELLED, iterations, basis=problem.split(places))
    if status not in (KernelStatus.DONE, KernelStatus.INFEASIBLE):
        return Candidate(options.stop.reason() or Status.CANCELLED, iterations)
    values, duals, places = read_answer(state, packed, numerics.tolerances.primal * 1e-3)
    _, row_duals, coupling_duals = problem.split(duals)
    optimal = status is KernelStatus.DONE
    return Candidate(
        Status.OPTIMAL if optimal else Status.INFEASIBLE,
        iterations,
        x=problem.split(values).columns,
        row_duals=row_duals,
        coupling_duals=coupling_duals,
        basis=problem.split(places) if optimal else None,
        path=_path(problem, state, iterations) if options.trace else (),
        statistics={
            "coupled_iterations": counts[Count.COUPLED_ITERATIONS],
            "rebuilds": counts[Count.REBUILDS],
        },
    )


def _path(problem: Problem, state: State, iterations: int) -> tuple[Basis, ...]:
    if not len(state.progress.trace):
        return ()
    columns, rows, _ = problem.sizes
    width = state.blocks.width[0]
    places = state.progress.trace[: iterations + 1, np.r_[:columns, width : width + rows]]
    places[places == FIXED] = AT_LOWER
    return tuple(problem.split(basis) for basis in places)


def _with_phase_one(
    problem: Problem, options: Options, numerics: Numerics, iterations: int
) -> Candidate:
    """Find a dual feasible basis, or learn that there is none and so no optimum."""

    def run(variant: Problem, start: Basis | None = None) -> tuple[KernelStatus, Candidate]:
        nonlocal iterations
        status, candidate = _run(variant, replace(options, start=start, workspace=None), numerics)
        iterations += candidate.iterations
        return status, replace(candidate, iterations=iterations)

    status, steepest = run(problem.directions())
    if status is KernelStatus.DONE:
        status, candidate = run(problem, steepest.basis)
        if status is not KernelStatus.DUAL_INFEASIBLE:
            return candidate
        status, point = run(replace(problem, cost=np.zeros_like(problem.cost)))
        if status is not KernelStatus.DONE:
            return point
        return replace(point, status=Status.UNBOUNDED, ray=steepest.x)
    if status is KernelStatus.STOPPED:
        return steepest
    raise SolverError("phase one was lost to rounding")
