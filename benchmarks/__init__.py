"""Speed, as ratios to a peer in the same run. docs/performance.md has the figures."""

import os

# Before numpy loads: every solver gets one core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
