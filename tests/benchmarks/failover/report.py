"""The benchmark's figures and verdicts, from the records of each centre."""

from collections import Counter

import numpy as np

from tests.benchmarks.failover.checks import CHECKS, doubles
from tests.benchmarks.failover.faults import KINDS

_MEASURES = {
    "resumed_s": "Seconds until shared work resumed",
    "slowest_s": "Seconds that the slowest command of each fault took to answer",
    "paged_s": "Seconds until another sender delivered a page",
}
_MOST_SHOWN = 5


def progress_line(fault):
    line = f"fault {fault['number']}, {fault['kind']} ({fault['host']}): shared work after {fault['resumed_s']:.1f} s"
    if "paged_s" in fault:
        line += f", a page after {fault['paged_s']:.1f} s"
    return f"{line}, whole after {fault['healed_at'] - fault['began_at']:.1f} s"


def _measured(records):
    """Yields each fault that ran to its end, with what its commands show."""
    for fault in records["faults"]:
        if "began_at" in fault and "healed_at" in fault:
            during = [
                command
                for command in records["commands"]
                if command["answered_at"] > fault["began_at"] and command["typed_at"] < fault["healed_at"]
            ]
            later = [command for command in during if command["began_at"] > fault.get("resumed_at", fault["healed_at"])]
            yield fault | {
                "slowest_s": max(command["answered_at"] - command["typed_at"] for command in during),
                "relapsed": any(command["answer"] == "queued" for command in later),
            }


def _groups(faults):
    for kind in KINDS:
        of_kind = [fault for fault in faults if fault["kind"] == kind]
        yield kind, of_kind
        if kind == "packets dropped":
            for target in ("leader", "standby", "seat"):
                yield f"  of the {target}", [fault for fault in of_kind if fault["target"] == target]
    yield "all", faults


def print_figures(centres):
    faults = [fault for records in centres for fault in _measured(records)]
    for measure, title in _MEASURES.items():
        print(f"\n{title}\n{'':20}{'faults':>8}{'median':>8}{'p95':>8}{'max':>8}")
        for name, group in _groups(faults):
            if values := [fault[measure] for fault in group if measure in fault]:
                print(f"{name:20}{len(values):8}" + "".join(f"{x:8.1f}" for x in np.percentile(values, (50, 95, 100))))
    answers = Counter(command["answer"] for records in centres for command in records["commands"])
    print(f"\nCommands: {answers['shared']:,} shared, {answers['queued']:,} queued, {answers['refused']:,} refused")
    print(f"Faults in which a seat queued again after work had resumed: {sum(each['relapsed'] for each in faults)}")
    print(f"Times that a unit was on two calls at once: {sum(len(doubles(records)) for records in centres)}")
    pages = sum(len(records["pages"]) for records in centres)
    distinct = sum(len({page["key"] for page in records["pages"]}) for records in centres)
    print(f"Pages: {distinct:,} delivered, and {pages - distinct:,} repeats with the same key\n")


def print_verdicts(centres):
    """Returns whether every check passed."""
    has_passed = True
    for title, check in CHECKS.items():
        wrong = [f"cluster {number}: {each}" for number, records in enumerate(centres, 1) for each in check(records)]
        print(f"FAILED ({len(wrong)}): {title}" if wrong else f"passed: {title}")
        for each in wrong[:_MOST_SHOWN]:
            print(f"    {each}")
        has_passed = has_passed and not wrong
    return has_passed
