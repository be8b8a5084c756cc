"""Units that the draft would take from under the dispatchers."""

from collections.abc import Iterator

from boxalarm.base.errors import BoxalarmError
from boxalarm.workbench.draft import Draft
from boxalarm.workbench.findings import Finding
from boxalarm.workbench.unit_names import busy_units


def check(draft: Draft) -> Iterator[Finding]:
    try:
        names = draft.new_unit_names({})
    except BoxalarmError as error:
        yield Finding(layer="units", code="two_names", severity="error", message=str(error), subject="formerly")
        return
    for unit, message in busy_units(draft.workspace, draft.live, names):
        yield Finding(layer="units", code="busy_unit", severity="error", message=message, subject=unit.upper())
