"""Asks a what-if question of a job given as JSON, through the job kinds but with no server."""

import orjson

from service.jobs.kind import Task
from service.whatif import kinds
from service.whatif.comparing import digest
from service.whatif.contents import check_contents
from service.whatif.earlier import JobWithLibrary
from service.whatif.scenarios import check_scenarios
from service.whatif.schemas.changes import Scenarios
from service.whatif.schemas.questions import ContentRanging, Offer, ShadowPricing, Sweep
from service.whatif.shadow_prices import check_shadow_prices
from service.whatif.sweeps import check_sweep
from service.whatif.worth import check_offer
from solver import Stop
from tests.service.formulation.mills import FEATURES, KINDS, random_mill
from tests.service.formulation.reference import solve_reference
from tests.service.formulation.support import parse, solved

QUESTIONS = {
    "sweep": (kinds.SWEEP, Sweep, check_sweep),
    "worth": (kinds.WORTH, Offer, check_offer),
    "contents": (kinds.CONTENT_RANGES, ContentRanging, check_contents),
    "shadow_prices": (kinds.SHADOW_PRICES, ShadowPricing, check_shadow_prices),
    "scenarios": (
        kinds.SCENARIOS,
        Scenarios,
        lambda *given: check_scenarios(*given, {}, lambda *_: None),
    ),
}
LINEAR = tuple(feature for feature in FEATURES if feature != "chance")
TRAITS = (*LINEAR, *(kind for kind in KINDS if kind not in ("extreme_contents", "infeasible")))


class Asker:
    def __init__(self, job):
        self.job = job
        self.result, self.basis = solved(job)

    def __call__(self, name, question, stop=None):
        kind, model, check = QUESTIONS[name]
        job = parse(self.job)
        check(JobWithLibrary(job, job.library), model.model_validate(question))
        options = {"question": question, "libraries": [], "base": digest(self.result)}
        task = Task(kind.name, orjson.dumps(self.job), options, None, self.basis, 60)
        result = kind.run(task, stop or Stop(60)).result
        result = orjson.loads(orjson.dumps(result, option=orjson.OPT_SERIALIZE_NUMPY))
        kind.result_model.model_validate(result, extra="forbid")
        return result


def linear_mill(seed, traits=TRAITS):
    """Two traits by turns. Every third mill is degenerate."""
    chosen = {traits[seed % len(traits)], traits[seed // 3 % len(traits)]}
    return random_mill(seed, chosen | ({"degenerate"} if seed % 3 == 0 else set()))


def cost_of(job):
    """By HiGHS, with penalties; None without an optimum."""
    return solve_reference(job).cost
