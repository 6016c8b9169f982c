"""The `auxmax` command."""

import signal
import sys

from ._core import run


def main() -> int:
    """Run the command on the program's arguments, and return its exit status."""
    # Python's handler would hold a Ctrl-C back until the command had finished.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run(["auxmax", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
