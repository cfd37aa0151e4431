"""The application that QuickFIX-format acceptance scripts expect: ISLD, which echoes TW44's orders."""

from auctions.fix.protocol import standard
from auctions.fix.protocol.application import Conversation, LogonRefused, Unsupported
from auctions.fix.protocol.dictionary import Message
from tests.fix.client import now
from tests.fix.echo_dictionary import DICTIONARY

HEADER = {slot.name for slot in standard.HEADER + standard.TRAILER}


def order(name="o1", extra=""):
    return f"35=D|11={name}|40=1|54=1|55=XYZ|60={now()}{extra}"


class Echo:
    dictionary = DICTIONARY
    explains_refusals = False

    def __init__(self, forgetful=True):
        self.forgetful = forgetful

    async def admit(self, logon):
        if (logon.fields["SenderCompID"], logon.fields["TargetCompID"]) != ("TW44", "ISLD"):
            raise LogonRefused("Only TW44 may log on, and only to ISLD.")
        return Echoing(self.forgetful)


class Echoing(Conversation):
    def __init__(self, forgetful):
        self.forgetful = forgetful
        self.seen = set()

    async def open(self, session):
        self.session = session

    async def receive(self, message):
        fields = message.fields
        if message.type not in ("D", "d"):
            raise Unsupported
        if message.type == "D":
            if fields.get("PossResend") and fields["ClOrdID"] in self.seen:
                return
            self.seen.add(fields["ClOrdID"])
        names = sorted(fields.keys() - HEADER, key=lambda name: DICTIONARY.fields[name].tag)
        echo = {name: fields[name] for name in ["PossResend", *names] if name in fields}
        self.session.send(Message(message.type, echo))
