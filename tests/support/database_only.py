"""A pytest plugin that keeps only the tests that use Django's database."""

DATABASE_FIXTURES = {"db", "transactional_db", "live_server"}


def pytest_collection_modifyitems(config, items):
    others = {
        item
        for item in items
        if not item.get_closest_marker("django_db") and DATABASE_FIXTURES.isdisjoint(item.fixturenames)
    }
    config.hook.pytest_deselected(items=list(others))
    items[:] = [item for item in items if item not in others]
