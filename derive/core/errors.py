"""The one error for bad input. The command line turns it into exit status 2."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message names the cause.

    >>> try:
    ...     derive.get("clt-varianse")
    ... except InputError as error:
    ...     print(error)
    there is no result 'clt-varianse'. Did you mean 'clt-variance'? ...
    """


def suggestion(name: str, known: Iterable[str]) -> str:
    """' Did you mean …?' for the closest known name, or nothing."""
    by_lower_case = {option.lower(): option for option in known}
    close = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5)
    return f" Did you mean '{by_lower_case[close[0]]}'?" if close else ""
