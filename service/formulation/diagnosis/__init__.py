"""Why a job is infeasible, in the user's own limits, and the least changes that would mend it."""
