"""Whether a workspace, its database and its feeds are fit for service. It records nothing and pages nobody."""

import os
import shutil
import smtplib
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Literal

from boxalarm.base import qt_libraries
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.fault_log import log_path
from boxalarm.base.wording import counted, duration, listing
from boxalarm.dispatch.applying import LOG_ALERT, apply
from boxalarm.feeds.feed_settings import GATEWAY_SILENT_S
from boxalarm.feeds.paging import mail_server
from boxalarm.gateway.runner import devices_of
from boxalarm.gis.imagery import TileSource
from boxalarm.journal import copies
from boxalarm.journal.opening import open_journal
from boxalarm.roads.cch import is_available
from boxalarm.store.event_log import FeedHealth
from boxalarm.store.queue import Queue
from boxalarm.store.sqlite import SqliteLog
from boxalarm.workspace.agency_tables import read_agency
from boxalarm.workspace.atlas import Atlas
from boxalarm.workspace.folder import Workspace

Level = Literal["ok", "warning", "failed"]
Said = Iterator[tuple[Level, str]]
_LOW_DISK_MB = 500
_CLOCK_S = 2


@dataclass(frozen=True)
class Verdict:
    subject: str
    level: Level
    text: str


class _Examination:
    """Each method checks one subject, and is named as that is shown. `positions` uses what those before it found."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.copy_warnings = copies.examine_copies(workspace)
        self.policy = workspace.policy()
        self.feed_health: FeedHealth | None = None
        self.fix_times: list[float] = []

    def folder(self) -> Said:
        tempfile.TemporaryFile(dir=self.workspace.folder).close()
        free_mb = shutil.disk_usage(self.workspace.folder).free // 2**20
        level: Level = "warning" if free_mb < _LOW_DISK_MB else "ok"
        yield level, f"It can be written to, with {free_mb:,} MB free."

    def map(self) -> Said:
        for text in self.copy_warnings:
            yield "warning", text
        live = self.workspace.live()
        needed = ("roads", "stations", "units", "natures", "responses")
        if missing := [name for name in needed if not live.count(name)]:
            yield "failed", f"Nothing can be recommended without {listing(missing)}. Import what is missing."
        if not (live.count("addresses") or live.count("centerlines")):
            yield "warning", "There are no address points or centerlines, so no address can be verified."
        atlas = Atlas(live, self.policy, self.workspace.cache)
        _ = atlas.geocoder, atlas.router, atlas.agency  # loading them is the check
        counts = (counted(live.count(name), name.removesuffix("s")) for name in ("roads", "stations", "units"))
        yield "ok", f"Release {live.number} loads: {', '.join(counts)}."
        if not is_available():
            yield "warning", "routingkit-cch cannot be loaded, so large maps rank more slowly."

    def imagery(self) -> Said:
        for path in self.workspace.imagery_files():
            try:
                TileSource(path).close()
            except BoxalarmError as error:
                yield "warning", f"{error} The map is drawn without it."
            else:
                yield "ok", f"{path.name} can be read."

    def system(self) -> Said:
        if missing := qt_libraries.missing_libraries(windowed=qt_libraries.uses_x11()):
            advice = qt_libraries.what_to_install(missing)
            if os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
                yield "failed", f"The console cannot open. {advice}"
            else:
                yield "warning", f"A console could not open here, though a gateway needs none. {advice}"
        else:
            yield "ok", "It has the libraries that Qt needs."
        if font := qt_libraries.missing_font():
            yield "warning", qt_libraries.what_to_install(font)

    def log(self) -> Said:
        if self.workspace.database:
            yield from self._mend_copy()
        with closing(SqliteLog(self.workspace.log_path, is_copy=bool(self.workspace.database))) as log:
            log.check()
            state = log.snapshot()
            while events := log.read(state.position):
                state = reduce(apply, events, state)
            self.feed_health = log.feed_health()
            self.fix_times = [fix.at for fix in log.positions()]
        yield "ok", f"It is sound, with {state.position:,} events."
        if fault := state.alerts.get(LOG_ALERT):
            yield "warning", fault.text
        if state.outbox:
            yield "warning", f"{counted(len(state.outbox), 'page')} not yet delivered."

    def _mend_copy(self) -> Said:
        with closing(open_journal(self.workspace)) as journal:
            if journal.check_copy():
                fate = "when the database is back" if journal.trouble else "now"
                yield "warning", f"This seat's copy was damaged, and is fetched again {fate}."

    def database(self) -> Said:
        if not self.workspace.database:
            yield "ok", "This is a single seat, which needs none."
            return
        from boxalarm.store.examining import examine

        with closing(Queue(self.workspace.queue_path)) as queue:
            if waiting := queue.entries():
                yield "warning", f"{counted(len(waiting), 'command')} entered offline, and not yet merged."
        found = examine(self.workspace.database)
        self.feed_health = found.feed_health
        self.fix_times = found.fix_times
        may = "may" if found.may_dispatch else "may not"
        yield "ok", f"Signed in as {found.user}, who {may} dispatch."
        if not found.is_upgraded:
            yield (
                "failed",
                "It is of an older Boxalarm, so this seat cannot write. Its owner runs: boxalarm upgrade DIR",
            )
        apart_s = abs(found.clock_ahead_s)
        if apart_s > _CLOCK_S:
            yield "warning", f"Its clock and this one differ by {duration(apart_s)}. Timers go by the database's."
        if not found.standbys and (found.waits_for_standby or found.servers > 1):
            yield "failed", "Its standby is gone, so the centre is running on one server. Bring the other back."
        elif not found.waits_for_standby:
            yield (
                "warning",
                "It has no synchronous standby, so after a failover the seats may have to put commands back.",
            )
        else:
            yield "ok", "It has a synchronous standby."
        if found.page_sender:
            yield "ok", f"Pages are sent by {found.page_sender}."
        elif self.policy.paging.to:
            yield "warning", "Nothing is sending pages. Start `boxalarm gateway`, or a dispatcher's console."

    def positions(self) -> Said:
        avl = self.policy.avl
        now = time.time()
        if not avl.is_on:
            yield "ok", "No AVL port is set. Units rank from their quarters."
            return
        if avl.http_port is not None and not self.workspace.database and not os.environ.get("BOXALARM_AVL_TOKEN"):
            yield "warning", "BOXALARM_AVL_TOKEN is not set here, and the HTTP port needs it."
        if self.feed_health is None or now - self.feed_health.at > GATEWAY_SILENT_S:
            yield "failed", "Nothing is taking in positions. Start `boxalarm gateway`, or on a single seat the console."
            return
        devices = len(devices_of(read_agency(self.workspace.live())))
        fresh = sum(now - at <= avl.stale_s for at in self.fix_times)
        counts = ", ".join(f"{count:,} {name}" for name, count in sorted(self.feed_health.counts.items())) or "none"
        level: Level = "ok" if devices and fresh >= devices else "warning"
        yield level, f"{fresh} of {devices} devices report. Reports: {counts}."

    def callers(self) -> Said:
        if self.policy.ali.port is None:
            yield "ok", "No ANI/ALI port is set."
        elif not self.policy.ali.fields:
            yield "failed", "A port is set, but [ali.fields] does not say where anything is on the screen."
        else:
            yield "ok", f"Set for port {self.policy.ali.port}. Only a test call proves the line."

    def paging(self) -> Said:
        paging = self.policy.paging
        addresses = paging.addresses(list(paging.to))
        hooks = sum(address.startswith(("http:", "https:")) for address in addresses)
        if not addresses:
            yield "ok", "Nobody is paged."
        if hooks:
            yield "ok", f"{counted(hooks, 'webhook')}, not tried: that would page somebody."
        if len(addresses) > hooks:
            try:
                with mail_server(paging) as server:
                    server.noop()
            except (smtplib.SMTPException, OSError) as error:
                yield "failed", f"The mail server {paging.smtp_host}:{paging.smtp_port} cannot be used: {error}."
            else:
                yield "ok", f"The mail server {paging.smtp_host}:{paging.smtp_port} answers."


def examine(folder: Path) -> list[Verdict]:
    """Checks every subject. One that cannot be checked has failed, and the rest are checked all the same."""
    workspace = Workspace(folder)
    try:
        checks = _Examination(workspace)
    except BoxalarmError as error:
        return [Verdict("policy", "failed", str(error))]
    verdicts = [Verdict("policy", "ok", f"{workspace.live_policy_path.name} is valid.")]
    for check in (
        checks.system,
        checks.folder,
        checks.map,
        checks.imagery,
        checks.log,
        checks.database,
        checks.positions,
        checks.callers,
        checks.paging,
    ):
        try:
            for level, text in check():
                verdicts.append(Verdict(check.__name__, level, text))
        except (BoxalarmError, OSError) as error:
            verdicts.append(Verdict(check.__name__, "failed", str(error)))
    return [*verdicts, Verdict("faults", "ok", f"They are logged in {log_path()}.")]
