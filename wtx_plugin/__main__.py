"""`python -m wtx_plugin` is the `wtx` command."""

import sys

from wtx_plugin.cli import main

if __name__ == "__main__":
    sys.exit(main())
