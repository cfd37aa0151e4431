from tests.support.backends import postgres, redis_server  # noqa: F401
