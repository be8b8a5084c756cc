"""From findings and a draft to a release."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import Progress, portion, silent
from boxalarm.base.wording import counted
from boxalarm.gis.schema import SCHEMAS
from boxalarm.journal import copies
from boxalarm.journal.local_journal import user_name
from boxalarm.workbench.checks import Checked, check
from boxalarm.workbench.draft import Draft, DraftStep
from boxalarm.workbench.editing import Editor
from boxalarm.workbench.findings import OF_UNITS, Finding
from boxalarm.workbench.impact import Impact, impact_of
from boxalarm.workbench.releases import Change, check_reason, release
from boxalarm.workbench.unit_names import NewNames, refuse_if_busy
from boxalarm.workspace.folder import Workspace


def accept(draft: Draft, finding: Finding, reason: str) -> DraftStep:
    """Records the finding as an exception, which is part of the draft and is published with it."""
    if finding.code in OF_UNITS:
        raise BoxalarmError(f"That cannot be accepted as an exception. {finding.message}")
    cells = {
        "finding": finding.id,
        "reason": check_reason(reason),
        "who": user_name(),
        "message": finding.message[:500],
    }
    return Editor(draft, SCHEMAS["exceptions"]).add(cells)


def fix(draft: Draft, finding: Finding) -> DraftStep:
    """Repairs an invalid outline, or gives a sliver to the polygon that the finding names."""
    if not finding.fix:
        raise BoxalarmError("Only slivers and invalid outlines have a one-click fix.")
    editor = Editor(draft, SCHEMAS[finding.layer])
    if finding.code == "invalid":
        return editor.repair(finding.fix)
    return editor.give(finding.fix, finding.shape, f"Give a sliver to {finding.fix}")


def fix_all(draft: Draft, findings: Iterable[Finding]) -> list[DraftStep]:
    """Fixes each finding that has a fix and is not accepted, as a step of its own."""
    steps = []
    for finding in findings:
        if finding.fix and not finding.accepted:
            with suppress(BoxalarmError):  # the one before has mended it; the next check says if not
                steps.append(fix(draft, finding))
    return steps


@dataclass(frozen=True)
class Review:
    """What a person is shown before publishing."""

    checked: Checked
    impact: Impact
    revisions: str  # of what was reviewed


def _open_draft(workspace: Workspace) -> Draft:
    draft = Draft(workspace)
    if not draft.changed():
        raise BoxalarmError("There is no draft. Edit the map in the GIS view, or import a layer with --draft.")
    return draft


def _revisions(draft: Draft) -> str:
    return " ".join(info.revision for info in draft.map().layers.values())


def _changes(draft: Draft) -> list[Change]:
    """Returns the layers that were only imported, and then those that were edited."""
    edits = draft.edits()
    edited = {info.name for info, _ in edits}
    imports = [(info, draft.read(name)) for name, info in draft.imported.layers.items() if name not in edited]
    return imports + edits


def review(workspace: Workspace, progress: Progress = silent) -> Review:
    """Checks the draft, and works out what it would change."""
    copies.pull(workspace)
    draft = _open_draft(workspace)
    revisions = _revisions(draft)
    checked = check(draft, progress=portion(progress, 0, 0.6))
    impact = impact_of(draft, portion(progress, 0.6, 1))
    return Review(checked, impact, revisions)


def publish(
    workspace: Workspace,
    reason: str,
    override: str = "",
    reviewed: Review | None = None,
    progress: Progress = silent,
    *,
    renames: NewNames | None = None,
) -> int:
    """Makes the draft live, and returns the new release's number.

    With errors it needs an `override`, which says why. With a review, the draft must still be what was reviewed.
    `renames` give the new names of units, where the draft does not.
    """
    copies.pull(workspace)
    with workspace.editing():
        draft = _open_draft(workspace)
        reason = check_reason(reason)
        if override:
            override = check_reason(override)
        if reviewed and reviewed.revisions != _revisions(draft):
            raise BoxalarmError("The draft or the live map has changed since this review. Review it again.")
        unit_names = draft.new_unit_names(renames or {})
        refuse_if_busy(workspace, draft.live, unit_names)
        checked = reviewed.checked if reviewed else check(draft, progress=portion(progress, 0, 0.4))
        errors = checked.faults_of_map
        if errors and not override:
            raise BoxalarmError(
                f"Not published: the check finds {counted(len(errors), 'error')}. {errors[0].message} "
                "Mend or accept each, or give a reason with --override."
            )
        number = release(
            workspace,
            _changes(draft),
            reason,
            override=f"{counted(len(errors), 'error')}: {override}" if errors else "",
            unit_names=unit_names,
            last_edit=draft.steps[-1].id if draft.steps else "",
            progress=portion(progress, 0.4, 1),
        )
        try:
            workspace.draft_path.unlink(missing_ok=True)
        except PermissionError:  # on Windows, while QGIS has it open
            raise BoxalarmError(
                f"Map release {number} is live, but another program holds {workspace.draft_path}. "
                "Close it, and discard the draft."
            ) from None
    return number
