"""A console with no screen, as a process. It takes orders on stdin, and prints a line of JSON for each command."""

import dataclasses
import json
import queue
import sys
import threading
import time
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.commands import parse
from boxalarm.ui.open_shift import OpenShift
from tests.benchmarks.failover.dispatcher import Dispatcher

_PULSE_S = 1
_TYPING_S = 0.8  # between an answer and the next command


def _tell(**record):
    print(json.dumps(record, default=sorted), flush=True)


class Seat:
    """One thread does everything, as a console's worker does, so a command waits behind a slow pulse."""

    def __init__(self, folder, name, seed):
        self._orders = queue.Queue()
        self._dispatcher = Dispatcher(name, seed)
        self._shift = OpenShift(
            on_scene=lambda _: None,
            on_news=lambda: self._orders.put("news"),
            complain=lambda text: print(text, file=sys.stderr),
        )
        self._shift.open(folder, drill=False)
        self._shift.run_gateway()
        self._board = self._shift.catch_up()
        self._is_typing = True
        threading.Thread(target=self._read_orders, daemon=True).start()

    def _read_orders(self):
        for line in sys.stdin:
            self._orders.put(line.strip())
        self._orders.put("quit")

    def run(self):
        pulse_at = time.time()
        command_at = time.time()
        while True:
            if time.time() >= pulse_at:
                self._board = self._shift.pulse(lambda: False)
                self._shift.reload_due()
                pulse_at = time.time() + _PULSE_S
            if time.time() >= command_at:
                if self._is_typing:
                    self._give_command(typed_at=command_at)
                command_at = time.time() + _TYPING_S
            for order in self._wait_for_orders(until=min(pulse_at, command_at)):
                if order == "quit":
                    self._shift.close()
                    return
                self._obey(order)

    def _wait_for_orders(self, until):
        try:
            orders = [self._orders.get(timeout=max(0, until - time.time()))]
        except queue.Empty:
            return []
        while not self._orders.empty():
            orders.append(self._orders.get())
        return list(dict.fromkeys(orders))

    def _obey(self, order):
        if order == "news":
            self._board = self._shift.catch_up()
        elif order == "stop paging":
            # No console does this. It is how the gateway becomes the sender again, to be frozen once more.
            self._shift._gateway.close()
            self._shift._gateway = None
        elif order == "start paging":
            self._shift.run_gateway()
        elif order == "stop typing":
            self._is_typing = False
        elif order == "tell state":
            self._board = self._shift.pulse(lambda: False)
            _tell(state=dataclasses.asdict(self._board.state))

    def _give_command(self, typed_at):
        typed = self._dispatcher.next_command(self._board.state)
        record = typed._asdict() | {"typed_at": typed_at, "began_at": time.time()}
        try:
            decision, self._board, _ = self._shift.do(parse(typed.line))
        except BoxalarmError as error:
            record |= {"answer": "refused", "why": str(error)}
        else:
            self._dispatcher.acknowledged(typed, decision)
            record |= {"answer": "queued" if decision.is_queued else "shared"}
            if not decision.events:
                record |= {"answer": "refused", "why": " ".join(decision.said)}
        _tell(**record, answered_at=time.time(), units=self._dispatcher.units_held(self._board.state))


if __name__ == "__main__":
    folder, name, seed = sys.argv[1:]
    Seat(Path(folder), name, seed).run()
