"""Reading and changing the policy from a script."""

import json
from typing import Annotated

import typer

from boxalarm.base.errors import BoxalarmError
from boxalarm.cli.arguments import TAKES_COORDINATES, AsJson, Folder, refuse_options
from boxalarm.cli.output import answer, emit, say, warn
from boxalarm.journal.copies import sound_workspace
from boxalarm.workbench.checks.policy_names import actions
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.policy import read_policy
from boxalarm.workspace.policy_settings import change_setting, each_setting, read_setting
from boxalarm.workspace.toml_values import written_value

app = typer.Typer()


@app.command(context_settings=TAKES_COORDINATES)  # a value may begin with a minus sign too
def policy(
    folder: Folder,
    setting: Annotated[str, typer.Argument(help="Such as dispatch.turnout_s.", show_default=False)] = "",
    value: Annotated[str | None, typer.Argument(help="What to change it to.", show_default=False)] = None,
    unset: Annotated[bool, typer.Option("--unset", help="Take the setting out, so that it has its default.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show the policy's settings, or change one."""
    refuse_options([setting, value])
    if unset and (not setting or value is not None):
        raise typer.BadParameter("--unset takes a SETTING and no VALUE.")
    workspace = sound_workspace(folder)
    if value is None and not unset:
        _show(read_setting(workspace, setting), setting, as_json=as_json)
        return
    lost_before = _pages_to_nobody(workspace)
    change_setting(workspace, setting, value)
    for lost in _pages_to_nobody(workspace) - lost_before:
        warn(lost)
    is_live = not workspace.database
    next_step = "" if is_live else f' To make it live: boxalarm publish "{folder}" --policy'
    answer(as_json, f"Saved.{next_step}", setting=setting, saved=True, live=is_live)


def _pages_to_nobody(workspace: Workspace) -> set[str]:
    """Returns a warning for each page that the policy sends to a name that is not one of its groups."""
    try:
        policy = read_policy(workspace.policy_path)
    except BoxalarmError:
        return set()
    pages = [action for action in actions(policy) if action.verb == "page" and action.text]
    names = {action.text.split()[0].lower() for action in pages} - set(policy.groups)
    return {
        f"The policy pages {name}, which is not a group. Unless it is a unit or a person, nobody is paged."
        for name in names
    }


def _show(value: object, setting: str, *, as_json: bool) -> None:
    if as_json:
        emit({"setting": setting, "value": json.loads(json.dumps(value, default=str))})
        return
    for name, held in each_setting(value, setting):
        if name != setting:
            say(f"{name} = {written_value(held)}")
        elif held is not None:
            say(held if isinstance(held, str) else written_value(held))
