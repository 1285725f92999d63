"""Commands for people at a terminal."""

import click

from service.terminal.example import example
from service.terminal.importing import import_
from service.terminal.jobs import jobs
from service.terminal.mills import mill
from service.terminal.solving import solve

COMMANDS: tuple[click.Command, ...] = (example, import_, jobs, mill, solve)
