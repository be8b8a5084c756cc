"""Replaying a past call on a map."""

from datetime import tzinfo

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QSlider

from boxalarm.base.wording import duration
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.clock import local
from boxalarm.planning.replay import Replay
from boxalarm.ui.desk import Desk
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.map import MapCanvas, PinMark, RouteMark, UnitMark
from boxalarm.ui.map.layer_switches import ZONE_LAYERS
from boxalarm.ui.parts import Label, Panel, button, column, row

_FRAME_MS = 50  # and a second of the call in each
_SMALL_STEP_S = 5
_LARGE_STEP_S = 60
_MOST_ROUTES = 8  # more than this cannot be told apart
_LEAST_SPAN_M = 800


def _advice_entries(replay: Replay, now: float) -> list[Entry]:
    advice = replay.advice(now)
    if advice is None:
        return []
    return [
        Entry(
            title=role.capitalize() or "Passed over",
            detail=reason,
            aside=duration(seconds),
            tag=unit,
            tone="text" if role else "muted",
        )
        for unit, seconds, role, reason in advice.rows
    ]


def _history_entries(replay: Replay, now: float, zone: tzinfo | None) -> list[Entry]:
    """Returns a row for each line that had been logged by then, the newest first."""
    return [
        Entry(title="", detail=line.text, tag=f"{local(line.at, zone):%H:%M:%S}", is_detail_main=True)
        for line in reversed(replay.lines)
        if line.at <= now
    ]


def _unit_marks(replay: Replay, now: float) -> list[UnitMark]:
    return [
        UnitMark(seen.unit, seen.spot.x, seen.spot.y, status=seen.stage, heading_deg=seen.spot.heading_deg)
        for seen in replay.units(now)
    ]


class ReplayPanel(Panel):
    """Shows a call as it stood at the moment on the slider, which counts seconds from when it was received."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.replay: Replay | None = None
        self.map = MapCanvas()
        for layer in ZONE_LAYERS:
            self.map.set_layer_visible(layer, False)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setSingleStep(_SMALL_STEP_S)
        self.slider.setPageStep(_LARGE_STEP_S)
        self.slider.setAccessibleName("Time")
        self.title = Label(role="heading")
        self.clock = Label(role="strong", wrap=False)
        self.note = Label(role="muted")
        self.advice = EntryList("Recommendation as given", "None was given.")
        self.lines = EntryList("History so far")
        self.play = button("Play", self._play_or_pause)
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._lay_out()
        self.slider.valueChanged.connect(self._show_moment)
        self._timer.timeout.connect(self._advance)

    def _lay_out(self) -> None:
        for side in (self.advice, self.lines):
            side.setFixedHeight(170)
        lists = row(
            column(Label("RECOMMENDED AT THE TIME", "caption"), self.advice),
            column(Label("HISTORY", "caption"), self.lines),
        )
        controls = row(self.play, self.slider, self.clock, grow=self.slider)
        self.setLayout(column(self.title, self.note, self.map, controls, lists, grow=self.map, margin=8))

    def set_metric(self, metric: bool) -> None:
        self.map.set_metric(metric)

    def set_dark(self, dark: bool) -> None:
        self.map.set_dark(dark)

    def is_drawn(self) -> bool:
        """Returns whether its map is drawn in full, or is out of sight."""
        return not self.isVisible() or self.map.is_settled()

    def stop_playing(self) -> None:
        self._timer.stop()

    def shutdown(self) -> None:
        """Ends its map's thread."""
        self.map.shutdown()

    def show_replay(self, replay: Replay) -> None:
        """Shows that call, at its first moment."""
        self.replay = replay
        call = replay.record
        start, end = replay.span
        self.title.say(f"Incident {call.id}: {call.nature} at {address_of(call.place)}")
        guessed = " ".join(track.run.unit for track in replay.tracks if not track.is_measured)
        note = f"Without GPS, so drawn along the fastest route at the logged pace: {guessed}" if guessed else ""
        self.note.say(note, "muted")
        self._mark_map(replay)
        self.slider.setRange(0, int(end - start) + 1)
        self.slider.setValue(0)
        self._show_moment()

    def _mark_map(self, replay: Replay) -> None:
        place = replay.record.place
        self.map.set_scene(self._desk.scene)
        self.map.set_pins([PinMark(place.x, place.y, label=address_of(place), kind="call")])
        drawn = replay.tracks[:_MOST_ROUTES]
        self.map.set_routes([RouteMark(track.run.unit, track.xy, index) for index, track in enumerate(drawn)])
        place_xy = [(place.x, place.y)]
        tracks_xy = [track.xy for track in replay.tracks]
        self.map.fit(np.concatenate([place_xy, *tracks_xy]), min_span_m=_LEAST_SPAN_M)

    def _is_at_end(self) -> bool:
        return self.slider.value() == self.slider.maximum()

    def _play_or_pause(self) -> None:
        if self._timer.isActive():
            self._timer.stop()
            self.play.setText("Play")
            return
        if self._is_at_end():
            self.slider.setValue(0)
        self._timer.start()
        self.play.setText("Pause")

    def _advance(self) -> None:
        self.slider.setValue(self.slider.value() + 1)
        if self._is_at_end() or not self.isVisible():
            self._play_or_pause()

    def _show_moment(self) -> None:
        if self.replay is None:
            return
        start, _ = self.replay.span
        elapsed_s = self.slider.value()
        now = start + elapsed_s
        zone = self._desk.overview.zone if self._desk.overview else None
        self.clock.say(f"{local(now, zone):%H:%M:%S}  +{duration(elapsed_s)}")
        self.map.set_units(_unit_marks(self.replay, now))
        self.advice.show_entries(_advice_entries(self.replay, now))
        self.lines.show_entries(_history_entries(self.replay, now, zone))
