"""The rows that a run of journal entries adds to the registers, gathered in memory and written at once."""

from collections import defaultdict
from collections.abc import Sequence
from operator import add

from django.db import connection, transaction

from auctions.clearing.models import Cursor
from auctions.clearing.registers.tables import Insert, Row, Update
from auctions.clearing.terms import Terms
from auctions.engine.events import Event
from auctions.engine.inputs import Submission


def storable(text: str) -> str:
    """Replace unprintable characters. PostgreSQL refuses some, and a refused row would stop the follower."""
    return (
        text
        if text.isprintable()
        else "".join(c if c.isprintable() else "\N{REPLACEMENT CHARACTER}" for c in text)
    )


class Batch:
    def __init__(self, cursor: Cursor, terms: Terms | None = None) -> None:
        self._after = cursor.sequence
        self._numbers: dict[str, int] = dict(cursor.numbers)
        self._inserts: defaultdict[Insert, list[Row]] = defaultdict(list)
        self._updates: defaultdict[Update, list[Row]] = defaultdict(list)
        self._totals: defaultdict[Insert, dict[Row, Row]] = defaultdict(dict)
        self.terms = Terms(cursor.sequence, terms)
        self.sequence = cursor.sequence
        self.time_ns = cursor.time_ns
        self.day = cursor.day.isoformat() if cursor.day else ""
        # The member's command that the current entry holds, if it holds one.
        self.submission: Submission | None = None
        self.events: Sequence[Event] = ()

    def user_of(self, itm: str) -> str:
        """The user who sent the current entry's command, if `itm` sent it and a person was behind it."""
        sent = self.submission
        return storable(sent.user) if sent and sent.user and sent.itm == itm else ""

    def insert(self, table: Insert, *values: object) -> None:
        self._inserts[table].append(values)

    def add_up(self, table: Insert, key: Row, *amounts: int) -> None:
        """One row for each key, however often the batch adds to it."""
        totals = self._totals[table]
        totals[key] = tuple(map(add, totals[key], amounts)) if key in totals else amounts

    def record(self, table: Insert, at_ns: int, *values: object) -> None:
        """Add a row whose columns start with those of `RECORDED`."""
        self._inserts[table].append((self.sequence, at_ns, self.day, *values))

    def record_for(self, table: Insert, at_ns: int, member: str, account: str, *values: object) -> None:
        """Add a row whose columns start with those of `OWNED`, under the member's next number."""
        counter = f"{table.name} {member}"
        number = self._numbers[counter] = self._numbers.get(counter, 0) + 1
        self._inserts[table].append((self.sequence, at_ns, self.day, member, number, account, *values))

    def next_number(self, table: Insert) -> int:
        """For a register that is numbered as a whole, and not by member."""
        counter = str(table.name)
        number = self._numbers[counter] = self._numbers.get(counter, 0) + 1
        return number

    def last_number(self, table: Insert, member: str) -> int:
        return self._numbers.get(f"{table.name} {member}", 0)

    def update(self, change: Update, *values: object) -> None:
        """Changes are made after all the batch's inserts; those of one `Update` in the order given."""
        self._updates[change].append(values)

    def commit(self) -> bool:
        """Write everything and move the cursor; or nothing, if someone else moved it first."""
        with transaction.atomic(), connection.cursor() as sql:
            unmoved = Cursor.objects.filter(sequence=self._after)
            reached = {"sequence": self.sequence, "time_ns": self.time_ns, "day": self.day or None}
            if not unmoved.update(numbers=self._numbers, **reached):
                return False
            for table, rows in self._inserts.items():
                table.execute(sql, rows)
            for table, totals in self._totals.items():
                table.execute(sql, [key + amounts for key, amounts in totals.items()])
            for change, rows in self._updates.items():
                change.execute(sql, rows)
        return True
