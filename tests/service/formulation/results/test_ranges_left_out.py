"""Wherever the time limit strikes in the ranging, all that is lost is ranges, and it is said."""

import itertools
import json
from unittest.mock import Mock

import orjson
import pytest

from service.formulation import solve_job
from service.formulation.model import optimum
from service.lp import ranges
from solver import Status, Stop
from tests.harness.processes import ROOT
from tests.service.formulation.support import at, parse, small_job
from tests.service.reports.support import finished, page

RATIO = {"numerator": "ca", "denominator": "protein", "min": 0.05}
MILL = small_job({"rations/b/ratios": {"ca to protein": RATIO}, "stocks/wheat": {"max": 5}})
LP = json.loads((ROOT / "examples/lp/sand-filter.json").read_text())


def nulled(cut, whole, name=""):
    """How many ranges are null in `cut` alone. Nothing else may differ."""
    if name in ("engine", "warnings", "warning_details") or cut == whole:
        return 0
    if name.endswith("range"):
        assert cut is None
        return 1
    if isinstance(whole, list):
        return sum(nulled(*pair) for pair in zip(cut, whole, strict=True))
    return sum(nulled(cut[key], whole[key], key) for key in whole)


@pytest.mark.parametrize(("kind", "body"), [("ration", MILL), ("lp", LP)])
def test_what_did_not_fit_is_null_with_a_warning(monkeypatch, kind, body):
    whole, losses = orjson.loads(finished(body, kind).result), []
    for looks in itertools.count():
        answers = itertools.chain([None] * looks, itertools.repeat(Status.TIME_LIMIT))
        stop = Stop()
        stop.reason = Mock(side_effect=answers)
        for module in optimum, ranges:
            monkeypatch.setattr(module, "ranging_stop", Mock(return_value=stop))
        source = finished(body, kind)
        cut = orjson.loads(source.result)
        losses.append(nulled(cut, whole))
        warned = "ranges_left_out" in [each["code"] for each in cut["warning_details"]]
        assert warned == (losses[-1] > 0)
        if not warned:
            break
        assert page(source)
    assert len(set(losses)) > 2
    assert losses == sorted(losses, reverse=True)


def test_ranging_gets_the_jobs_time_and_a_moment_at_least(monkeypatch):
    assert optimum.ranging_stop(Stop(0)).reason() is None
    assert optimum.ranging_stop(Stop(60)).seconds_left > 50
    assert optimum.ranging_stop(Stop(60, lambda: True)).reason() is Status.CANCELLED
    monkeypatch.setattr(optimum, "ranging_stop", asked := Mock(return_value=Stop(0)))
    job, stop = parse(small_job()), Stop(60)
    result = solve_job(job, job.library, stop).result
    asked.assert_called_once_with(stop)
    assert (result["status"], at(result, "ingredients/soy/price_range")) == ("optimal", None)
