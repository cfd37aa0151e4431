"""Settings, one topic to a module. All that an operator may change comes from the environment."""

from venue.settings.api import *  # noqa: F403
from venue.settings.base import *  # noqa: F403
from venue.settings.console import *  # noqa: F403
from venue.settings.jobs import *  # noqa: F403
from venue.settings.security import *  # noqa: F403
from venue.settings.signin import *  # noqa: F403
from venue.settings.storage import *  # noqa: F403
