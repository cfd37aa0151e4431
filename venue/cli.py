"""The `crosshall` command: Django's command line, with the home and the database made ready first."""

import gc
import os
import sys
from pathlib import Path

from platformdirs import user_data_path

HELP_FLAGS = {"-h", "--help"}
# These leave no trace: no home, no secret key, no database.
STATELESS = {
    "--version", "collectstatic", "compilemessages", "findstatic", "help", "makemessages", "simulate",
    "spectacular", "startapp", "startproject", "version",
}  # fmt: skip
# These do not read the tables, or must find the database as it is.
UNMIGRATED = {
    "check", "diffsettings", "makemigrations", "migrate", "optimizemigration", "restore", "showmigrations",
    "sqlmigrate", "squashmigrations", "test",
}  # fmt: skip
# With these, `migrate` changes nothing.
REPORTING_FLAGS = {"--check", "--plan"}
# On PostgreSQL, which other processes share, only these migrate unasked.
ALWAYS_MIGRATED = {"load", "serve"}
UNDEFINED_TABLE = "42P01"
# Django's own list would bury these among some forty that an operator has no use for.
OVERVIEW = (
    "demo", "serve", "invitestaff", "import", "export", "load", "simulate", "reports", "verify", "rebuild",
    "backup", "restore",
)  # fmt: skip


def home_path() -> Path:
    return Path(os.environ.get("CROSSHALL_HOME") or user_data_path("crosshall")).expanduser().resolve()


def main() -> None:
    arguments = sys.argv[1:]
    command = arguments[0] if arguments else "help"
    stateless = command in STATELESS or not HELP_FLAGS.isdisjoint(arguments)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "venue.settings")
    if stateless:
        os.environ["CROSSHALL_STATELESS"] = "1"
    elif command == "demo":
        _enter_demo()
    elif command == "serve":
        # Demo sign-in needs no password, so a stray variable must never turn it on for a real venue.
        os.environ.pop("CROSSHALL_DEMO", None)

    import django
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import CommandError, execute_from_command_line
    from django.db import DatabaseError

    from auctions.sequencer.errors import JournalError

    try:
        # Start-up makes much that lasts and little rubbish, so collecting would only slow it.
        gc.disable()
        django.setup()
        gc.freeze()
        gc.enable()
        if len(arguments) <= 1 and command in {"help", *HELP_FLAGS}:
            print(_overview())
            return
        if not stateless:
            _prepare_database(command)
        execute_from_command_line(["crosshall", *arguments])
    except (CommandError, ImproperlyConfigured, JournalError) as error:
        sys.exit(f"crosshall: {error}")
    except DatabaseError as error:
        if "--traceback" in arguments:
            raise
        if getattr(error.__cause__, "sqlstate", None) == UNDEFINED_TABLE:
            sys.exit("crosshall: the database lacks this release's tables. Run `crosshall migrate` first.")
        sys.exit(f"crosshall: the database cannot be used: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough; keep Python from complaining as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)


def _overview() -> str:
    from django.core.management import get_commands, load_command_class

    lines = [f"  {name:<12} {load_command_class(get_commands()[name], name).help}" for name in OVERVIEW]
    more = "`crosshall COMMAND --help` gives its options. `crosshall help --commands` lists Django's too."
    return "\n".join(["usage: crosshall COMMAND", "", *lines, "", more])


def _enter_demo() -> None:
    """The demo has a home of its own and never touches a real venue's servers."""
    os.environ["CROSSHALL_HOME"] = str(home_path() / "demo")
    os.environ["CROSSHALL_DEMO"] = "1"
    for name in ("DATABASE_URL", "REDIS_URL"):
        os.environ.pop(name, None)


def _prepare_database(command: str) -> None:
    from django.conf import settings
    from django.core.management import get_commands

    from venue.server import migration

    if command == "migrate" and settings.EMBEDDED and REPORTING_FLAGS.isdisjoint(sys.argv):
        migration.back_up_if_behind()
    elif command == "backup":
        migration.create_if_new()
    elif command in UNMIGRATED or command not in get_commands():
        return
    elif settings.EMBEDDED or command in ALWAYS_MIGRATED:
        migration.migrate_if_needed()
