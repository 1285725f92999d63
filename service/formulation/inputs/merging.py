"""JSON merge patch, RFC 7396: how a patch changes a document and a ration extends a template."""

from collections.abc import Collection
from typing import Any


def merged(target: Any, change: Any, whole: Collection[str] = ()) -> Any:
    """Objects merge and a null removes. The members of `change` named in `whole` do not merge."""
    if not isinstance(change, dict):
        return change
    members = dict(target) if isinstance(target, dict) else {}
    for key, value in change.items():
        if value is None:
            members.pop(key, None)
        else:
            members[key] = merged(None if key in whole else members.get(key), value)
    return members
