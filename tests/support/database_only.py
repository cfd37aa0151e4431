"""A pytest plugin that keeps only the tests whose outcome can depend on the kind of database."""

DATABASE_FIXTURES = {"db", "transactional_db", "live_server"}
# These use the database only to sign in or to start a run, as tests beside them do, or only open pages
# that tests/access opens too.
INDIFFERENT = (
    "tests/access/test_every_route.py::test_no_route_takes_a_method",
    "tests/api/test_floods.py",
    "tests/api/test_reconnecting.py",
    "tests/api/test_socket.py",
    "tests/certification/test_scripts.py",
    "tests/console/test_links.py",
    "tests/console/test_roles.py",
    "tests/demo/test_robots.py",
    "tests/interfaces/",
    "tests/fix/",
    "tests/participants/test_idempotency.py::test_no_view_is_reached",
    "tests/portal/test_builder.py",
    "tests/portal/test_commands.py",
    "tests/portal/test_live.py",
    "tests/portal/test_navigation.py",
)


def can_differ(item):
    """Not a test in a browser: what its pages ask of the database is tested without one."""
    if item.nodeid.startswith(INDIFFERENT) or "browser" in item.nodeid.partition("::")[0]:
        return False
    return item.get_closest_marker("django_db") or not DATABASE_FIXTURES.isdisjoint(item.fixturenames)


def pytest_collection_modifyitems(config, items):
    config.hook.pytest_deselected(items=[item for item in items if not can_differ(item)])
    items[:] = filter(can_differ, list(items))
