"""Where one user's own files are kept, outside any workspace."""

import os
from pathlib import Path

import platformdirs


def user_folder() -> Path:
    return Path(os.environ.get("BOXALARM_HOME") or platformdirs.user_data_dir("boxalarm", appauthor=False))
