"""What the feeds put in the log: how each page fared, and who is calling."""

from dataclasses import replace
from urllib.parse import urlsplit

from boxalarm.dispatch.decide import Decision
from boxalarm.dispatch.events import Event, to_json
from boxalarm.dispatch.state import EMERGENCY, WARNING, Alert, Caller, State

_MOST_CALLERS = 20


def page_tried(page_id: str, failure: str, is_last: bool, now: float, state: State) -> Decision:
    """Records one try at delivering a page. `failure` is empty if it got through.

    It raises an alert at the first failure, while there is still time to use the radio, and another on giving up.
    """
    page = state.outbox.get(page_id)
    if page is None:
        return Decision(events=(), said=(), incident="")
    # The path of a webhook is often its secret.
    to = urlsplit(page.address).hostname or page.address
    data = {"page": page_id}
    if not failure:
        delivered = Event("delivered", now, f"Page delivered to {to}", page.incident, data=data)
        return Decision(events=[delivered], said=(), incident="")
    if not is_last:
        data["again"] = to_json(replace(page, tries=page.tries + 1, tried_at=now))
    events = [Event("undelivered", now, "", page.incident, data=data)]
    if is_last or page.tries == 0:
        outcome = "was NOT delivered" if is_last else "has not got through, and is being tried again"
        alert = Alert(
            id=state.last_alert + 1,
            at=now,
            level=EMERGENCY if is_last else WARNING,
            text=f"The page to {to} {outcome}: {failure}. It says: {page.text}",
            incident=page.incident,
        )
        events.append(Event("alert", now, alert.text, page.incident, data={"record": to_json(alert)}))
    return Decision(events=events, said=(), incident="")


def caller_rang(caller: Caller, state: State) -> Decision:
    """Records an ALI screen. A re-bid takes the place of the screen before it."""
    others = [other for other in state.callers if other.phone != caller.phone]
    latest = [*others, caller][-_MOST_CALLERS:]
    text = " ".join(filter(None, ("ALI:", caller.phone, caller.kind, caller.address)))
    event = Event("ali", caller.at, text, data={"centre": {"callers": to_json(latest)}})
    return Decision(events=[event], said=(), incident="")
