"""Holding back Qt's key events, and playing them again, by the rules in `seat/held_keys.py`."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QWidget
from shiboken6 import isValid

from boxalarm.seat.held_keys import Focus, HeldKeys, Key, Needs, needs_of

_NOTICED_MS = 500  # a hold that lasts this long is worth a message
_LONGEST_ACTIVATION_MS = 3000  # a window manager may refuse to activate a window
_KEY_EVENTS = (QEvent.Type.KeyPress, QEvent.Type.ShortcutOverride)
_MODIFIER_KEYS = (Qt.Key.Key_Shift, Qt.Key.Key_Control, Qt.Key.Key_Alt, Qt.Key.Key_AltGr, Qt.Key.Key_Meta)
_SAME_AS = {Qt.Key.Key_Enter: Qt.Key.Key_Return, Qt.Key.Key_Backtab: Qt.Key.Key_Tab}
_Modifier = Qt.KeyboardModifier


def is_modifier(event: QKeyEvent) -> bool:
    """Returns whether it is Shift or the like going down, which is no key of its own."""
    return event.key() in _MODIFIER_KEYS


def key_of(event: QKeyEvent) -> Key:
    code = Qt.Key(event.key())
    modifiers = event.modifiers() & (_Modifier.ShiftModifier | _Modifier.ControlModifier | _Modifier.AltModifier)
    if code == Qt.Key.Key_Backtab:
        modifiers |= _Modifier.ShiftModifier
    name = QKeySequence(int(_SAME_AS.get(code, code)) | modifiers.value).toString()
    # Windows gives AltGr, which types letters, as Ctrl and Alt together.
    is_shortcut = bool(modifiers & _Modifier.ControlModifier) != bool(modifiers & _Modifier.AltModifier)
    is_text = event.text().isprintable() and not is_shortcut
    return Key(name, event.text() if is_text else "")


def _focus(widget: QWidget) -> None:
    if isValid(widget) and widget.isVisible():
        widget.setFocus()


class Keyboard(QObject):
    """Sees each key before the widget that has the focus does, and before any shortcut."""

    held_up = Signal(str)  # a message while keys have been waiting a while; empty when they have gone on

    def __init__(
        self,
        window: QWidget,
        *,
        focus_of: Callable[[QWidget], Focus],
        is_met: Callable[[Needs], bool],
        intercept: Callable[[Key, QWidget], Callable[[], object] | None],
    ) -> None:
        """`intercept` returns what to do with a key in place of giving it to that widget, or None."""
        super().__init__(window)
        self._window = window
        self._focus_of = focus_of
        self._intercept = intercept
        self._held = HeldKeys(is_met)
        self._watched: QWidget = window  # the last of this console's widgets to have had the focus
        self._typed_in: QWidget | None = None  # where the first held key belongs, if the focus has left it
        self._is_noticed = False
        self._notice = QTimer(self, singleShot=True, interval=_NOTICED_MS)
        self._notice.timeout.connect(self._say_held)
        self._activation = QTimer(self, singleShot=True, interval=_LONGEST_ACTIVATION_MS)
        self._wanted: QWidget = window  # the window that is being activated, while that timer runs
        self._is_playing = False
        window.installEventFilter(self)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow_focus)

    def is_holding(self) -> bool:
        return len(self._held) > 0

    def in_turn(self, act: Callable[[], object]) -> None:
        """Does what a click or a menu asks for, after any held keys, and once everything has been answered."""
        if self._is_playing or not self._held.must_hold(Needs.EVERYTHING):
            act()
        else:
            self._hold(lambda: Needs.EVERYTHING, act)

    def go_to(self, widget: QWidget) -> None:
        """Gives it the keyboard. If it is in another window, keys are sent on there until the system changes over."""
        active = QApplication.activeWindow()
        if self._activation.isActive() or (active is not None and widget.window() is not active):
            self._wanted = widget.window()
            self._activation.start()
            widget.activateWindow()
        widget.setFocus(Qt.FocusReason.ShortcutFocusReason)
        widget.installEventFilter(self)  # for the keys that are sent on

    def resume(self) -> None:
        if self._is_playing:
            return
        self._is_playing = True
        try:
            if self._typed_in:
                _focus(self._typed_in)
                self._typed_in = None
            self._held.resume()
        finally:
            self._is_playing = False
        if not self._held:
            self._notice.stop()
            if self._is_noticed:
                self._is_noticed = False
                self.held_up.emit("")

    def _follow_focus(self, _: QWidget | None, widget: QWidget | None) -> None:
        # The list of a combo box is Qt's own, and keeps its keys.
        if widget is None or QApplication.activePopupWidget() or not self._is_ours(widget):
            return
        is_by_click = bool(QApplication.mouseButtons()) and not self._is_playing and widget is not self._watched
        if is_by_click and self._held:  # the keys from before the click still go where they were typed
            self._typed_in = self._typed_in or self._watched
            self._held.hold(lambda: Needs.NOTHING, partial(_focus, widget))
        self._watched = widget
        widget.installEventFilter(self)
        if widget.window() is self._wanted:
            self._activation.stop()

    def _is_ours(self, widget: QWidget | None) -> bool:
        while widget is not None and widget is not self._window:
            widget = widget.parentWidget()
        return widget is not None

    def _target(self) -> QWidget:
        """Returns the widget that has the keyboard, or would have if another program had not taken it."""
        window = self._watched.window() if isValid(self._watched) else self._window
        if self._activation.isActive() and isValid(self._wanted):
            window = self._wanted
        return window.focusWidget() or window

    def _hold(self, needs: Callable[[], Needs], act: Callable[[], object], text: str = "") -> None:
        self._held.hold(needs, act, text)
        if self._is_noticed:
            self._say_held()
        elif not self._notice.isActive():
            self._notice.start()

    def _say_held(self) -> None:
        self._is_noticed = True
        self.held_up.emit(f"Waiting for an answer. Your keys are kept, and will act in order. {self._held.text}")

    def _play(self, event: QKeyEvent) -> None:
        """A shortcut of the window's is triggered by hand, since Qt would not while another program is in front."""
        keys = QKeySequence(key_of(event).name)
        for action in self._window.actions():
            if action.shortcut() == keys:
                action.trigger()
                return
        QApplication.sendEvent(self._target(), event)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() not in _KEY_EVENTS or not isinstance(event, QKeyEvent) or is_modifier(event):
            return False
        target = self._target()
        is_astray = watched is not target and watched is self._watched and self._activation.isActive()
        if watched is not target and not is_astray:  # it has been passed up by a widget that had no use for it
            return False
        key = key_of(event)
        is_early = is_astray or self._held.must_hold(needs_of(key, self._focus_of(target)))
        must_hold = is_early and not self._is_playing
        act = None if must_hold else self._intercept(key, target)
        if not must_hold and act is None:
            return False
        if event.type() == QEvent.Type.ShortcutOverride:
            event.accept()  # so that it comes again as a key press, and triggers no shortcut
        elif event.isAutoRepeat() and not key.text:
            pass  # a key that is leaned on must not send, or take back, one call after another
        elif act:
            act()
        else:
            kept = QKeyEvent(event.type(), event.key(), event.modifiers(), event.text())
            self._hold(lambda: needs_of(key, self._focus_of(self._target())), lambda: self._play(kept), key.text)
            if is_astray:
                self.resume()
        return True
