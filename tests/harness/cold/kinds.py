from dataclasses import replace

from service.jobs import kinds

KINDS = tuple(replace(kind, warm_up=None) for kind in kinds.KINDS)
