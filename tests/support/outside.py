"""Other people's data, which is read in place and never copied into the project."""

import os
from pathlib import Path

_BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[3] / "shared" / "data"
OUTSIDE_DATA = Path(os.environ.get("CROSSHALL_TEST_DATA") or _BESIDE_THE_CHECKOUT)
