"""From FIX messages to the venue's commands."""

from collections.abc import Callable

from auctions.engine.answers import Refusal, Reject
from auctions.engine.commands import Command
from auctions.engine.parsing import MAX_TEXT, parse_command
from auctions.engine.records.base import TradingCommand
from auctions.fix import instruments, parties, tables, terms
from auctions.fix.context import Context
from auctions.fix.facilities.base import Data, Inbound
from auctions.fix.protocol.dictionary import Fields, Layout, Message

Use = tuple[Layout, Callable[[Fields, Context], Data]]  # The name in 1.0.0.


class Translator:
    def __init__(self) -> None:
        self._by_type: dict[str, list[tuple[type, Inbound]]] = {}
        for command, inbound in tables.inbound().items():
            self._by_type.setdefault(inbound.layout.type, []).append((command, inbound))
        for uses in self._by_type.values():
            uses.sort(key=lambda use: (use[1].claims is None, not use[1].claims_by_name))
        self.types = frozenset(self._by_type)

    def choose(self, message: Message) -> tuple[type, Inbound]:
        """Which command the message is, and how it is carried."""
        uses = self._by_type[message.type]
        return next(use for use in uses if use[1].claims is None or use[1].claims(message.fields))

    def translate(self, message: Message, context: Context) -> Command | Reject:
        """The message's fields are rewritten in the dialect's own, which its answer then quotes."""
        (command, inbound), fields = self.choose(message), message.fields
        command_id = str(fields[inbound.id_field])
        try:
            instruments.resolve(fields, context.view())
            inbound.from_standard(fields)
            terms.check(inbound.layout, fields, sets_terms=inbound.sets_terms)
            data = inbound.build(fields, context)
            if issubclass(command, TradingCommand):
                data |= parties.short_codes(fields)
        except Refusal as refusal:
            return refusal.answer(command_id if len(command_id) <= MAX_TEXT else None)
        return parse_command({"type": command.__struct_config__.tag, "id": command_id, **data})  # type: ignore[attr-defined]


TRANSLATOR = Translator()
COMMAND_TYPES = TRANSLATOR.types


def id_of(message: Message) -> str:
    return str(message.fields[TRANSLATOR.choose(message)[1].id_field])


def translate(message: Message, context: Context) -> Command | Reject:
    return TRANSLATOR.translate(message, context)
