"""The ``anygap`` command, which ``pip install`` puts on the PATH. ``python -m anygap`` runs it too."""

import sys

from . import _native, _runtime


def main() -> int:
    _runtime.quieten_mesa()
    return _native.run_command(["anygap", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
