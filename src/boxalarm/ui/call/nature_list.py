"""A nature as a row of the form's list."""

from boxalarm.dispatch.agency import Nature
from boxalarm.ui.entries import Entry


def nature_entry(nature: Nature) -> Entry:
    return Entry(nature.description or nature.code, aside=f"P{nature.priority}", tag=nature.code)
