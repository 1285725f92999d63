"""Another name for `millmix.types`."""

from millmix.types import *  # noqa: F403
