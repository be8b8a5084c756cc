"""Changing the map: new workspaces, imports, and publishing a draft."""

import itertools
import json
import re
import shutil
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from boxalarm import demo
from boxalarm.base.progress import Progress, portion, silent
from boxalarm.base.spreadsheet import write_csv
from boxalarm.base.textfile import replacing, write_text
from boxalarm.base.wording import counted, listing
from boxalarm.geometry.layer import Layer
from boxalarm.gis.importer import Imported, Request, read_layer
from boxalarm.gis.references import dangling
from boxalarm.gis.release import Release, describe
from boxalarm.gis.rows import Skipped
from boxalarm.gis.schema import schema_of
from boxalarm.journal import copies
from boxalarm.workbench.draft import Draft
from boxalarm.workbench.releases import Change, release, write_changes
from boxalarm.workbench.table_imports import with_conditions_kept, with_settled_capabilities
from boxalarm.workspace.folder import Workspace, check_free, new_workspace
from boxalarm.workspace.policy import preset_folder

_READING_SHARE = 0.6  # of an import's progress; writing is the rest


@dataclass(frozen=True)
class ImportReport:
    """What the import of one layer did."""

    layer: str
    rows: int
    release: int | None  # None for the draft
    columns: dict[str, str]
    skipped: Sequence[Skipped]
    warnings: Sequence[str]
    skipped_file: Path | None = None

    @property
    def summary(self) -> str:
        where = "into the draft" if self.release is None else f"as map release {self.release}"
        skipped = f"; {counted(len(self.skipped), 'row')} skipped" if self.skipped else ""
        return f"{self.layer}: {counted(self.rows, 'row')} imported {where}{skipped}."


def create(
    folder: Path,
    *,
    preset: str = "plain",
    requests: Sequence[Request] = (),
    agency: dict[str, str] | None = None,
    files: dict[str, str] | None = None,
    progress: Progress = silent,
) -> list[ImportReport]:
    """Makes a workspace from a preset, with the requested layers and the preset's tables for those not requested.

    `agency` overrides text settings in that section of the preset's policy. `files` are more texts to write, by name.
    """
    with new_workspace(folder, preset) as workspace:
        policy = _with_agency(workspace.policy_path.read_text(encoding="utf-8"), agency or {})
        for name, text in {**(files or {}), "policy.toml": policy}.items():
            write_text(workspace.folder / name, text)
        workspace.policy()  # refuses a bad setting before the long work starts
        given = {request.layer for request in requests}
        preset_tables = sorted(preset_folder(preset).glob("*.csv"))
        wanted = [*requests, *(Request(path.stem, [path]) for path in preset_tables if path.stem not in given)]
        reports = import_layers(workspace, wanted, progress=progress) if wanted else []
    return [_relocated(report, built_in=workspace.folder, moved_to=folder) for report in reports]


def _with_agency(policy: str, settings: dict[str, str]) -> str:
    """Returns the policy's text with those settings at the top of its [agency] section."""
    for name, value in reversed(settings.items()):
        policy = re.sub(rf'(?m)^{name} = ".*\n', "", policy, count=1)
        line = f"{name} = {json.dumps(value, ensure_ascii=False)}\n"
        policy = policy.replace("[agency]\n", f"[agency]\n{line}", 1)
    return policy


def _relocated(report: ImportReport, *, built_in: Path, moved_to: Path) -> ImportReport:
    if report.skipped_file is None:
        return report
    return replace(report, skipped_file=moved_to / report.skipped_file.relative_to(built_in))


def create_demo(
    folder: Path, size: Literal["county", "metro"] = "county", progress: Progress = silent
) -> list[ImportReport]:
    """Makes a workspace of an invented place, with a drill to run in it."""
    step_numbers = itertools.count(1)

    def report_step(step: str) -> None:
        # How many steps there will be is not known, so each goes part of the way that is left to the half.
        progress(step, 0.5 * (1 - 0.88 ** next(step_numbers)))

    with tempfile.TemporaryDirectory(prefix="boxalarm-demo-") as scratch:
        check_free(folder)
        sources = demo.write_sources(Path(scratch), size=size, progress=report_step)
        return create(
            folder,
            preset="county-box",
            requests=[Request(source.layer, [source.path]) for source in sources],
            agency={"name": f"{demo.NAME} (demo)", "time_zone": demo.TIME_ZONE, "drill": "drill.txt"},
            files={"drill.txt": demo.drill_text(sources)},
            progress=portion(progress, 0.5, 1),
        )


