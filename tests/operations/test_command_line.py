from tests.support.server import crosshall


def test_help_lists_the_venues_own_commands_and_leaves_no_trace(tmp_path):
    done = crosshall(tmp_path / "home", "--help")
    assert done.returncode == 0, done.stderr
    assert "invitestaff  Invite a superuser" in done.stdout
    assert "startapp" not in done.stdout
    assert not (tmp_path / "home").exists()


def test_a_postgresql_database_with_no_tables_is_explained(tmp_path, postgres, redis_server):
    servers = {"DATABASE_URL": postgres.url(postgres.new_database()), "REDIS_URL": redis_server.url}
    done = crosshall(tmp_path, "invitestaff", "first@venue.example", env=servers)
    assert done.returncode == 1
    assert "Run `crosshall migrate` first" in done.stderr
