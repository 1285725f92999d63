"""The one checker. It trusts nothing but the unscaled problem and the numbers it is shown."""

from solver.check.verify import CheckError, verify

__all__ = ["CheckError", "verify"]
