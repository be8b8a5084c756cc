"""The table of commands, which also serves help and completion."""

from collections.abc import Callable
from dataclasses import dataclass

from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.words import Words

Handler = Callable[[PendingDecision, Words], None]


@dataclass(frozen=True)
class Verb:
    name: str
    short: tuple[str, ...]
    words: str  # such as "INCIDENT [UNIT...]"
    options: tuple[str, ...]
    help: str
    topic: str
    handler: Handler

    @property
    def usage(self) -> str:
        return f"{self.name} {self.words}".strip() + "".join(f" [; {option}=]" for option in self.options)


VERBS: dict[str, Verb] = {}


def topic(title: str) -> Callable[..., Callable[[Handler], Handler]]:
    """A decorator for one module's commands. The first line of a handler's docstring is its help."""

    def verb(name: str, short: str, words: str = "", options: str = "") -> Callable[[Handler], Handler]:
        def register(handler: Handler) -> Handler:
            summary = (handler.__doc__ or "").partition("\n")[0]
            VERBS[name] = Verb(name, (short,), words, tuple(options.split()), summary, title, handler)
            return handler

        return register

    return verb
