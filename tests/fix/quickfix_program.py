"""A QuickFIX initiator in a process of its own: python quickfix_program.py SETTINGS DICTIONARY

It sends each line of its input as a message, and prints a line for each message that QuickFIX has validated
and passed on (`in`), or has sent of its own accord (`out`). FIX_PASSWORD goes on the Logon.
"""

import os
import sys

import quickfix

SOH = "\x01"
# QuickFIX prints notes of its own, which must not mix with our lines.
OUTPUT = os.dup(1)
os.dup2(2, 1)


def say(*words):
    os.write(OUTPUT, (" ".join(words).replace(SOH, "|") + "\n").encode())


class Relay(quickfix.Application):
    def onCreate(self, session):
        self.session = session.toString()

    def onLogon(self, session):
        say("logon")

    def onLogout(self, session):
        pass

    def toAdmin(self, message, session):
        if message.getHeader().getField(35) == "A":
            message.setField(554, os.environ["FIX_PASSWORD"])
            if message.getHeader().getField(34) == "1":
                message.setField(141, "Y")
        else:
            say("out", message.toString())

    def toApp(self, message, session):
        pass

    def fromAdmin(self, message, session):
        say("in", message.toString())

    fromApp = fromAdmin


def main(settings_path, dictionary_path):
    settings, dictionary = quickfix.SessionSettings(settings_path), quickfix.DataDictionary(dictionary_path)
    secure = settings.get().has("CertificationAuthoritiesFile")
    relay, store, log = Relay(), quickfix.FileStoreFactory(settings), quickfix.FileLogFactory(settings)
    initiator = (quickfix.SSLSocketInitiator if secure else quickfix.SocketInitiator)(
        relay, store, settings, log
    )
    session = quickfix.SessionID()
    session.fromString(relay.session)
    initiator.start()
    for line in sys.stdin:
        text = f"8=FIX.4.4|9=0|{line.strip()}|10=000|".replace("|", SOH)
        quickfix.Session.sendToTarget(quickfix.Message(text, dictionary, False), session)
    # QuickFIX's threads and Python's shutdown do not mix.
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
