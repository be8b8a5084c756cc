"""The `boxalarm` command."""

import os

# Before numpy loads. No matrix here is large enough to gain from threads, and they spin for a while at start-up.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Before pydantic loads. It would read the metadata of every installed package, in search of plug-ins.
os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
