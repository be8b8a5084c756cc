"""How long work says how far it has come."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with the step in hand and the share of the whole job done so far."""


def silent(step: str, done: float) -> None:
    """Progress that nobody watches."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """Returns the progress of one part of a job, which takes the whole job from `start` to `end`."""
    return lambda step, done: progress(step, start + (end - start) * done)
