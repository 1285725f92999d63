"""Schemathesis hooks."""

import schemathesis

schemathesis.serializer.alias("application/x-mps", "text/plain")
schemathesis.serializer.alias("text/csv", "text/plain")
