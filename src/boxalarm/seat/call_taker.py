"""Taking calls: all that the call form does, apart from its keys and its widgets."""

import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from boxalarm.centre.board import Board
from boxalarm.dispatch.agency import Nature
from boxalarm.dispatch.changes import CallOpened, CallWithdrawn
from boxalarm.dispatch.decide import Decision
from boxalarm.dispatch.state import Caller, State
from boxalarm.seat.call_draft import NO_ROW, CallDraft, Cursor, Field, position_text
from boxalarm.seat.call_lookups import CallLookups, CallServices
from boxalarm.seat.call_stack import CallStack
from boxalarm.seat.dispatch_key import Intent, on_f9, on_f10

_MOST_REMEMBERED = 20  # of the calls that were discarded, and of those that were sent
_MAY_BE_SAVED = "The console stopped while this call was being saved. Look for it in the list before sending it."


class CallTaker:
    """Each method changes the stack at once, asks for what that makes necessary, and tells the `listeners`.

    Those that act on what a search or a briefing says, such as `send`, are for the caller to hold back until
    `lookups.is_briefed`. `held_keys.py` does that.
    """

    def __init__(self, services: CallServices, *, complain: Callable[[str], None]) -> None:
        self._services = services
        self._complain = complain
        self.listeners: list[Callable[[], None]] = []
        self.is_open = False  # a workspace is, or has failed to
        self.cursor_moves = 0  # counts the times that the cursor was sent somewhere, so that the form follows once
        self.replaces_text = False  # typing there replaces what the field has, and does not go on from it
        self.complaint = ""  # why the last F9 or F10 did nothing
        self._ahead_s = 0.0  # of the board's clock, which is a drill's own
        self._state = State()  # of the last board
        self._discarded: deque[CallDraft] = deque(maxlen=_MOST_REMEMBERED)
        self._sent: deque[tuple[str, CallDraft]] = deque(maxlen=_MOST_REMEMBERED)  # each with its call's uid
        self.stack = CallStack(self.now)
        self.lookups = CallLookups(services, self.stack, self._settle)

    def now(self) -> float:
        return time.time() + self._ahead_s

    @property
    def draft(self) -> CallDraft:
        return self.stack.top

    @property
    def half_taken(self) -> list[CallDraft]:
        """What a crash must not lose, from the bottom up."""
        saving = [replace(draft, notice=_MAY_BE_SAVED) for draft in self.stack.saving.values()]
        return [draft for draft in (*saving, *self.stack.drafts) if draft.is_half_taken]

    @property
    def intent(self) -> Intent:
        """What F9 would do."""
        return on_f9(self.draft, self.lookups.briefing, self.lookups.nature)

    @property
    def is_listing_natures(self) -> bool:
        """Whether the natures that match are on show: while one is being typed, and it is not yet plain which."""
        draft = self.draft
        is_undecided = bool(draft.text("nature").strip()) and not self.lookups.matches.is_plain
        return draft.cursor == "nature" and (is_undecided or draft.nature_row is not None)

    @property
    def highlighted_nature(self) -> int:
        """The index of the match that Enter or Tab would take, or NO_ROW."""
        count = len(self.lookups.matches.natures)
        if self.draft.nature_row is not None and self.draft.nature_row < count:
            return self.draft.nature_row
        return 0 if count and self.draft.text("nature").strip() else NO_ROW

    def _settle(self) -> None:
        draft = self.draft
        is_verified = draft.place is not None and not draft.place.problem and not draft.is_choosing
        if is_verified and draft.verified_at is None:
            self.stack.update(replace(draft, verified_at=self.now()))
        self.lookups.fetch()
        for listener in self.listeners:
            listener()

    def change(self, draft: CallDraft, *, cursor: Cursor | None = None, replaces_text: bool = True) -> None:
        """Puts the draft in place of the one on top. With `cursor`, the keyboard goes there."""
        self.complaint = ""
        draft = replace(draft, is_unseen=False)
        if cursor:
            draft = draft.with_cursor(cursor)
            self._send_cursor(replaces_text=replaces_text)
        self.stack.update(draft)
        self._settle()

    def _send_cursor(self, *, replaces_text: bool) -> None:
        self.cursor_moves += 1
        self.replaces_text = replaces_text

    def _show_top(self) -> None:
        """Another call is on top. What was recommended for it earlier may be out of date."""
        self.lookups.outdate()
        self.complaint = ""
        self._send_cursor(replaces_text=False)
        self._settle()

    # What is typed and clicked

    def edit(self, name: Field, text: str) -> None:
        """Typing never goes into an open call that is on show: it begins a new one."""
        if self.draft.incident:
            self.stack.remove(self.draft)
            self.stack.update(self.draft.with_cursor(name))
        self.change(self.draft.with_text(name, text))

    def go_to(self, cursor: Cursor) -> None:
        self.change(self.draft, cursor=cursor)

    def resume_typing(self) -> None:
        """Brings the keyboard back to where it was in the call on top."""
        self._send_cursor(replaces_text=False)
        self._settle()

    def follow_cursor(self, cursor: Cursor) -> None:
        """Notes where the mouse has put the keyboard."""
        if cursor != self.draft.cursor:
            self.change(self.draft.with_cursor(cursor))

    def choose_candidate(self, index: int) -> None:
        draft = self.draft
        if draft.is_choosing and 0 <= index < len(draft.candidates):
            is_at_location = draft.cursor in ("location", "choices")
            self.change(draft.with_candidate(index), cursor=self.after_location() if is_at_location else None)

    def after_location(self) -> Cursor:
        """Returns where the cursor goes once the place is chosen: not into a nature that has been given."""
        return "units" if self.draft.text("nature") and self.draft.cursor == "choices" else "nature"

    def choose_nature(self, index: int, *, cursor: Cursor | None = None) -> None:
        code = self.lookups.matches.natures[index].code
        self.change(replace(self.draft.with_text("nature", code), nature_row=None), cursor=cursor)

    def toggle_unit(self, unit: str) -> None:
        self.change(self.draft.with_unit(unit, is_sent=unit not in self.lookups.briefing.units))

    def click_map(self, x: float, y: float) -> None:
        """Places a call that has no location. A click never moves one."""
        draft = self.draft
        has_location = draft.place or (self.lookups.briefing.place and not draft.is_in_doubt)
        if draft.incident or has_location:
            self.complaint = "The call stays where it is. To move it, drag its pin or right-click the map."
            self._settle()
        else:
            self.move_to(x, y)

    def move_to(self, x: float, y: float) -> None:
        if not self.draft.incident:
            is_at_location = self.draft.cursor in ("location", "choices")
            cursor = "nature" if is_at_location else self.draft.cursor
            self.change(self.draft.with_pin(x, y), cursor=cursor, replaces_text=is_at_location)

    def move_back(self) -> None:
        self.change(self.draft.moved_back())

    # The stack

    def start(self, location: str = "") -> None:
        """Begins another call. The one on top waits beneath it, unless it is an open call that is being typed over."""
        if location and self.draft.incident:
            self.stack.remove(self.draft)
        self.stack.put_on_top(self.stack.blank().with_text("location", location))
        self._show_top()

    def type_in(self, location: str, nature: str) -> None:
        """Begins a call with both given, and takes the location if it needs no choosing."""
        draft = self.stack.blank().with_text("location", location).with_text("nature", nature)
        self.stack.put_on_top(replace(draft, is_prefilled=True))
        self._show_top()

    def work_on(self, incident: str) -> None:
        """Shows who would be sent for what an open call still needs."""
        self.stack.put_on_top(replace(self.stack.blank(), incident=incident, cursor="units"))
        self._show_top()

    def turn(self, by: int) -> None:
        self.stack.turn(by)
        self.bring_up(self.draft.id)

    def bring_up(self, draft_id: int) -> None:
        if draft := self.stack.get(draft_id):
            self.stack.put_on_top(replace(draft, is_unseen=False))
            self._show_top()

    def discard(self) -> bool:
        """Drops the call on top, and returns whether anything was in it. `bring_back` undoes that."""
        dropped = self.stack.take_top()
        if dropped.is_half_taken:
            self._discarded.append(dropped)
        self._show_top()
        return dropped.is_half_taken

    def bring_back(self) -> None:
        if self._discarded:
            self.stack.put_on_top(self._discarded.pop().not_looked_up())
            self._show_top()

    # Sending

    def send(self) -> None:
        self._carry_out(self.intent)

    def queue(self) -> None:
        self._carry_out(on_f10(self.draft, self.lookups.briefing, self.lookups.nature))

    def _carry_out(self, intent: Intent) -> None:
        """The next call can be typed while this one is being saved."""
        if intent.command is None:
            if intent.asks:
                self.stack.update(self.draft.with_cursor(intent.asks))
                self._send_cursor(replaces_text=intent.asks == "nature")
            self.complaint = intent.why
            self._settle()
            return
        draft = self.stack.take_top()
        self.stack.saving[draft.id] = draft

        def saved(decision: Decision) -> None:
            opened = [event.change.call for event in decision.events if isinstance(event.change, CallOpened)]
            self._sent.extend((call.uid, draft) for call in opened)
            del self.stack.saving[draft.id]
            self._settle()

        def refused(why: str) -> None:
            outcome = "Nobody was sent." if draft.incident else "Not saved."
            self.stack.put_at_bottom(replace(draft, notice=f"{outcome} {why}"))
            self._complain(f"{outcome.upper()} {why} The call is back in its tab: Ctrl+Tab.")
            del self.stack.saving[draft.id]
            self._settle()

        self._services.do(intent.command, saved, refused)
        self._show_top()

    # What comes from outside

    def open(self, natures: Mapping[str, Nature]) -> None:
        """Takes up a map, or a newer one."""
        self.is_open = True
        self.lookups.take_map(natures)
        self._settle()

    def forget_all(self) -> None:
        """Empties the stack, for another workspace."""
        self._discarded.clear()
        while not self.draft.is_blank or len(self.stack.drafts) > 1:
            self.stack.take_top()
        self._show_top()

    def restore(self, drafts: Sequence[CallDraft]) -> None:
        """Brings back calls that were half taken, given from the bottom up. One that is being typed stays on top."""
        oldest_first = sorted(range(len(drafts)), key=lambda index: drafts[index].id)
        ids = {index: self.stack.blank().id for index in oldest_first}  # so that the tabs are in their old order
        for index, draft in reversed(list(enumerate(drafts))):
            self.stack.put_at_bottom(replace(draft, id=ids[index]))
        if drafts and self.draft.is_blank:
            self.stack.take_top()
            self._show_top()
        else:
            self._settle()

    def take_caller(self, caller: Caller) -> bool:
        """Opens a tab for an ALI screen, and returns whether that is the one on top.

        A re-bid moves the phone's position in its own tab, and leaves alone what has been typed.
        """
        position = position_text(caller)
        same = [draft for draft in self.stack.drafts if draft.caller and draft.caller.phone == caller.phone]
        if same:
            draft = replace(same[0].with_text("position", position), caller=caller)
            self.stack.update(draft)
        else:
            texts: dict[Field, str] = {"location": caller.address, "caller": caller.name, "phone": caller.phone}
            draft = replace(self.stack.blank(), texts=texts | {"position": position}, caller=caller, is_prefilled=True)
            if self.draft.is_blank:
                self.stack.put_on_top(draft)
            else:
                self.stack.put_at_bottom(replace(draft, is_unseen=True))
        self._settle()
        return draft.id == self.draft.id

    def take_command(self) -> None:
        """This seat has given a command."""
        self.lookups.outdate()
        self.lookups.fetch()

    def take_board(self, board: Board, *, has_news: bool) -> None:
        """The recommendation follows the units until the place is taken. After that, only news changes it."""
        self._ahead_s = board.now - time.time()
        if has_news:
            self._follow_numbers(board.state)
        closed = [
            draft for draft in self.stack.drafts if draft.incident and draft.incident not in board.state.incidents
        ]
        for draft in closed:
            self.stack.remove(draft)
        if closed:
            self._settle()
        if has_news or self.draft.is_choosing:
            self.lookups.renew()

    def _follow_numbers(self, state: State) -> None:
        """An open call that is on show stays so when a merge gives it another number."""
        renumbered = state.renumbered_since(self._state)
        self._state = state
        if moved := [draft for draft in self.stack.drafts if draft.incident in renumbered]:
            for draft in moved:
                self.stack.update(replace(draft, incident=renumbered[draft.incident]))
            self._settle()

    def take_decision(self, decision: Decision) -> None:
        """A call that was sent from the form and is taken back need not be typed again."""
        withdrawn = {event.change.call.uid for event in decision.events if isinstance(event.change, CallWithdrawn)}
        if drafts := [draft for uid, draft in self._sent if uid in withdrawn]:
            self._discarded.extend(drafts)
            self.complaint = "Ctrl+Shift+W puts the call that was taken back in the form again."
            self._settle()
