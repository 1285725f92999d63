"""Another name for the `millmix` package, kept for programs that import it."""

from millmix import *  # noqa: F403
from millmix import __all__ as __all__
from millmix import connection as connection
