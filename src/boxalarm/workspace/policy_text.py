"""Reading the text of a policy, and saying what is wrong with it and on which line."""

import re
import tomllib
from bisect import bisect_left
from typing import Any

from pydantic import BaseModel, ValidationError

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import closest
from boxalarm.dispatch.policy_mistakes import PolicyMistake

# Word processors and mail programs curl quotes and put in spaces that do not break.
STRAIGHTENED = str.maketrans("“”‘’\xa0\u202f−", "\"\"''  -", "\u200b")


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(text.translate(STRAIGHTENED))


def read_toml(text: str, name: str) -> dict[str, Any]:
    """Returns the tables in the text. What is not TOML is refused, with its line."""
    try:
        return _parse(text)
    except RecursionError:
        raise BoxalarmError(f"{name} is nested too deeply to be a policy.") from None
    except tomllib.TOMLDecodeError as error:
        cause = str(error)
        line = 1
        if found := re.fullmatch(r"(?P<cause>.*) \(at (?:line (?P<line>\d+).*|end of document)\)", cause, re.DOTALL):
            cause = found["cause"]
            line = int(found["line"]) if found["line"] else text.rstrip().count("\n") + 1
        shown = text.split("\n")[line - 1].strip()[:60]
        raise BoxalarmError(
            f'{name}, line {line}: {cause.lower()} in "{shown}". Write name = value, with text in straight quotes '
            "and a point for decimals."
        ) from None


def explain(invalid: ValidationError, model: type[BaseModel]) -> PolicyMistake:
    """Returns the first of pydantic's complaints, in plain words."""
    error = invalid.errors()[0]
    # A part with a bracket in it is pydantic's name for one of several allowed types, and is not in the file.
    path = [part for part in error["loc"] if not (isinstance(part, str) and "[" in part)]
    setting = next((part for part in reversed(path) if isinstance(part, str)), "the policy")
    if error["type"] == "extra_forbidden":
        meant = closest(setting, _names_beside(path, model), least_score=60)
        advice = f"Is it {meant}?" if meant else "Remove it."
        return PolicyMistake(path, f"there is no setting {setting} here. {advice}")
    if error["type"] == "missing":
        return PolicyMistake(path, f"{setting} is missing. Add it.")
    complaint = re.sub("^(Value error,|Input|String|List|Tuple) ", "", error["msg"])
    return PolicyMistake(path, f"{setting} {complaint}.")


def _names_beside(path: list[Any], model: type[BaseModel]) -> list[str]:
    """Returns the settings that the section at this path does have."""
    schema = model.model_json_schema()
    node = schema
    for part in path[:-1]:
        node = node.get("properties", {}).get(part) or node.get("items") or node.get("additionalProperties") or {}
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].removeprefix("#/$defs/")]
    return list(node.get("properties", ()))


def _child(node: Any, part: Any) -> Any:
    """Returns what a table or a list holds under that key or index, in any letter case; None if nothing."""
    if isinstance(node, dict):
        return next((value for key, value in node.items() if key.lower() == str(part).lower()), None)
    if isinstance(node, list) and isinstance(part, int) and part < len(node):
        return node[part]
    return None


def line_of(text: str, path: list[Any]) -> int:
    """Returns the line at which as much of the path as exists first appears.

    tomllib keeps no positions, so this reads ever longer beginnings of the file.
    """
    lines = text.split("\n")

    def depth(count: int) -> int:
        """How many parts of the path the first `count` lines hold."""
        try:
            node: Any = _parse("\n".join(lines[:count]))
        except tomllib.TOMLDecodeError:
            return depth(count + 1)  # the cut fell inside a value of several lines
        for reached, part in enumerate(path):
            node = _child(node, part)
            if node is None:
                return reached
        return len(path)

    return bisect_left(range(1, len(lines) + 1), depth(len(lines)), key=depth) + 1
