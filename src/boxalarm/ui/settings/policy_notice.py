"""The line that says where the policy stands: saved, unsaved, unpublished, or in trouble."""

from collections.abc import Callable

from boxalarm.base.wording import listing
from boxalarm.ui.parts import Label, Panel, button, row
from boxalarm.ui.settings.policy_session import PolicySession
from boxalarm.workspace.policy_captions import in_plain_words, section_caption, section_names

SessionAct = Callable[[PolicySession], None]
_HEIGHT_PX = 42  # with room for a button, so that the form does not jump when one appears
_LONGEST_MISTAKE = 110  # the whole of it is beside its field


def _is_in_a_form(session: PolicySession) -> bool:
    path = session.mistake.path if session.mistake else []
    return bool(path) and path[0] in section_names()


def trouble_of(session: PolicySession) -> str:
    """Returns what stands in the way of saving or publishing, if anything does."""
    if session.refusal:
        return session.refusal
    if session.mistake:
        path = session.mistake.path
        place = section_caption(str(path[0])).label if path else "the policy"
        words = in_plain_words(session.mistake)
        if not _is_in_a_form(session):
            return f"A mistake in {place}, to be put right in policy.toml: {words}"
        return f"A mistake in {place}: {words if len(words) <= _LONGEST_MISTAKE else words[:_LONGEST_MISTAKE] + '…'}"
    return session.conflict or session.unreadable


class PolicyNotice(Panel):
    def __init__(self, *, act: Callable[[SessionAct], None], show_mistake: Callable[[], None]) -> None:
        """`act` does something with the session that is open."""
        super().__init__()
        self.message = Label()
        self.show_it = button("Show it", show_mistake)
        self.theirs = button("Take theirs", lambda: act(PolicySession.revert))
        self.overwrite = button("Overwrite theirs", lambda: act(lambda session: session.save(overwrite=True)))
        self.withdraw = button("Go back to the published policy", lambda: act(PolicySession.withdraw))
        line = row(self.message, self.show_it, self.theirs, self.overwrite, self.withdraw, grow=self.message)
        line.setContentsMargins(8, 4, 8, 4)
        self.setLayout(line)
        self.setMinimumHeight(_HEIGHT_PX)

    def show_session(self, session: PolicySession) -> None:
        trouble = trouble_of(session)
        if trouble:
            self.message.say(trouble, "bad")
        elif session.is_unsaved:
            effect = "Publishing makes them live." if session.is_shared else "They are live as soon as you save."
            self.message.say(f"The changes marked • are not saved. {effect}", "warn")
        elif session.unpublished:
            sections = listing(session.unpublished, most=5)
            self.message.say(f"Saved here, but not published. It differs from the centre's in {sections}.", "warn")
        else:
            self.message.say("This is the live policy." if session.draft else "Reading the policy…", "muted")
        has_conflict = bool(trouble) and trouble == session.conflict
        self.show_it.setVisible(_is_in_a_form(session) and not session.refusal)
        self.theirs.setVisible(has_conflict)
        self.overwrite.setVisible(has_conflict)
        self.withdraw.setVisible(bool(session.unpublished) and not session.is_unsaved)
