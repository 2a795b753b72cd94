"""The one exception that users are meant to read, and help in wording it."""

from collections.abc import Iterable
from difflib import get_close_matches


class EcgiError(ValueError):
    """A fault that the user can mend. The message names the thing, the cause and the remedy."""


def suggest(name: object, valid: Iterable[str]) -> str:
    """A sentence that offers the valid name nearest to `name`, or else lists them."""
    names = sorted(valid)
    by_lower_case = {each.lower(): each for each in names}
    if nearest := get_close_matches(str(name).lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return f"Choose from: {', '.join(names)}." if names else "There is none to choose from."
