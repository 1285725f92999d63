"""What all routes share: the gate, request bodies, errors and dependencies."""
