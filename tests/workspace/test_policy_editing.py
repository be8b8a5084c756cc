import codecs
import difflib
import random
import tomllib
from datetime import time

import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.procedures import TEXTS
from boxalarm.workspace.policy import preset_folder, preset_names, read_policy
from boxalarm.workspace.policy_editing import PolicyConflict, PolicyDraft, differs, first_mistake, save_policy
from boxalarm.workspace.policy_file import edited_file, read_policy_file
from boxalarm.workspace.toml_tree import DropValue, PutValue, RenameKey, SwapWithNext

AWKWARD = '''# Written by hand.
Dispatch.Turnout_S = 45  # measured
groups = { Chiefs = "Chief 1", 'all call' = ["A", "B"] }

[[Rules]]
ON = "alarm"
do = 'review # {alarm}.'

[Timers."No Answer"]
Title = \'\'\'No "answer"\'\'\'
start = "paged"
steps = [
  # the first try
  {after_s=60,when.unless="responding",do="repage"},  # gently
  { after_s = 60, do = """
nextup""" } # firmly
]

  [Timers."No Answer".When]
  facts = [ "silent-units" , ]

[[Rules]]
on = "received"
do = "review x"
[Rules.when]
min_units = 2
'''


def preset(name):
    return (preset_folder(name) / "policy.toml").read_text(encoding="utf-8")


@pytest.fixture
def drafted(tmp_path):
    def draft_of(content):
        path = tmp_path / "policy.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return PolicyDraft.of(read_policy_file(path))

    return draft_of


def changed_lines(draft):
    saved = save_policy(draft)
    lines = difflib.ndiff(draft.file.text.splitlines(), saved.text.splitlines())
    return [line.rstrip() for line in lines if line[0] in "+-"]


@pytest.mark.parametrize(
    ("name", "path", "value", "lines"),
    [
        (
            "plain",
            ("dispatch", "turnout_s"),
            90,
            [
                "- turnout_s = 60        # for stations that have no turnout_s of their own",
                "+ turnout_s = 90        # for stations that have no turnout_s of their own",
            ],
        ),
        ("plain", ("dispatch", "border_m"), 150, []),
        ("plain", ("dispatch", "oos_reminder_at"), time(7), ["+ oos_reminder_at = 07:00:00"]),
        ("plain", ("timers", "no-response", "start"), ["arrived"], ['- start = "paged"', '+ start = "arrived"']),
        (
            "county-box",
            ("timers", "no-response", "when", "unless"),
            [],
            ['- when = { facts = "all-silent", unless = "filled" }', '+ when = { facts = "all-silent" }'],
        ),
        ("plain", ("statuses", "oos", "title"), "Down", ["+", "+ [statuses.oos]", '+ title = "Down"']),
        ("district", ("statuses", "oos", "title"), "Down", ['+ oos.title = "Down"']),
        ("auto-aid", ("channels", 1, "when", "min_units"), 2, ["+ when.min_units = 2"]),
        ("auto-aid", ("channels", 2, "when", "areas"), [], ['- when.areas = ["far west"]']),
        ("county-box", ("dispatch", "dispositions"), [], ["+ dispositions = []"]),
        ("county-box", ("checklists", "working-fire", 3, "text"), "FM", ['-     "Fire marshal",', '+     "FM",']),
        ("volunteer", ("timers", "no-response", "steps", 0, "after_s"), 90, ["- after_s = 180", "+ after_s = 90"]),
    ],
)
def test_a_setting_changes_its_own_line_and_no_other(drafted, name, path, value, lines):
    assert changed_lines(drafted(preset(name)).with_setting(path, value)) == lines


def test_a_text_that_is_typed_back_keeps_its_lines(drafted):
    draft = drafted(preset("county-box"))
    script = draft.value(("texts", "script"))
    draft = draft.with_setting(("texts", "script"), "x").with_setting(("dispatch", "border_m"), 5)
    assert changed_lines(draft.with_setting(("texts", "script"), script)) == ["+ border_m = 5"]


def test_a_text_is_reset_by_taking_it_out(drafted):
    draft = drafted(preset("county-box")).with_edit(DropValue(("texts", "script")))
    assert len(changed_lines(draft)) == 4
    assert read_policy(draft.file.path).texts["script"] == TEXTS["script"]


def test_entries_move_with_their_comments(drafted):
    under_control = [rule["on"] for rule in tomllib.loads(preset("county-box"))["rules"]].index("under-control")
    text = save_policy(drafted(preset("county-box")).with_edit(SwapWithNext(("rules", under_control)))).text
    assert 'each pair of rules.\n[[rules]]\non = ["received"' in text
    assert text.index("each pair of rules") < text.index('on = "under-control"')
    text = save_policy(drafted(AWKWARD).with_edit(SwapWithNext(("timers", "no answer", "steps", 0)))).text
    assert 'nextup""" }, # firmly\n  {after_s=60,when.unless="responding",do="repage"}  # gently' in text


def test_a_renamed_timer_takes_its_steps_along(drafted):
    lines = changed_lines(drafted(preset("volunteer")).with_edit(RenameKey(("timers", "no-response"), "silence")))
    assert [line for line in lines if line[0] == "+"] == ["+ [timers.silence]", *["+ [[timers.silence.steps]]"] * 4]


