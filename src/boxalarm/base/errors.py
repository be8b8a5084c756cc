"""The one kind of error that is shown to users, as plain words."""


class BoxalarmError(Exception):
    """A refusal. The message names the cause and, where there is one, the fix."""


def own_fault(error: BaseException) -> str:
    """Returns what a user is told of an error that is a bug, and not a refusal."""
    return f"Boxalarm met a fault of its own ({type(error).__name__}: {error})."
