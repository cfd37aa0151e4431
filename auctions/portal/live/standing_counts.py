"""Standing responses are database rows, which no feed announces, so they are counted once a second."""

from collections import defaultdict

from django.db import close_old_connections
from django.db.models import Count

from auctions.standing import instructions


def by_member() -> dict[str, dict[str, int]]:
    """How many are in force, for each member and account."""
    close_old_connections()
    counts: dict[str, dict[str, int]] = defaultdict(dict)
    rows = instructions.in_force().order_by().values_list("itm__member__code", "account__code")
    for member, account, count in rows.annotate(Count("pk")):
        counts[member][account] = count
    return counts
