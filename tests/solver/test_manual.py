import re
from pathlib import Path


def test_the_manuals_example_runs():
    page = (Path(__file__).parents[2] / "docs" / "solver.md").read_text()
    [example] = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    names = {}
    exec(example, names)
    assert names["solution"].values.coupling.round(9).tolist() == [20]
