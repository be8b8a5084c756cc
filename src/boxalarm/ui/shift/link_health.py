"""What is known of the links to 911, AVL, paging and the database. It knows nothing of Qt."""

from typing import Literal, NamedTuple

from boxalarm.base.wording import counted
from boxalarm.centre.board import Board
from boxalarm.dispatch.clock import local
from boxalarm.ui.open_shift import Overview

Health = Literal["working", "unknown", "slow", "down"]


class Link(NamedTuple):
    text: str
    health: Health
    detail: str


def _emergency_line(overview: Overview, board: Board) -> Link:
    """The phone system sends nothing between calls, so silence says nothing of the line."""
    detail = "Only a call proves the line."
    if board.state.callers:
        last_at = max(caller.at for caller in board.state.callers)
        detail += f" The last screen came at {local(last_at, overview.zone):%a %H:%M}."
    return Link("911", "unknown", detail)


def _positions(board: Board) -> Link:
    if board.avl == "AVL DOWN":
        return Link(board.avl, "down", "Nothing is taking in positions.")
    if board.avl.startswith("AVL 0 "):
        return Link(board.avl, "slow", "No unit is reporting its position.")
    return Link(board.avl, "working", "That many units are reporting their positions.")


def _paging(board: Board) -> Link:
    waiting = board.state.outbox.values()
    if failure := next((page.failure for page in waiting if page.failure), ""):
        return Link(f"PAGES FAILING ({len(waiting)})", "down", failure)
    if waiting:
        return Link(f"{counted(len(waiting), 'page')} waiting", "slow", "They have not been delivered yet.")
    return Link("Pages", "unknown", "None is waiting. Only a page proves the link.")


def _database(board: Board) -> Link:
    if board.trouble.startswith("NO DATABASE"):
        return Link("DB DOWN", "down", board.trouble)
    if "working alone" in board.trouble:
        return Link("DB", "down", board.trouble)
    if board.trouble or board.warning:
        return Link("DB", "slow", board.trouble or board.warning)
    return Link("DB", "working", "The centre's database is answering.")


def links(overview: Overview, board: Board) -> list[Link]:
    """Returns those that are configured. A drill uses none of them."""
    if overview.drill:
        return []
    found = []
    if overview.policy.ali.port is not None:
        found.append(_emergency_line(overview, board))
    if board.avl:
        found.append(_positions(board))
    if overview.policy.paging.to or board.state.outbox:
        found.append(_paging(board))
    if overview.is_shared:
        found.append(_database(board))
    return found