def test_a_new_entry_is_written_as_its_neighbours_are(drafted):
    draft = drafted(preset("county-box")).with_edit(PutValue(("marks", "vent"), {"title": "Vented"}))
    text = save_policy(draft.with_edit(PutValue(("channels", 5), {"pool": ["9"]}))).text
    assert 'who asks for one" }\nvent = { title = "Vented" }\n' in text
    assert 'exclusive = true\n\n[[channels]]\npool = ["9"]\n\n[signals.emergency]' in text


def test_keys_keep_their_letter_case(drafted):
    draft = drafted(AWKWARD).with_setting(("dispatch", "turnout_s"), 50).with_setting(("dispatch", "border_m"), 9)
    assert changed_lines(draft) == [
        "- Dispatch.Turnout_S = 45  # measured",
        "+ Dispatch.Turnout_S = 50  # measured",
        "+ Dispatch.border_m = 9",
    ]


@pytest.mark.parametrize(
    "saved_as",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        lambda text: text.encode("utf-16-le"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("é", "e\u0301").encode(),
        lambda text: text.replace('"miles"', "“miles”").replace("format = 2", "format\xa0= 2").encode(),
        lambda text: text.rstrip().encode(),
        lambda text: text.encode() + b"\x1a",
    ],
)
def test_a_file_is_written_back_as_it_was_saved(drafted, saved_as):
    before = "# Comté\n" + preset("county-box")
    after = before.replace('order = "card"', 'order = "margin"').replace("be filled\n", "be filled\nborder_m = 9\n")
    draft = drafted(saved_as(before)).with_setting(("dispatch", "order"), "margin")
    save_policy(draft.with_setting(("dispatch", "border_m"), 9))
    assert draft.file.path.read_bytes() == saved_as(after)


@pytest.mark.parametrize("content", ["[agency]\nname = “A”\n".encode(), "# Comté\n".encode("cp1252"), b""])
def test_any_text_can_be_saved_in_any_file(drafted, content):
    text = 'Say “go” or "stop" \\e \x1b\n火 it’s'
    draft = drafted(content).with_setting(("texts", "update"), text)
    save_policy(draft)
    assert read_policy(draft.file.path).texts["update"] == text


def test_a_mistake_is_found_and_never_written(drafted):
    draft = drafted(preset("plain")).with_setting(("timers", "no-response", "steps", 0, "do"), ["repgae"])
    assert first_mistake(draft).path == ["timers", "no-response", "steps", 0, "do"]
    with pytest.raises(BoxalarmError, match="Is it repage"):
        save_policy(draft)
    assert [path.read_bytes() for path in draft.file.path.parent.iterdir()] == [draft.file.content]


def test_what_somebody_else_saved_in_another_section_is_kept(drafted):
    draft = drafted(preset("plain")).with_setting(("dispatch", "turnout_s"), 90)
    draft.file.path.write_text(preset("plain").replace("weight_t = 18", "weight_t = 30  # new"), "utf-8")
    text = save_policy(draft).text
    assert ("weight_t = 30  # new" in text, "turnout_s = 90" in text) == (True, True)


@pytest.mark.parametrize("theirs", ["[dispatch]\nturnout_s = 70\n", "[dispatch\n"])
def test_what_they_saved_in_the_same_section_is_overwritten_only_on_request(drafted, theirs):
    draft = drafted(preset("plain")).with_setting(("dispatch", "turnout_s"), 90)
    draft.file.path.write_text(theirs)
    with pytest.raises(PolicyConflict, match="somebody else"):
        save_policy(draft)
    assert draft.file.path.read_text() == theirs
    save_policy(draft, overwrite=True)
    assert read_policy(draft.file.path).dispatch.turnout_s == 90


def nodes(tree, path=()):
    inside = tree.items() if isinstance(tree, dict) else enumerate(tree) if isinstance(tree, list) else ()
    for key, value in inside:
        yield (*path, key), value, tree
        yield from nodes(value, (*path, key))


def any_edit(tree, chance):
    path, value, holder = chance.choice(list(nodes(tree)))
    name = f"new {chance.randrange(10**6)}"
    edits = [DropValue(path)]
    if isinstance(holder, dict):
        edits.append(RenameKey(path, name))
    elif path[-1] + 1 < len(holder):
        edits += [SwapWithNext(path)] * 3
    if isinstance(value, dict):
        edits += [PutValue((*path, name), new) for new in (1, ["a"], {"b": "c"}, [{"d": 1}])]
        edits += [PutValue((*path, "when", name), "x"), PutValue(path, {name: True})]
    elif isinstance(value, list):
        edits += [PutValue((*path, len(value)), value[0] if value else "a"), PutValue(path, value[::-1][:2])]
    else:
        edits += [PutValue(path, 'a "b", # ]'), PutValue(path, False), PutValue(path, ["a", "b"])]
    return chance.choice(edits)


@pytest.mark.parametrize("name", [*preset_names(), "awkward"])
def test_any_edits_come_out_in_the_text_and_leave_other_sections_alone(drafted, name):
    untouched = drafted(AWKWARD if name == "awkward" else preset(name))
    for seed in range(40):
        chance, draft = random.Random(seed), untouched
        for _ in range(4):
            draft = draft.with_edit(any_edit(draft.tree, chance)) if draft.tree else draft
        edited = edited_file(draft.file, draft.edits)
        assert not differs(edited.tree, draft.tree), (seed, draft.edits)
        touched = {edit.path[0] for edit in draft.edits}
        for paragraph in draft.file.text.split("\n\n"):
            if not touched & set(tomllib.loads(paragraph)):
                assert paragraph.strip() in edited.text, (seed, draft.edits)
