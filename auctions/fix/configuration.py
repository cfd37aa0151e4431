"""The settings file that connects a QuickFIX initiator to one session."""

from textwrap import wrap
from typing import NamedTuple

from auctions.fix.profiles import Profile

DEFAULT_PORT = 9878
ON_LOGON = (
    "In toAdmin, set Password (554) on each Logon, and 141=Y on one whose MsgSeqNum is 1: QuickFIX starts "
    "its numbers again each day at StartTime, and the venue does so only when asked."
)


class Address(NamedTuple):
    host: str = "127.0.0.1"
    port: int = DEFAULT_PORT
    tls: bool = False


def session_section(itm: str, target: str, address: Address, dictionary_file: str) -> str:
    return f"""\
[SESSION]
ConnectionType=initiator
BeginString=FIX.4.4
SenderCompID={itm}
TargetCompID={target}
SocketConnectHost={address.host}
SocketConnectPort={address.port}
HeartBtInt=30
StartTime=00:00:00
EndTime=00:00:00
FileStorePath=store
DataDictionary={dictionary_file}"""


def settings_file(itm: str, target: str, address: Address, profile: Profile) -> str:
    source = "It comes with QuickFIX." if profile.strict else "Download it from the portal's FIX guide."
    comments = [
        f"Crosshall, {itm} to {target}, profile {profile.label}.",
        f"Put {profile.dictionary_file} beside this file. {source}",
        *wrap(ON_LOGON, 100),
        f"The password is an API key of {itm}. Keys are never put in this file.",
    ]
    defaults = ["UseDataDictionary=Y", "ReconnectInterval=5", "FileLogPath=log"]
    if address.tls:
        comments.append("The port takes TLS: use SSLSocketInitiator. SocketUseSSL is for QuickFIX/J.")
        defaults.append("SocketUseSSL=Y")
    section = session_section(itm, target, address, profile.dictionary_file)
    return "\n".join([*(f"# {line}" for line in comments), "", "[DEFAULT]", *defaults, "", section, ""])
