import pytest

import solver


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels():
    """With an empty cache, these tests would otherwise try the kernels' plain Python."""
    solver.warm_up()
