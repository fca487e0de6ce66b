"""The errors that users see, and the hint that goes with a misspelt name."""

from collections.abc import Iterable
from difflib import get_close_matches

from corridor.phrases import listed


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the mend. Exit status 2."""


class RunError(RuntimeError):
    """A run that failed although its input was good. Exit status 1."""


class PolicyError(RunError):
    """A user's policy raised or asked for an impossible release. Running again cannot help."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them if none is near."""
    by_folded = {choice.casefold(): choice for choice in known}
    if nearest := get_close_matches(name.casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    return f"Choose from: {listed(by_folded.values(), 30, quote=False)}."
