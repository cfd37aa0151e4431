"""Writes down what this checkout offers and stores, for every later release to be held to.

    python -m tests.compatibility.record 1.1.0

Run it once, on the commit that is released, and commit the folder that it makes under released/.
"""

import json
import os
import sys

import django


def main(release):
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from tests.compatibility import interfaces, python_names, releases, used_venue

    if release in releases.RELEASES:
        sys.exit(f"{release} has been recorded, and a record never changes.")
    releases.write(release, "python.json", python_names.record(releases.ROOT))
    releases.write(release, "interfaces.json", json.dumps(interfaces.describe()))
    used_venue.write(releases.RELEASED / release / "venue.tar.xz")


if __name__ == "__main__":
    main(*sys.argv[1:])
