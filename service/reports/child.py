"""Renders one report in a process of its own: pickled arguments in, a pickled outcome out."""

import gc
import pickle
import sys

from service.errors import InvalidError
from service.reports.render import render


def main() -> None:
    gc.disable()  # The process is short-lived, and a result is a great many small containers.
    try:
        outcome: object = render(*pickle.load(sys.stdin.buffer))
    except InvalidError as error:
        outcome = error.errors
    pickle.dump(outcome, sys.stdout.buffer)


if __name__ == "__main__":
    main()
