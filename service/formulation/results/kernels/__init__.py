"""Compiled steps from an optimum to the text of its result.

Call them as `kernels.plan.ration_costs`: a module loads on first use, as it needs Numba and the
API process must not. `fields` may be imported anywhere.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = ["limits", "plan", "text"]

if TYPE_CHECKING:
    from service.formulation.results.kernels import limits, plan, text
else:

    def __getattr__(name: str) -> ModuleType:
        if name not in __all__:
            raise AttributeError(name)
        return import_module(f"{__name__}.{name}")
