"""``python -m rowlayout``."""

import sys

from rowlayout.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
