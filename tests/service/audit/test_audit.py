"""Every figure of a result and its sheets, and every range, on mills that combine features."""

import random

import orjson
import pytest

from tests.service.audit.figures import check_figures, check_sheets
from tests.service.audit.ranges import check_ranges
from tests.service.formulation.mills import FEATURES, MEANINGS, WEIGHING, random_mill
from tests.service.reports.support import finished


def combined_mill(seed):
    chance = random.Random(f"combined {seed}")
    traits = {each for each in (*FEATURES, *MEANINGS, "differing_offers") if chance.random() < 0.35}
    traits |= {each for each in WEIGHING if chance.random() < 0.2}
    job = random_mill(seed, traits, most_rations=2)
    job["library"]["mass_unit"] = "t"
    for ration in job["rations"]:
        if "basis" in ration and "mode" not in ration and chance.random() < 0.3:
            ration["batch"] = {"size": 2, "step": chance.choice([None, 0.02, 0.05])}
    return job | {"diagnose": False, "time_limit": 10}


def audit(seed, ranges=True):
    """Raises on the first figure that is wrong. Returns the status."""
    job = combined_mill(seed)
    source = finished(job)
    result = orjson.loads(source.result)
    if result["rations"]:
        check_figures(job, result)
        for expand in False, True:
            check_sheets(job, result, source, expand)
        if ranges:
            check_ranges(job, result)
    return result["status"]


@pytest.mark.parametrize("seed", range(16))
def test_a_mill_of_combined_features_passes_its_audit(seed):
    assert audit(seed, ranges=seed < 4) in ("optimal", "infeasible")
