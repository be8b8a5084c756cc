"""The natures that are offered for what has been typed."""

from collections.abc import Iterable

from boxalarm.dispatch.agency import Nature
from boxalarm.ui.entries import Entry


def matching_natures(natures: Iterable[Nature], typed: str) -> list[Nature]:
    """Returns the nature with that code, then those whose code begins so, then those whose description has it.

    `typed` is in upper case.
    """
    exact = []
    by_code = []
    by_description = []
    for nature in sorted(natures, key=lambda nature: nature.code):
        code = nature.code.upper()
        if code == typed:
            exact.append(nature)
        elif code.startswith(typed):
            by_code.append(nature)
        elif typed in nature.description.upper():
            by_description.append(nature)
    return exact + by_code + by_description


def nature_entry(nature: Nature) -> Entry:
    return Entry(nature.description or nature.code, aside=nature.response, tag=nature.code)
