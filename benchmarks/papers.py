"""The comparisons of the methods' papers, and the Netlib problems with every method.

    python -m benchmarks.papers [nutrients] [rations] [netlib] [--mill FILE] [--netlib FOLDER]

Prints Markdown tables. Times are CPU times on one core, and include the check of each answer.
"""

from __future__ import annotations

import csv
import statistics
import time
import tracemalloc
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import click
import orjson

from service.formulation import Library, Model, RationJob, build_model
from service.lp.export import rations_as_mps
from solver import (
    Method,
    NotApplicableError,
    Options,
    PivotRule,
    Problem,
    Solution,
    SolverError,
    Status,
    Stop,
    solve,
    warm_up,
)
from solver.transforms.mps import read_mps, screen_mps

Json = dict[str, Any]

INGREDIENTS = 47
NUTRIENT_COUNTS = (5, 10, 15, 20, 25)
SINGLE_METHODS: tuple[Method, ...] = ("primal", "dual", "subopt1", "subopt2")
STOCKS_BY_RATIONS = {6: 3, 18: 3, 26: 4, 30: 10, 42: 10}
NETLIB_METHODS: tuple[Method, ...] = (*SINGLE_METHODS, "active-set", "explicit", "highs")
OTHER_RULES: tuple[PivotRule, ...] = ("dantzig", "greatest-improvement", "random", "bland")
AGREEMENT = 1e-7


class Timed(NamedTuple):
    solution: Solution
    seconds: float


def timed(problem: Problem, options: Options, repeats: int = 1) -> Timed:
    runs = []
    for _ in range(repeats):
        started = time.process_time()
        runs.append(Timed(solve(problem, options), time.process_time() - started))
    return min(runs, key=lambda run: run.seconds)


def model_of(document: Json) -> Model:
    job = RationJob.model_validate(document)
    assert isinstance(job.library, Library), "the mill must carry its library"
    return build_model(job, job.library)


def require_agreement(runs: Iterable[Timed]) -> None:
    objectives = [run.solution.objective for run in runs]
    found = [objective for objective in objectives if objective is not None]
    if len(found) < len(objectives) or max(found) - min(found) > AGREEMENT * abs(max(found)):
        raise SystemExit(f"the methods disagree: {objectives}")


def nutrients_table(mill: Json) -> Iterator[list[str]]:
    """Each of the mill's rations alone, under its first few nutrient limits."""
    yield ["Nutrients", "Rations", *(f"`{method}`: ms (steps)" for method in SINGLE_METHODS)]
    for count in NUTRIENT_COUNTS:
        problems = [model_of(job).problem for job in single_rations(mill, count)]
        problems = [each for each in problems if solve(each).status is Status.OPTIMAL]
        runs = [[timed(each, Options(method), 3) for each in problems] for method in SINGLE_METHODS]
        for same_problem in zip(*runs, strict=True):
            require_agreement(same_problem)
        cells = [
            f"{1e3 * statistics.median(run.seconds for run in own):.2f} "
            f"({statistics.mean(run.solution.iterations for run in own):.0f})"
            for own in runs
        ]
        yield [str(count), str(len(problems)), *cells]


def single_rations(mill: Json, nutrient_count: int) -> Iterator[Json]:
    model = model_of(mill)
    values = solve(model.problem).values
    assert values is not None
    use, position = model.mix(values.columns).sum(axis=0), model.spec.table.ingredients.index
    offer = sorted(position, key=lambda name: -use[position[name]])[:INGREDIENTS]
    for ration in mill["rations"]:
        limits = {name: each for name, each in ration["ingredients"].items() if name in offer}
        nutrients = dict(list(ration["nutrients"].items())[:nutrient_count])
        own = {"id": ration["id"], "offer": offer, "ingredients": limits, "nutrients": nutrients}
        yield {"library": mill["library"], "rations": [own]}


def rations_table(mill: Json) -> Iterator[list[str]]:
    yield [
        *("Rations", "Stocks", "Rows", "Columns", "Largest basis", "Mean basis", "Steps"),
        *("Seconds", "Factorising", "Memory, MB", "Job, kB", "MPS, kB", "Time / `dual`"),
    ]
    for rations, stocks in STOCKS_BY_RATIONS.items():
        job = smaller_mill(mill, rations, stocks)
        model = model_of(job)
        problem, options = model.problem, Options("active-set")
        run, default = timed(problem, options), timed(problem, Options("dual"), 3)
        require_agreement([run, default])
        counted = run.solution.statistics
        yield [
            *map(str, (rations, stocks, sum(problem.sizes[1:]), problem.sizes.columns)),
            f"{counted['largest_basis']:.0f}",
            f"{counted['mean_basis']:.0f}",
            str(run.solution.iterations),
            f"{run.seconds:.2f}",
            f"{counted['factorising_seconds'] / run.solution.seconds:.0%}",
            f"{peak_bytes(problem, options) / 1e6:.1f}",
            f"{len(orjson.dumps(job)) / 1e3:.0f}",
            f"{len(rations_as_mps(model)) / 1e3:.0f}",
            f"{run.seconds / default.seconds:.0f}",
        ]


