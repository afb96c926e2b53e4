"""``python -m gwqmf``."""

import sys

from gwqmf.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
