"""A seat as the benchmark sees it: its process, and all that it has said."""

import json
import threading


class SeatProcess:
    def __init__(self, name, process):
        self.name = name
        self.process = process
        self.commands = []
        self.state = None
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self):
        for line in self.process.stdout:
            record = json.loads(line)
            if "state" in record:
                self.state = record["state"]
            else:
                self.commands.append(record | {"seat": self.name})

    def order(self, words):
        if self.process.poll() is None:
            print(words, file=self.process.stdin, flush=True)

    def first_shared_at(self, after):
        """Returns when the database first took a command that was begun after that time, if it has."""
        shared = (each for each in self.commands if each["began_at"] > after and each["answer"] == "shared")
        return next((each["answered_at"] for each in shared), None)
