"""The checks that need more than one field: ids, contradictions, unsupported combinations."""
