"""The rules of the layout that import-linter does not hold."""

import ast
from collections import Counter
from pathlib import Path

TESTS = Path(__file__).parent
SOURCE = TESTS.parent / "src" / "boxalarm"


def repeated(names):
    return [name for name, count in Counter(names).items() if count > 1]


def test_no_two_modules_share_a_name():
    names = [path.name for path in SOURCE.rglob("*.py") if not path.name.startswith("__")]
    assert names
    assert repeated(names) == []


def test_no_two_public_classes_share_a_name():
    nodes = [node for path in SOURCE.rglob("*.py") for node in ast.parse(path.read_bytes()).body]
    names = [node.name for node in nodes if isinstance(node, ast.ClassDef) and not node.name.startswith("_")]
    assert names
    assert repeated(names) == []


def test_each_package_has_its_own_folder_of_tests():
    packages = {path.parent.name for path in SOURCE.glob("*/__init__.py")}
    tested = {path.parent.name for path in TESTS.glob("*/test_*.py")}
    assert tested == packages | {"installer"}
