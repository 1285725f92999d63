"""Audits random mills that combine the formulator's features.

python -m tests.service.audit --count 300
"""

import sys
import traceback
from collections import Counter

import click

from tests.service.audit.test_audit import audit


@click.command(help=__doc__)
@click.option("--count", default=100, help="How many mills.")
@click.option("--first", default=0, help="The first seed.")
@click.option(
    "--ranges/--no-ranges", default=True, help="Trying the ranges takes most of the time."
)
def main(count, first, ranges):
    tally = Counter()
    for seed in range(first, first + count):
        try:
            tally[audit(seed, ranges)] += 1
        except Exception as error:
            tally["failed"] += 1
            place = traceback.extract_tb(error.__traceback__)[-1]
            click.echo(f"seed {seed}: {place.name}:{place.lineno}: {error!r}")
    click.echo(", ".join(f"{count} {name}" for name, count in tally.items()))
    sys.exit(bool(tally["failed"]))


main()
