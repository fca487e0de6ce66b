"""`python -m runners` is the `corridor` command."""

import sys

from runners.cli import main

sys.exit(main())
