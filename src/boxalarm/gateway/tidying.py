"""Keeping the stored tracks small."""

import logging
import threading
import time
from collections.abc import Callable

from boxalarm.base.errors import BoxalarmError
from boxalarm.feeds.feed_settings import AvlSettings
from boxalarm.journal.opening import whole_log
from boxalarm.workspace.folder import Workspace

_EVERY_S = 3600.0
_PAUSE_S = 0.02  # between the parts of it, for other writers
_DAY_S = 86_400
log = logging.getLogger(__name__)


def keep_tidy(workspace: Workspace, settings: Callable[[], AvlSettings], stop: threading.Event) -> None:
    """Tidies the tracks each hour until it is stopped. With no AVL it opens nothing."""
    while not stop.is_set():
        if (avl := settings()).is_on:
            try:
                _tidy(workspace, avl.keep_days, stop)
            except BoxalarmError as error:
                log.warning("Old tracks were not tidied: %s", error)
        stop.wait(_EVERY_S)


def _tidy(workspace: Workspace, keep_days: float, stop: threading.Event) -> None:
    """Deletes the tracks that are too old to keep, and thins those over a day old."""
    with whole_log(workspace) as events:
        events.forget_fixes(time.time() - keep_days * _DAY_S)
        while events.thin_fixes(time.time() - _DAY_S) and not stop.wait(_PAUSE_S):
            pass