def import_layers(
    workspace: Workspace, requests: Sequence[Request], *, draft: bool = False, progress: Progress = silent
) -> list[ImportReport]:
    """Imports all the layers, as one release or into the draft. If one is refused, none is imported."""
    copies.pull(workspace)
    policy = workspace.policy()
    with workspace.editing():
        as_read = _read_all(requests, workspace.live(), metric=policy.metric, progress=progress)
        pending = workspace.draft() if draft else Release()

        def read_before(name: str) -> Layer:
            return pending.read(name) if name in pending.layers else workspace.live().read(name)

        units = Draft(workspace).read("units") if draft else read_before("units")
        imports = [
            with_conditions_kept(imported, read_before("runcards")) if "runcards" in imported.layers else imported
            for imported in with_settled_capabilities(as_read, units)
        ]
        changes = [
            (describe(name, layer, imported.source, imported.columns, imported.credit), layer)
            for imported in imports
            for name, layer in imported.layers.items()
        ]
        writing = portion(progress, _READING_SHARE, 1)
        if draft:
            _add_to_draft(workspace, pending, changes, writing)
            release_number = None
        else:
            reason = f"Imported {listing([imported.source for imported in imports], most=3)}"
            release_number = release(workspace, changes, reason, progress=writing)
        fresh = {info.name: layer for info, layer in changes}

        def read(name: str) -> Layer:
            return fresh[name] if name in fresh else read_before(name)

        reports = _reports(workspace, imports, release_number, read)
        # Rows that were kept from before are not counted as imported.
        counts = [len(imported.layers[imported.schema.stored_as]) for imported in as_read]
        return [replace(report, rows=count) for report, count in zip(reports, counts, strict=True)]


def _read_all(requests: Sequence[Request], live: Release, *, metric: bool, progress: Progress) -> list[Imported]:
    imports = []
    for number, request in enumerate(requests):
        elsewhere = live.bounds(without=_comes_with(live, schema_of(request.layer).stored_as))
        start = _READING_SHARE * number / len(requests)
        end = _READING_SHARE * (number + 1) / len(requests)
        imports.append(read_layer(request, elsewhere=elsewhere, metric=metric, progress=portion(progress, start, end)))
    return imports


def _add_to_draft(workspace: Workspace, pending: Release, changes: Sequence[Change], progress: Progress) -> None:
    with replacing(workspace.draft_path) as scratch:
        if pending.path:
            shutil.copyfile(pending.path, scratch)
        write_changes(scratch, changes, progress)


def _reports(
    workspace: Workspace, imports: Sequence[Imported], release_number: int | None, read: Callable[[str], Layer]
) -> list[ImportReport]:
    """Reports on each import. A broken reference between two of the layers is told only with the first."""
    reports = []
    told: set[str] = set()
    for imported in imports:
        stored_as = imported.schema.stored_as
        faults = [fault.message for fault in dangling(read, stored_as) if fault.message not in told]
        told.update(faults)
        report = ImportReport(
            layer=imported.schema.name,
            rows=len(imported.layers[stored_as]),
            release=release_number,
            columns=dict(imported.columns),
            skipped=imported.skipped,
            warnings=[*imported.warnings, *faults],
            skipped_file=_list_skipped(workspace, imported),
        )
        reports.append(report)
    return reports


def _comes_with(live: Release, layer: str) -> set[str]:
    """Returns the stored layers that an import of this one replaces."""
    source = live.layers[layer].source if layer in live.layers else None
    return {name for name, info in live.layers.items() if info.source == source}


def _list_skipped(workspace: Workspace, imported: Imported) -> Path | None:
    """Writes the skipped rows to a file and returns its path, or None if there are none or it cannot be written."""
    path = workspace.folder / "reports" / f"{imported.schema.name}-skipped.csv"
    with suppress(OSError):
        path.unlink(missing_ok=True)
        if imported.skipped:
            path.parent.mkdir(exist_ok=True)
            rows = [("where", "reason"), *((row.where, row.reason) for row in imported.skipped)]
            write_csv(path, rows)
            return path
    return None
