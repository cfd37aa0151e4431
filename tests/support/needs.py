import os

import pytest


def require(present, reason):
    """Skip a test whose tool or data is absent; but CI has everything, so there it fails."""
    if present:
        return
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
