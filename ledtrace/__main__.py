"""Runs the command, as `python -m ledtrace`."""

import sys

from .cli import main

sys.exit(main())
