"""The `boxalarm` command."""

import os

# Before numpy loads. No matrix here is large enough to gain from threads, and they spin for a while at start-up.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
