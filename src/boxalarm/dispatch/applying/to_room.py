"""What events do to alerts, pages, callers, closures and conditions."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar, assert_never

from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import Page, State

K = TypeVar("K")
V = TypeVar("V")
_MOST_CALLERS = 20


def _without(mapping: Mapping[K, V], key: K) -> dict[K, V]:
    return {name: value for name, value in mapping.items() if name != key}


def changed_room(state: State, change: changes.RoomChange, event: Event) -> State:
    match change:
        case changes.AlertRaised(alert) | changes.AlertRevised(alert):
            return replace(state, alerts={**state.alerts, alert.id: alert}, last_alert=max(state.last_alert, alert.id))
        case changes.AlertAcknowledged(number):
            return _acknowledged(state, number)
        case changes.AlertEnded(number):
            return replace(state, alerts=_without(state.alerts, number))
        case changes.Paged(addresses=addresses):
            return replace(state, outbox={**state.outbox, **_new_pages(event, addresses, state.position)})
        case changes.PageFailed(again=Page() as again):
            return replace(state, outbox={**state.outbox, again.id: again})
        case changes.PageDelivered(page) | changes.PageFailed(page):
            return replace(state, outbox=_without(state.outbox, page))
        case changes.CallerRang(caller):
            others = [other for other in state.callers if other.phone != caller.phone]  # a re-bid replaces its screen
            return replace(state, callers=(*others, caller)[-_MOST_CALLERS:])
        case changes.ConditionsSet(conditions):
            return replace(state, conditions=conditions)
        case changes.CrewsSet(on_duty):
            return replace(state, crews=on_duty)
        case changes.ClosureSet(closure):
            by_number = {each.id: each for each in (*state.closures, closure)}
            closures = tuple(by_number[number] for number in sorted(by_number))
            return replace(state, closures=closures, last_closure=max(state.last_closure, closure.id))
        case changes.ClosureLifted(number):
            return replace(state, closures=tuple(each for each in state.closures if each.id != number))
        case changes.Reminded(occasions):
            return replace(state, reminded={**state.reminded, **occasions})
        case _:
            assert_never(change)


def _acknowledged(state: State, number: int) -> State:
    """A notice has done its work once it is seen. Any other alert stands, in silence, while its cause does."""
    alert = state.alerts.get(number)
    if alert is None or alert.kind == "notice" or alert.cause == causes.LOG:
        return replace(state, alerts=_without(state.alerts, number))
    return replace(state, alerts={**state.alerts, number: replace(alert, is_acknowledged=True)})


def _new_pages(event: Event, addresses: tuple[str, ...], position: int) -> dict[str, Page]:
    pages = {}
    for index, address in enumerate(addresses):
        page_id = f"{position}-{index}"
        pages[page_id] = Page(page_id, event.at, address, event.text, event.incident, command=event.command)
    return pages
