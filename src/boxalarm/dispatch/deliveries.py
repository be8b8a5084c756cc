"""What the feeds put in the log: how each page fared, and who is calling."""

from dataclasses import replace
from urllib.parse import urlsplit

from boxalarm.dispatch.decide import Decision
from boxalarm.dispatch.events import Event, to_json
from boxalarm.dispatch.state import EMERGENCY, WARNING, Alert, Caller, State

_MOST_CALLERS = 20


def page_tried(page_id: str, failure: str, is_last: bool, now: float, state: State) -> Decision:
    """An alert at the first failure, while there is still time to use the radio, and another on giving up."""
    if (page := state.outbox.get(page_id)) is None:
        return Decision((), (), "")
    # The path of a webhook is often its secret.
    to = urlsplit(page.address).hostname or page.address
    if not failure:
        return Decision(
            [Event("delivered", now, f"Page delivered to {to}", page.incident, data={"page": page_id})], (), ""
        )
    again = {} if is_last else {"again": to_json(replace(page, tries=page.tries + 1, tried_at=now))}
    outcome = "was NOT delivered" if is_last else "has not got through, and is being tried again"
    text = f"The page to {to} {outcome}: {failure}."
    events = [
        Event("undelivered", now, text * (is_last or not page.tries), page.incident, data={"page": page_id} | again)
    ]
    if is_last or not page.tries:
        alert = Alert(
            state.last_alert + 1, now, EMERGENCY if is_last else WARNING, f"{text} It says: {page.text}", page.incident
        )
        events = [
            replace(events[0], text=""),
            Event("alert", now, alert.text, page.incident, data={"record": to_json(alert)}),
        ]
    return Decision(events, (), "")


def caller_rang(caller: Caller, state: State) -> Decision:
    """A re-bid takes the place of the screen before it."""
    callers = [*(other for other in state.callers if other.phone != caller.phone), caller][-_MOST_CALLERS:]
    text = " ".join(filter(None, ("ALI:", caller.phone, caller.kind, caller.address)))
    return Decision([Event("ali", caller.at, text, data={"centre": {"callers": to_json(callers)}})], (), "")
