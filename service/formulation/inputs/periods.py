"""A plan's periods, each seen as a job."""

from __future__ import annotations

from service.formulation.inputs.editing import updated, with_limits
from service.formulation.inputs.limit_refs import LimitRef
from service.formulation.inputs.schemas.job import RationJob
from service.formulation.inputs.schemas.library import Library
from service.formulation.inputs.schemas.plan import Period, periods_of


def period_jobs(job: RationJob, library: Library) -> list[RationJob]:
    """A job is a plan of one period."""
    return [job_in(job, library, period) for period in periods_of(job)] or [job]


def job_in(plan: RationJob, library: Library, period: Period) -> RationJob:
    """The rations made in a period, with the prices, lots and stores that they find there."""
    job = updated(plan, periods=[])
    if period.limits:
        own = {LimitRef(at.ration, at.kind, at.id, at.side): at.to for at in period.limits}
        job = with_limits(job, library, own)
    quantities = period.quantities
    supplies = {
        name: [*job.supplies.get(name, ()), *period.supplies.get(name, ())]
        for name in job.supplies | period.supplies
    }
    prices = job.prices | period.prices
    return updated(
        job,
        rations=[
            updated(ration, quantity=quantities[ration.id]) if ration.id in quantities else ration
            for ration in job.rations
            if quantities.get(ration.id, ration.quantity) != 0
        ],
        prices={name: price for name, price in prices.items() if name not in supplies},
        supplies=supplies,
        stocks=period.stocks,
        # Only to say which nutrients are capped. The limits themselves are read from the scopes.
        totals=job.totals | {f"{period.id}/{name}": own for name, own in period.totals.items()},
    )
