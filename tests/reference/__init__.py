"""Other programs' values, frozen by make.py so that the tests need Python alone."""

import json
from pathlib import Path


def load(program):
    return json.loads(Path(__file__).with_name(f"{program}.json").read_text())
