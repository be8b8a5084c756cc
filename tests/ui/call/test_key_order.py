"""Keys act as if every search and save were instant. BOXALARM_SEEDS=200 tries more sequences."""

import os
import random
import re
import shutil
import time

import pytest
from PySide6.QtWidgets import QApplication

from boxalarm.centre.service import Centre
from boxalarm.ui.open_shift import OpenShift

PLACES = [
    "21 Hav",
    "12 Main St",
    "510 Main St",
    "68 Alder St",
    "68 Alder",
    "1222 Main St",
    "50 Layton Rd",
    "350 Goshen Rd",
    "past the quarry",
]
NATURES = ["trash", "trash", "hou", "chest", "house", "ch", "fire", "chest pain", "zz"]
LINES = [
    "E1 en",
    "os .",
    "E1 os",
    "clear E1",
    "cl E1 Completed",
    "cl . Completed",
    "a E1",
    "oos L1 tyre",
    "av L1",
    "note . hello",
]
KEYS = [
    *("{Return}", "{Tab}", "{Shift+Tab}", "{Down}", "{Up}", "{Backspace}", "{Esc}", "1", "2", " ", "x", "{Alt+2}"),
    *("{F2}", "{F3}", "{F4}", "{F4} ", "{F5}", "{F9}", "{F10}", "{F12}", "{F6}{Home}{Return}", "{F6}{End}", "{F11}"),
    *("{Ctrl+N}", "{Ctrl+Tab}", "{Ctrl+W}", "{Ctrl+Shift+W}", "{Ctrl+Z}", "{Alt+A}2b", "{Alt+P}1", "{Ctrl+4}{Ctrl+1}"),
]


def random_keys(rng):
    script = "21 Hav{Return}house{F9}"
    for _ in range(18):
        call = f"{rng.choice(PLACES)}{{Return}}{rng.choice(['', '', '2', '{Down}'])}{rng.choice(NATURES)}"
        script += rng.choice(
            [
                "{Ctrl+N}" + call + rng.choice(["{F9}", "{F9}", "{F10}", "{F9}1{F9}", "{Tab}Jo{Tab}555{Tab}smoke{F9}"]),
                call + rng.choice(["", "{F9}"]),
                "{F5}" + rng.choice(LINES) + "{Return}" * rng.randint(1, 2),
                "".join(rng.choices(KEYS, k=3)),
            ]
        )
    return re.findall(r"\{[^}]+\}|.", script)


def outcome(seat, folder):
    """All that the keys led to: the log, the calls still being taken, and the command line."""
    seat.wait()
    drafts = [(dict(each.texts), each.cursor, each.choice, each.incident) for each in seat.window.taker.stack.drafts]
    line = seat.window.line.edit.text()
    seat.window.quit_anyway()
    with Centre(folder) as centre:
        return [(event.kind, event.incident, event.unit, event.text) for event in centre.log.read(0)], drafts, line


@pytest.mark.parametrize("seed", range(int(os.environ.get("BOXALARM_SEEDS", "6"))))
def test_random_keys_give_the_same_log_however_slow_the_answers(sit, own_ashby, tmp_path, monkeypatch, seed):
    now = time.time()
    monkeypatch.setitem(Centre.__init__.__kwdefaults__, "clock", lambda: now)  # or units would drive farther in one run
    twin = shutil.copytree(own_ashby, tmp_path / "twin")
    rng = random.Random(seed)
    keys = random_keys(rng)

    patient = sit(own_ashby)
    for key in keys:
        patient.press(key)
        while not patient.window.desk.is_idle():
            QApplication.processEvents()
            time.sleep(0.0005)
    expected = outcome(patient, own_ashby)

    def delayed(service):
        delays = random.Random(f"{seed} {service.__name__}")

        def slow(*arguments):
            time.sleep(delays.choice([0, 0, 0.002, 0.01, 0.04]))
            return service(*arguments)

        return slow

    for name in ("geocode", "brief", "routes", "do", "foresee", "story"):
        monkeypatch.setattr(OpenShift, name, delayed(getattr(OpenShift, name)))
    hasty = sit(twin)
    holds = 0
    for key in keys:
        hasty.press(key)
        holds += hasty.window.keyboard.is_holding()
        if rng.random() < 0.3:
            time.sleep(rng.choice([0, 0.003, 0.02]))
            QApplication.processEvents()

    assert outcome(hasty, twin) == expected, "".join(keys)
    assert holds
    assert any(kind == "opened" for kind, *_ in expected[0])
