"""Notes for the user go to stderr, so that stdout holds only the results."""

import sys


def say(text: str) -> None:
    print(text, file=sys.stderr)
