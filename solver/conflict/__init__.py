"""Why a problem is infeasible: which bounds contradict each other, and how far they must move."""

from solver.conflict.bounds import Bounds
from solver.conflict.elastic import Elastic
from solver.conflict.provers import StoppedError, solved
from solver.conflict.search import Conflict, find_conflict

__all__ = ["Bounds", "Conflict", "Elastic", "StoppedError", "find_conflict", "solved"]
