"""The table of commands, which also serves help and completion."""

from collections.abc import Callable
from dataclasses import dataclass

from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.words import Words

Handler = Callable[[PendingDecision, Words], None]


@dataclass(frozen=True)
class Verb:
    """One command of the command language."""

    name: str
    short: tuple[str, ...]
    words: str  # such as "INCIDENT [UNIT...]"
    options: tuple[str, ...]
    help: str
    topic: str
    handler: Handler

    @property
    def usage(self) -> str:
        options = "".join(f" [; {option}=]" for option in self.options)
        return f"{self.name} {self.words}".strip() + options


VERBS: dict[str, Verb] = {}


def topic(title: str) -> Callable[..., Callable[[Handler], Handler]]:
    """Returns a decorator that registers commands under that title in the help.

    The first line of a handler's docstring is its help. `options` are separated by spaces.
    """

    def verb(name: str, short: str, words: str = "", options: str = "") -> Callable[[Handler], Handler]:
        def register(handler: Handler) -> Handler:
            first_line, _, _ = (handler.__doc__ or "").partition("\n")
            VERBS[name] = Verb(
                name=name,
                short=tuple(short.split()),
                words=words,
                options=tuple(options.split()),
                help=first_line,
                topic=title,
                handler=handler,
            )
            return handler

        return register

    return verb
