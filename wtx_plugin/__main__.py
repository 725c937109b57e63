"""`python -m wtx_plugin` is the `wtx` command."""

import sys

from wtx_plugin.cli import console

if __name__ == "__main__":
    sys.exit(console())