def smaller_mill(mill: Json, rations: int, stocks: int) -> Json:
    """The first rations and stocks, with each stock cut to those rations' share of the tonnage."""
    quantities = [ration["quantity"] for ration in mill["rations"]]
    share = sum(quantities[:rations]) / sum(quantities)
    return mill | {
        "rations": mill["rations"][:rations],
        "stocks": {
            name: {side: round(share * limit, 2) for side, limit in limits.items()}
            for name, limits in list(mill["stocks"].items())[:stocks]
        },
    }


def peak_bytes(problem: Problem, options: Options) -> int:
    tracemalloc.start()
    solve(problem, options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


class Known(NamedTuple):
    name: str
    problem: Problem
    objective: float | None
    """Without its constant. None if the problem is infeasible."""


def netlib_problems(folder: Path) -> Iterator[Known]:
    rows = csv.DictReader((folder / "optima.csv").read_text().splitlines())
    optima = {row["name"]: float(row["objective"]) for row in rows}
    for path in sorted(folder.rglob("*.mps")):
        program = read_mps(screen_mps(path.read_text()))
        infeasible = path.parent.name == "infeasible"
        objective = None if infeasible else optima[path.stem] - program.constant
        yield Known(path.stem, program.dense_problem(), objective)


def netlib_table(folder: Path, time_limit: float, rules: bool) -> Iterator[list[str]]:
    known = list(netlib_problems(folder))
    feasible = sum(each.objective is not None for each in known)
    yield [
        *("Method", f"Optimal, of {feasible}", f"Proved infeasible, of {len(known) - feasible}"),
        *("Refused", "No answer", "Wrong", "Seconds"),
    ]
    engines = {f"`{method}`": Options(method) for method in NETLIB_METHODS}
    for rule in OTHER_RULES if rules else ():
        engines[f"`primal`, `{rule}`"] = Options("primal", pivot_rule=rule)
    for label, engine in engines.items():
        started = time.process_time()
        verdicts = {each.name: verdict(each, engine, time_limit) for each in known}
        for name, found in verdicts.items():
            if found in ("no answer", "wrong"):
                click.echo(f"{label} on {name}: {found}", err=True)
        counts = Counter(verdicts.values())
        kinds = ("optimal", "infeasible", "refused", "no answer", "wrong")
        yield [
            label,
            *(str(counts[kind]) for kind in kinds),
            f"{time.process_time() - started:.1f}",
        ]


def verdict(known: Known, engine: Options, time_limit: float) -> str:
    deadline = time.process_time() + time_limit
    stop = Stop(cancelled=lambda: time.process_time() > deadline)
    options = Options(engine.method, stop, pivot_rule=engine.pivot_rule)
    try:
        solution = solve(known.problem, options)
    except NotApplicableError:
        return "refused"
    except SolverError:
        return "no answer"
    if solution.status is Status.CANCELLED:
        return "no answer"
    if known.objective is None:
        return "infeasible" if solution.status is Status.INFEASIBLE else "wrong"
    if solution.objective is None:
        return "wrong"
    close = abs(solution.objective - known.objective) <= AGREEMENT * abs(known.objective)
    return "optimal" if close else "wrong"


def show(table: Iterator[list[str]]) -> None:
    head = next(table)
    click.echo(f"\n| {' | '.join(head)} |\n|{'---|' * len(head)}")
    for row in table:
        click.echo(f"| {' | '.join(row)} |")


@click.command(help=__doc__)
@click.argument("tables", nargs=-1, type=click.Choice(["nutrients", "rations", "netlib"]))
@click.option(
    "--mill", type=Path, default="../shared/jobs/mill-42.json", help="42 rations or more."
)
@click.option("--netlib", type=Path, default="../shared/data/netlib", help="With optima.csv.")
@click.option("--time-limit", default=20.0, help="CPU seconds for each Netlib problem.")
@click.option("--rules", is_flag=True, help="Run Netlib with every pivot rule of primal too.")
def main(tables: tuple[str, ...], mill: Path, netlib: Path, time_limit: float, rules: bool) -> None:
    warm_up()
    for name in tables or ("nutrients", "rations", "netlib"):
        if not (source := netlib if name == "netlib" else mill).exists():
            raise click.UsageError(f"{source} does not exist")
        if name == "netlib":
            show(netlib_table(netlib, time_limit, rules))
        else:
            table = nutrients_table if name == "nutrients" else rations_table
            show(table(orjson.loads(mill.read_bytes())))


if __name__ == "__main__":
    main()
