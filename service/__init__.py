"""The millmix service: feed formulation over HTTP."""
