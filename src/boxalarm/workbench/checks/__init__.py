"""Checking a map."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from boxalarm.base.progress import Progress, silent
from boxalarm.base.wording import counted
from boxalarm.workbench.addresses import Addresses
from boxalarm.workbench.checks import areas, calls, cards, msag, points, ranges, roads
from boxalarm.workbench.draft import Draft
from boxalarm.workbench.findings import Finding, Severity
from boxalarm.workspace.folder import Workspace

_ORDER: tuple[Severity, ...] = ("error", "warning", "note")


@dataclass(frozen=True)
class Checked:
    findings: Sequence[Finding]  # the worst first, and those accepted last
    match: msag.Match | None

    @property
    def errors(self) -> int:
        return sum(finding.blocks for finding in self.findings)

    @property
    def summary(self) -> str:
        counts = Counter(finding.severity for finding in self.findings if not finding.accepted)
        accepted = len(self.findings) - counts.total()
        return (
            ", ".join(counted(counts[name], name) for name in _ORDER)
            + f"; {accepted:,} accepted" * bool(accepted)
            + "."
        )


def check_workspace(workspace: Workspace, *, live: bool = False, progress: Progress = silent) -> Checked:
    return check(Draft(workspace), live=live, progress=progress)


def check(draft: Draft, *, live: bool = False, progress: Progress = silent) -> Checked:
    progress("Indexing the draft", 0)
    release = draft.live if live else draft.map()
    atlas = draft.atlas(release)
    addresses = Addresses(atlas)
    steps = {
        "polygons": areas.check(atlas, addresses),
        "address ranges": ranges.check(addresses),
        "address points": points.check(atlas, addresses),
        "the MSAG": msag.check(addresses),
        "roads": roads.check(atlas, addresses),
        "road fixes": roads.idle_fixes(release, metric=atlas.policy.metric),
        "run cards": cards.check(atlas),
        "past calls": calls.check(atlas, draft.workspace),
    }
    found = [
        Finding("draft", "lost_edit", "error", f'"{step.title}" is left out: an import has changed its rows.', step.id)
        for step in (() if live else draft.misfits)
    ]
    for number, (title, findings) in enumerate(steps.items(), 1):
        progress(f"Checking {title}", number / (len(steps) + 1))
        found += findings
    reasons = dict(release.read("exceptions").rows("finding", "reason"))
    found = [replace(finding, accepted=reasons.get(finding.id, "")) for finding in found]
    found.sort(key=lambda finding: (bool(finding.accepted), _ORDER.index(finding.severity)))
    return Checked(found, msag.match_rates(addresses))
