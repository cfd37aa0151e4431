from tests.clearing.conftest import market, unlisted  # noqa: F401
from tests.support.backends import postgres, redis_server  # noqa: F401
