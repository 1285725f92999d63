"""Solving a job from end to end."""

from service.formulation import solve_job
from solver import Stop
from tests.service.formulation.support import parse, small_job, solved


def test_a_stop_ends_the_job_without_a_mix():
    job = parse(small_job())
    for stop, status in (Stop(0), "time_limit"), (Stop(cancelled=lambda: True), "cancelled"):
        result = solve_job(job, job.library, stop).result
        assert (result["status"], result["rations"]) == (status, [])


def test_a_result_is_the_same_for_orjson():
    plain, other = (solved(small_job(), for_orjson=flag).result for flag in (False, True))
    assert plain | {"engine": None} == other | {"engine": None}
