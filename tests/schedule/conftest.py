from tests.clearing.conftest import market, unlisted  # noqa: F401
