"""Why an alert stands. These names are in the log, so they never change."""

# Emergencies, which end only when they are declared over.
MARK = "mark"  # such as a Mayday. Its subject is the mark
SIGNAL = "signal"  # a crew's call for help

# Trouble that `troubles.py` works out from the state.
UNCOVERED = "uncovered"  # the call has nobody, or has lost a unit that it needs
NOWHERE = "nowhere"  # the call has no location
SILENT = "silent"  # units that a timer has found overdue
RUN_OUT = "run-out"
OVERDUE = "overdue"  # units that were expected back
DETOUR = "detour"  # its subject is a closure
NEIGHBOURS = "neighbours"
FILL_FIRST = "fill-first"
PAGE_UNSENT = "page-unsent"  # nothing has even tried to send them

# Trouble that a command or a timer raises, and that `upkeep.py` ends.
SHORT = "short"
TIMER = "timer"  # its subject is the timer
UNTIL = "until"  # its subject is the fact that ends it

# Questions, which `upkeep.py` withdraws when they are moot.
DUPLICATE = "duplicate"  # its subject is the other call
GREATER = "greater"  # a merged call's nature asks for more. Its subject is the nature that this call had
SPARE = "spare"  # a free unit, for a call that is short
SWAP = "swap"
RELIEVED = "relieved"
STEP = "step"  # its subject is the timer
RULE = "rule"  # its subject is the rule's actions
SIGNAL_STEP = "signal-step"  # its subject is the unit. It ends with the emergency
SENT_TWICE = "sent-twice"  # by two seats. Its subject is the unit, and its detail the call that the unit is shown on
NOT_CLOSED = "not-closed"  # one seat closed the call while another was working it. It ends with the call
FROM_POLICY = (STEP, RULE, SIGNAL_STEP)  # their actions are the policy's, and are about the alert's own call

# The rest.
REVIEW = "review"  # of move-ups
PAGE_LATE = "page-late"
PAGE_LOST = "page-lost"
LOG = "log"  # entries that could not be applied
PUT_BACK = "put-back"  # commands that the database had lost
CLOSURE_NUMBER = "closure-number"  # its subject is the number that a closure had at the seat that it is about
CALL_NUMBER = "call-number"  # the same, of a call
