"""From findings and a draft to a release."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import Progress, portion, silent
from boxalarm.base.wording import counted
from boxalarm.gis.schema import SCHEMAS
from boxalarm.journal import sharing
from boxalarm.journal.local_journal import user_name
from boxalarm.workbench.checks import Checked, check
from boxalarm.workbench.draft import Draft, DraftStep
from boxalarm.workbench.editing import Editor
from boxalarm.workbench.findings import Finding
from boxalarm.workbench.impact import Impact, impact_of
from boxalarm.workbench.releases import check_reason, release
from boxalarm.workspace.folder import Workspace


def accept(draft: Draft, finding: Finding, reason: str) -> DraftStep:
    """The exception is part of the draft, and is published with it."""
    cells = {
        "finding": finding.id,
        "reason": check_reason(reason),
        "who": user_name(),
        "message": finding.message[:500],
    }
    return Editor(draft, SCHEMAS["exceptions"]).add(cells)


def fix(draft: Draft, finding: Finding) -> DraftStep:
    if not finding.fix:
        raise BoxalarmError("Only slivers and invalid outlines have a one-click fix.")
    editor = Editor(draft, SCHEMAS[finding.layer])
    if finding.code == "invalid":
        return editor.repair(finding.fix)
    return editor.give(finding.fix, finding.shape, f"Give a sliver to {finding.fix}")


def fix_all(draft: Draft, findings: Iterable[Finding]) -> list[DraftStep]:
    steps = []
    for finding in (finding for finding in findings if finding.fix and not finding.accepted):
        with suppress(BoxalarmError):  # the one before has mended it; the next check says if not
            steps.append(fix(draft, finding))
    return steps


@dataclass(frozen=True)
class Review:
    checked: Checked
    impact: Impact
    revisions: str  # of what was reviewed


def _opened(workspace: Workspace) -> tuple[Draft, str]:
    if not (draft := Draft(workspace)).changed():
        raise BoxalarmError("There is no draft. Edit the map in the GIS view, or import a layer with --draft.")
    return draft, " ".join(info.revision for info in draft.map().layers.values())


def review(workspace: Workspace, progress: Progress = silent) -> Review:
    sharing.pull(workspace)
    draft, revisions = _opened(workspace)
    return Review(
        check(draft, progress=portion(progress, 0, 0.6)), impact_of(draft, portion(progress, 0.6, 1)), revisions
    )


def publish(
    workspace: Workspace, reason: str, override: str = "", reviewed: Review | None = None, progress: Progress = silent
) -> int:
    """Returns the new release's number. With a review, it goes out only if the draft is still what was reviewed."""
    sharing.pull(workspace)
    with workspace.editing():
        draft, revisions = _opened(workspace)
        reason, override = check_reason(reason), override and check_reason(override)
        if reviewed and reviewed.revisions != revisions:
            raise BoxalarmError("The draft or the live map has changed since this review. Review it again.")
        checked = reviewed.checked if reviewed else check(draft, progress=portion(progress, 0, 0.4))
        if checked.errors and not override:
            raise BoxalarmError(
                f"Not published: the check finds {counted(checked.errors, 'error')}. {checked.findings[0].message} "
                "Mend or accept each, or give a reason with --override."
            )
        edits = {info.name: (info, layer) for info, layer in draft.edits()}
        imports = [(info, draft.read(name)) for name, info in draft.imported.layers.items() if name not in edits]
        number = release(
            workspace,
            [*imports, *edits.values()],
            reason,
            override=f"{counted(checked.errors, 'error')}: {override}" * bool(checked.errors),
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
