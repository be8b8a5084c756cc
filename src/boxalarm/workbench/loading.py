"""Changing the map: new workspaces, imports, and publishing a draft."""

import json
import re
import shutil
import tempfile
from collections.abc import Sequence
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
from boxalarm.journal import sharing
from boxalarm.workbench.releases import release, write_changes
from boxalarm.workspace.folder import Workspace, check_free, new_workspace
from boxalarm.workspace.policy import preset_folder


@dataclass(frozen=True)
class ImportReport:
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
    """`agency` overrides text settings of that section of the preset's policy."""
    with new_workspace(folder, preset) as workspace:
        policy = workspace.policy_path.read_text(encoding="utf-8")
        for name, value in reversed((agency or {}).items()):
            policy = re.sub(rf'(?m)^{name} = ".*\n', "", policy, count=1)
            policy = policy.replace("[agency]\n", f"[agency]\n{name} = {json.dumps(value, ensure_ascii=False)}\n", 1)
        for name, text in {**(files or {}), "policy.toml": policy}.items():
            write_text(workspace.folder / name, text)
        workspace.policy()
        given = {request.layer for request in requests}
        tables = [
            Request(path.stem, [path]) for path in sorted(preset_folder(preset).glob("*.csv")) if path.stem not in given
        ]
        reports = import_layers(workspace, [*requests, *tables], progress=progress) if requests or tables else []
    return [
        replace(r, skipped_file=r.skipped_file and folder / r.skipped_file.relative_to(workspace.folder))
        for r in reports
    ]


def create_demo(
    folder: Path, size: Literal["county", "metro"] = "county", progress: Progress = silent
) -> list[ImportReport]:
    with tempfile.TemporaryDirectory(prefix="boxalarm-demo-") as scratch:
        check_free(folder)
        steps = iter(range(1, 1000))
        sources = demo.write_sources(
            Path(scratch), size=size, progress=lambda step: progress(step, 0.5 * (1 - 0.88 ** next(steps)))
        )
        requests = [Request(source.layer, [source.path]) for source in sources]
        agency = {"name": f"{demo.NAME} (demo)", "time_zone": demo.TIME_ZONE, "drill": "drill.txt"}
        files = {"drill.txt": demo.drill_text(sources)}
        return create(
            folder,
            preset="county-box",
            requests=requests,
            agency=agency,
            files=files,
            progress=portion(progress, 0.5, 1),
        )


def import_layers(
    workspace: Workspace, requests: Sequence[Request], *, draft: bool = False, progress: Progress = silent
) -> list[ImportReport]:
    """All of them as one release, or nothing."""
    sharing.pull(workspace)
    policy = workspace.policy()
    with workspace.editing():
        live = workspace.live()
        imports: list[Imported] = []
        for number, request in enumerate(requests):
            elsewhere = live.bounds(without=_comes_with(live, schema_of(request.layer).stored_as))
            step = portion(progress, 0.6 * number / len(requests), 0.6 * (number + 1) / len(requests))
            imports.append(read_layer(request, elsewhere=elsewhere, metric=policy.metric, progress=step))
        changes = [
            (describe(name, layer, each.source, each.columns, each.credit), layer)
            for each in imports
            for name, layer in each.layers.items()
        ]
        pending = workspace.draft() if draft else Release()
        number_or_none = None
        if draft:
            with replacing(workspace.draft_path) as scratch:
                if pending.path:
                    shutil.copyfile(pending.path, scratch)
                write_changes(scratch, changes, portion(progress, 0.6, 1))
        else:
            number_or_none = release(
                workspace,
                changes,
                f"Imported {listing([each.source for each in imports], most=3)}",
                progress=portion(progress, 0.6, 1),
            )
        fresh = {info.name: layer for info, layer in changes}

        def read(name: str) -> Layer:
            return (
                fresh[name] if name in fresh else (pending if name in pending.layers else workspace.live()).read(name)
            )

        reports, told = [], set()
        for each in imports:
            faults = [fault.message for fault in dangling(read, each.schema.stored_as) if fault.message not in told]
            told |= set(faults)
            rows, listed = len(each.layers[each.schema.stored_as]), _list_skipped(workspace, each)
            warnings = [*each.warnings, *faults]
            reports.append(
                ImportReport(each.schema.name, rows, number_or_none, dict(each.columns), each.skipped, warnings, listed)
            )
    return reports


def _comes_with(live: Release, layer: str) -> set[str]:
    """The stored layers that an import of this one replaces."""
    source = live.layers[layer].source if layer in live.layers else None
    return {name for name, info in live.layers.items() if info.source == source}


def _list_skipped(workspace: Workspace, imported: Imported) -> Path | None:
    path = workspace.folder / "reports" / f"{imported.schema.name}-skipped.csv"
    with suppress(OSError):
        path.unlink(missing_ok=True)
        if imported.skipped:
            path.parent.mkdir(exist_ok=True)
            rows = [("where", "reason"), *((row.where, row.reason) for row in imported.skipped)]
            write_csv(path, rows)
            return path
    return None
