"""Lets `python scripts/NAME.py` run in a checkout, whether or not the project is installed.

Python looks in a script's folder first, so it finds this file in place of the installed package.
"""

import sys
from pathlib import Path

__path__ = [str(Path(__file__).parent)]
sys.path.insert(0, str(Path(__file__).parent.parent))
