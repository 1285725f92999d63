"""A worker that says it is warm must not compile under a job."""

import subprocess
import sys

from tests.harness.processes import ROOT

SCRIPT = """
import gc
from numba.core.dispatcher import Dispatcher
from benchmarks.mills import Shape, generate
from service.formulation import example_job
from service.jobs.kinds import RATION
from tests.service.formulation.mills import WEIGHING, formulator_mill, nasty_mill
from tests.service.formulation.support import solved

def forms():
    kernels = [o for o in gc.get_objects() if issubclass(type(o), Dispatcher)]
    return {(k.py_func.__qualname__, str(form)) for k in kernels for form in k.signatures}

RATION.warm_up()
warm = forms()
solved(generate(Shape(20, ingredients=80, stocks=60)))
for seed in range(40):
    solved(nasty_mill(seed), compact=seed % 2 == 0)
    solved(formulator_mill(seed))
solved(formulator_mill(0, WEIGHING))
for method in "highs", "active-set":
    solved(example_job() | {"method": method})
print(len(warm) > 10, sorted(forms() - warm))
"""


def test_jobs_need_no_kernel_that_the_warm_up_left_out():
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout == "True []\n", done.stderr
