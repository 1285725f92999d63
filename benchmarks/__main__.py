"""The benchmark: python -m benchmarks [JOB.json ...]"""

from __future__ import annotations

from pathlib import Path

import click

import solver
from benchmarks import formulator, plans, speed, trip, whatif, workbench
from benchmarks.mills import Shape, generate, read_jobs, with_every_stock
from service import formulation

PARTS = (
    "solve",
    "shapes",
    "growth",
    "plans",
    "warm",
    "weighable",
    "what-if",
    "service",
    "workbench",
    "compile",
)
_DRAWS = 4
"""With many stocks, the time differs much from one mill to the next."""
_PLAN_PATIENCE = 5
_HEADLINE_MILLS = {
    "1 ration": Shape(1, stocks=0),
    "70 rations, 10 stocks": Shape(70),
    "70 rations, 30 stocks": Shape(70, stocks=30),
    "700 rations, 10 stocks": Shape(700),
    "700 rations, 30 stocks": Shape(700, stocks=30),
}


@click.command()
@click.argument("files", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--only", multiple=True, type=click.Choice(PARTS), help="Run just this part.")
@click.option(
    "--time-limit",
    default=60.0,
    show_default=True,
    help="For each solve by a peer. Plans get five times as long.",
)
@click.option("--plot", type=click.Path(dir_okay=False, path_type=Path), help="Draw the growth.")
def main(
    files: tuple[Path, ...], only: tuple[str, ...], time_limit: float, plot: Path | None
) -> None:
    """Measure millmix against HiGHS and GLOP, on job FILES or folders, or on generated mills.

    Without FILES, the first table has the README's figures. `--only solve` stops after it.
    """
    solver.warm_up()
    formulation.warm_up()
    parts = only or PARTS
    given = read_jobs(files)
    jobs = {name: job for name, job in given.items() if "periods" not in job}
    given_plans = {name: job for name, job in given.items() if name not in jobs}
    jobs = jobs or {name: generate(shape) for name, shape in _HEADLINE_MILLS.items()}
    name = min(jobs, key=lambda name: (abs(len(jobs[name]["rations"]) - 70), name))
    if "solve" in parts:
        speed.against_peers("Solving, checks included", jobs, time_limit)
    if "shapes" in parts:
        shapes = {label: generate(shape) for label, shape in speed.OTHER_SHAPES.items()}
        for seed in range(_DRAWS):
            shapes[f"60 stocks, seed {seed}"] = generate(speed.MANY_STOCKS, seed)
        for seed in range(_DRAWS):
            shapes[f"{name}, all stocked, seed {seed}"] = with_every_stock(jobs[name], seed)
        shapes[f"{name} with a ratio and a group in each"] = formulator.with_ratios_and_groups(
            jobs[name]
        )
        speed.against_peers("Other shapes", shapes, time_limit)
    if "growth" in parts:
        speed.growth(time_limit, plot)
    if "plans" in parts:
        plans.measure(given_plans, _PLAN_PATIENCE * time_limit)
    if "warm" in parts:
        speed.warm_start({name: jobs[name]})
    if "weighable" in parts:
        formulator.weighing(name, jobs[name])
    if "what-if" in parts:
        whatif.measure(jobs[name])
    if "service" in parts:
        trip.measure(jobs)
    if "workbench" in parts:
        largest = max(jobs, key=lambda name: len(jobs[name]["rations"]))
        workbench.measure({each: jobs[each] for each in (name, largest)})
    if "compile" in parts:
        trip.first_start()


if __name__ == "__main__":
    main()
