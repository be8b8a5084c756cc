"""What the feeds put in the log: how each page fared, and who is calling."""

from collections.abc import Sequence
from dataclasses import replace
from urllib.parse import urlsplit

from boxalarm.base.wording import listing
from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.applying import apply_strictly
from boxalarm.dispatch.decide import NOTHING, Decision
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import EMERGENCY, LATE_S, WARNING, Alert, Caller, Page, State

_MOST_NAMED = 6


def _destination(page: Page) -> str:
    return urlsplit(page.address).hostname or page.address  # the path of a webhook is often its secret


def page_tried(page_id: str, failure: str, is_last: bool, now: float, state: State) -> Decision:
    """Records one try at delivering a page. `failure` is empty if it got through.

    Pages that are held up are trouble from the first failure, while there is still time to use the radio, and until
    they get through. Those that are given up on stay as a notice.
    """
    page = state.outbox.get(page_id)
    if page is None:
        return NOTHING
    if not failure:
        outcome = Event(changes.PageDelivered(page_id), now, f"Page delivered to {_destination(page)}", page.incident)
    else:
        again = None if is_last else replace(page, tries=page.tries + 1, tried_at=now, failure=failure)
        outcome = Event(changes.PageFailed(page_id, again), now, incident=page.incident)
    events = [outcome, *_late_pages(apply_strictly(state, outcome), page, now)]
    if failure and is_last:
        events += _lost_page(state, page, page.failure or failure, now, events)
    return Decision(events=events, said=(), incident="")


def withdrawal(page: Page, why: str, now: float) -> Event:
    """Returns the event that takes a page out of the outbox, unsent."""
    return Event(changes.PageFailed(page.id), now, f"Page to {_destination(page)} not sent: {why}", page.incident)


def is_pointless(page: Page, state: State, now: float) -> bool:
    """Returns whether the page is late, and its call has been closed since it was given."""
    is_late = page.tries > 0 or now - page.at >= LATE_S
    return is_late and page.is_overtaken and page.incident not in state.incidents


def page_withdrawn(page_id: str, now: float, state: State) -> Decision:
    """Records that a page is not sent, because its call is over."""
    page = state.outbox.get(page_id)
    if page is None:
        return NOTHING
    outcome = withdrawal(page, "the call is over", now)
    return Decision(events=[outcome, *_late_pages(apply_strictly(state, outcome), page, now)], said=(), incident="")


def _standing(state: State, cause: str) -> Alert | None:
    return next((alert for alert in state.alerts.values() if alert.cause == cause), None)


def _raised(state: State, alert: Alert, incident: str, earlier: Sequence[Event] = ()) -> list[Event]:
    """Returns the events that raise the alert in place of any with its cause. It goes in that call's history."""
    number = state.last_alert + 1 + sum(isinstance(event.change, changes.AlertRaised) for event in earlier)
    numbered = replace(alert, id=number, uid=f"page-{state.position}-{number}")
    raised = Event(changes.AlertRaised(numbered), alert.at, alert.text, incident)
    known = _standing(state, alert.cause)
    return [Event(changes.AlertEnded(known.id), alert.at), raised] if known else [raised]


def _late_pages(state: State, tried: Page, now: float) -> list[Event]:
    """Keeps one row for all the pages that are being tried again. It sounds when another address fails."""
    late = [page for page in state.outbox.values() if page.tries]
    known = _standing(state, causes.PAGE_LATE)
    if not late:
        return [Event(changes.AlertEnded(known.id), now)] if known else []
    destinations = tuple(dict.fromkeys(map(_destination, late)))
    failures = listing(list(dict.fromkeys(page.failure for page in late if page.failure)), most=2)
    if len(late) == 1:
        text = f"The page to {destinations[0]} has not got through, and is being tried again: {failures}."
        text += f" It says: {late[0].text}"
    else:
        to = listing(destinations, most=_MOST_NAMED)
        text = f"Pages to {to} have not got through, and are being tried again: {failures}."
    calls = {page.incident for page in late}
    incident = min(calls) if len(calls) == 1 else ""
    if known and set(destinations) <= set(known.about):
        revised = replace(known, text=text, about=destinations, incident=incident)
        return [Event(changes.AlertRevised(revised), now)] if revised != known else []
    alert = Alert(0, now, WARNING, text, incident, kind="trouble", cause=causes.PAGE_LATE, about=destinations)
    return _raised(state, alert, tried.incident)


def _lost_page(state: State, page: Page, failure: str, now: float, earlier: Sequence[Event]) -> list[Event]:
    """Keeps one row for all the pages that were given up on since anybody acknowledged it."""
    known = _standing(state, causes.PAGE_LOST)
    before = known.about if known else ()
    text = f"The page to {_destination(page)} was NOT delivered: {failure}. It says: {page.text}"
    if before:
        text += f" Nor were those to {listing(before, most=_MOST_NAMED)}."
    lost = f"{_destination(page)} (#{page.incident})" if page.incident else _destination(page)
    about = tuple(dict.fromkeys([*before, lost]))
    return _raised(
        state,
        Alert(0, now, EMERGENCY, text, page.incident, cause=causes.PAGE_LOST, about=about),
        page.incident,
        earlier,
    )


def notice(text: str, now: float, level: int, state: State) -> Decision:
    """Tells the room of something that no command has caused, unless it has been told."""
    if any(alert.text == text for alert in state.alerts.values()):
        return NOTHING
    alert = Alert(state.last_alert + 1, now, level, text, uid=f"notice-{state.position}-{now}")
    return Decision(events=[Event(changes.AlertRaised(alert), now, text)], said=(), incident="")


def caller_rang(caller: Caller, state: State) -> Decision:
    """Records an ALI screen."""
    text = " ".join(filter(None, ("ALI:", caller.phone, caller.kind, caller.address)))
    return Decision(events=[Event(changes.CallerRang(caller), caller.at, text)], said=(), incident="")
