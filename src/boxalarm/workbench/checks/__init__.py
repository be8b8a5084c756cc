"""Checking a map."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from boxalarm.base.progress import Progress, silent
from boxalarm.base.wording import counted
from boxalarm.gis.references import dangling
from boxalarm.workbench.addresses import Addresses
from boxalarm.workbench.checks import (
    area_checks,
    call_checks,
    card_checks,
    msag_checks,
    point_checks,
    policy_checks,
    range_checks,
    road_checks,
    unit_checks,
)
from boxalarm.workbench.draft import Draft
from boxalarm.workbench.findings import OF_UNITS, Finding, Severity
from boxalarm.workspace.folder import Workspace

_ORDER: tuple[Severity, ...] = ("error", "warning", "note")


@dataclass(frozen=True)
class Checked:
    """What a check of the map found."""

    findings: Sequence[Finding]  # the worst first, and those accepted last
    match: msag_checks.Match | None

    @property
    def errors(self) -> int:
        """Counts the errors that have not been accepted."""
        return sum(finding.blocks for finding in self.findings)

    @property
    def faults_of_map(self) -> list[Finding]:
        """The errors that publishing needs an override for. Busy units are judged as it is done, and have none."""
        return [finding for finding in self.findings if finding.blocks and finding.code not in OF_UNITS]

    @property
    def summary(self) -> str:
        counts = Counter(finding.severity for finding in self.findings if not finding.accepted)
        accepted = len(self.findings) - counts.total()
        summary = ", ".join(counted(counts[severity], severity) for severity in _ORDER)
        if accepted:
            summary += f"; {accepted:,} accepted"
        return f"{summary}."


def _lost_edits(draft: Draft) -> list[Finding]:
    return [
        Finding(
            layer="draft",
            code="lost_edit",
            severity="error",
            message=f'"{step.title}" is left out: an import has changed its rows.',
            subject=step.id,
        )
        for step in draft.misfits
    ]


def check_workspace(workspace: Workspace, *, live: bool = False, progress: Progress = silent) -> Checked:
    """Opens the workspace's draft and checks it. A job can be given a workspace, but not a draft."""
    return check(Draft(workspace), live=live, progress=progress)


def check(draft: Draft, *, live: bool = False, progress: Progress = silent) -> Checked:
    """Runs every check on the map as it would be published, or with `live` on the live map."""
    progress("Indexing the draft", 0)
    release = draft.live if live else draft.map()
    atlas = draft.atlas(release)
    addresses = Addresses(atlas)
    faults = list(dangling(atlas.release.read))
    # These are generators, so each does its work in the loop below.
    steps = {
        "the policy": policy_checks.check(atlas, faults),  # first, or hundreds of warnings on the map would bury it
        "polygons": area_checks.check(atlas, addresses),
        "address ranges": range_checks.check(addresses),
        "address points": point_checks.check(atlas, addresses),
        "the MSAG": msag_checks.check(addresses),
        "roads": road_checks.check(atlas, addresses),
        "road fixes": road_checks.idle_fixes(release, metric=atlas.policy.metric),
        "run cards": card_checks.check(atlas, faults),
        "past calls": call_checks.check(atlas, draft.workspace),
    }
    found = [] if live else [*_lost_edits(draft), *unit_checks.check(draft)]
    for number, (title, findings) in enumerate(steps.items(), 1):
        progress(f"Checking {title}", number / (len(steps) + 1))
        found.extend(findings)
    reasons = dict(release.read("exceptions").rows("finding", "reason"))
    found = [each if each.code in OF_UNITS else replace(each, accepted=reasons.get(each.id, "")) for each in found]
    found.sort(key=lambda finding: (bool(finding.accepted), _ORDER.index(finding.severity)))
    return Checked(found, msag_checks.match_rates(addresses))
