"""A busy night in the demo county: a third alarm with a Mayday, five waiting calls and 50 units.

It is the Mayday that strikes the third alarm.

python -m tests.busy_night FILE   writes it as a drill, for `boxalarm console DIR --drill FILE`
"""

import sys
from pathlib import Path

FIRE = "21 N Havenridge Dr"
BUSY_NIGHT = f"""crews drive
open 16:00
0:00 new HOUSE {FIRE}; caller=neighbour; phone=555 0100; note=Smoke from the roof. Two may be inside.; send=yes
6:30 alarm 1
7:00 new CHEST 8274 COUNTY ROAD 26, KESTREL FALLS; pick=1; send=yes
9:40 oos T9 flat tyre; by=Captain 9
10:10 new LIFT 3018 ROSELAWN CIR, KESTREL FALLS; pick=1
11:30 new CAR 4996 SKY SPRINGS WAY, KESTREL FALLS; pick=1; send=yes
12:20 new WIRES 2919 N COURTHOUSE BLVD, KESTREL FALLS; pick=1
13:00 ack all
13:46 mayday 1 second floor, E3
13:50 ack
14:05 new FALL 3666 BADGERMONT TRL, KESTREL FALLS; pick=1
15:00 new GRASS somewhere past the quarry; at=unknown
15:48 new BREATH 524 W 12TH ST, KESTREL FALLS; pick=1; note=Inhaler is not helping.
"""

if __name__ == "__main__":
    Path(sys.argv[1]).write_text(BUSY_NIGHT, "utf-8")
