"""Replaying a past call on a map."""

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


class ReplayPanel(Panel):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.replay: Replay | None = None
        self.map, self.slider = MapCanvas(), QSlider(Qt.Orientation.Horizontal)
        self.slider.setSingleStep(5)
        self.slider.setPageStep(60)
        for layer in ZONE_LAYERS:
            self.map.set_layer_visible(layer, False)
        self.slider.setAccessibleName("Time")
        self.title, self.clock, self.note = Label(role="heading"), Label(role="strong", wrap=False), Label(role="muted")
        self.advice, self.lines = EntryList("Recommendation as given", "None was given."), EntryList("History so far")
        self.play, self.timer = button("Play", self._toggle), QTimer(self, interval=_FRAME_MS)
        for side in (self.advice, self.lines):
            side.setFixedHeight(170)
        lists = row(
            column(Label("RECOMMENDED AT THE TIME", "caption"), self.advice),
            column(Label("HISTORY", "caption"), self.lines),
        )
        controls = row(self.play, self.slider, self.clock, grow=self.slider)
        self.setLayout(column(self.title, self.note, self.map, controls, lists, grow=self.map, margin=8))
        self.slider.valueChanged.connect(self._show_moment)
        self.timer.timeout.connect(self._advance)

    def show_replay(self, replay: Replay) -> None:
        self.replay, call, (start, end) = replay, replay.record, replay.span
        self.title.say(f"Incident {call.id}: {call.nature} at {address_of(call.place)}")
        guessed = " ".join(track.run.unit for track in replay.tracks if not track.is_measured)
        self.note.say(
            f"Without GPS, so drawn along the fastest route at the logged pace: {guessed}" * bool(guessed), "muted"
        )
        self.map.set_scene(self._desk.scene)
        self.map.set_pins([PinMark(call.place.x, call.place.y, address_of(call.place), "call")])
        self.map.set_routes(
            [RouteMark(track.run.unit, track.xy, number) for number, track in enumerate(replay.tracks[:8])]
        )
        self.map.fit(
            np.concatenate([[(call.place.x, call.place.y)], *(track.xy for track in replay.tracks)]), min_span_m=800
        )
        self.slider.setRange(0, int(end - start) + 1)
        self.slider.setValue(0)
        self._show_moment()

    def _toggle(self) -> None:
        if not self.timer.isActive() and self.slider.value() == self.slider.maximum():
            self.slider.setValue(0)
        self.timer.stop() if self.timer.isActive() else self.timer.start()
        self.play.setText("Pause" if self.timer.isActive() else "Play")

    def _advance(self) -> None:
        self.slider.setValue(self.slider.value() + 1)
        if self.slider.value() == self.slider.maximum() or not self.isVisible():
            self._toggle()

    def _show_moment(self) -> None:
        if (replay := self.replay) is None:
            return
        now, zone = replay.span[0] + self.slider.value(), self._desk.overview.zone if self._desk.overview else None
        self.clock.say(f"{local(now, zone):%H:%M:%S}  +{duration(self.slider.value())}")
        self.map.set_units(
            [UnitMark(u.unit, u.spot.x, u.spot.y, u.stage, u.spot.heading_deg) for u in replay.units(now)]
        )
        rows = advice.rows if (advice := replay.advice(now)) else ()
        self.advice.show_entries(
            [
                Entry(
                    role.capitalize() or "Passed over", why, duration(seconds), unit, tone="text" if role else "muted"
                )
                for unit, seconds, role, why in rows
            ]
        )
        lines = (line for line in reversed(replay.lines) if line.at <= now)
        self.lines.show_entries(
            [Entry("", line.text, tag=f"{local(line.at, zone):%H:%M:%S}", is_detail_main=True) for line in lines]
        )
