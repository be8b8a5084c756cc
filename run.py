"""Sets Boxalarm up in .venv and runs it. Needs only Python 3.11 or later.

python run.py            open the console
python run.py test       run the tests
python run.py setup      only set up
python run.py package    build the wheel and this system's installer into dist
python run.py COMMAND    any boxalarm command, such as --help
"""

import sys
from pathlib import Path

if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Boxalarm needs Python 3.11 or later. This is " + sys.version.split()[0] + ".")
    # The installer shares a module with Boxalarm, which may not be installed yet.
    sys.path.insert(0, str(Path(__file__).resolve().parent / "src"))
    from installer.bootstrap import main

    sys.exit(main(sys.argv[1:]))
