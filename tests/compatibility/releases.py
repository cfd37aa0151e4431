"""What each release offered and stored, as `tests.compatibility.record` wrote it down. Never edit it."""

import lzma
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RELEASED = Path(__file__).with_name("released")
RELEASES = sorted(folder.name for folder in RELEASED.iterdir())


def read(release, name):
    return lzma.decompress((RELEASED / release / f"{name}.xz").read_bytes()).decode()


def write(release, name, text):
    (RELEASED / release).mkdir(exist_ok=True)
    (RELEASED / release / f"{name}.xz").write_bytes(lzma.compress(text.encode()))
