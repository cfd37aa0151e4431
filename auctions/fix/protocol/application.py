"""What an application gives the session layer."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Protocol

from auctions.fix.protocol.dictionary import Dictionary, Message

if TYPE_CHECKING:
    from auctions.fix.protocol.session import Session


class LogonRefused(Exception):
    """Why this client may not log on."""


class Unsupported(Exception):
    """The application does not take this message type."""


class Conversation(ABC):
    """The application's side of one connection."""

    # True starts both sequence numbers at 1 on every logon.
    forgetful = False

    @abstractmethod
    async def open(self, session: "Session") -> None:
        """Send what the client missed. It is numbered before the Logon, and so arrives by resend."""

    def greet(self) -> None:  # noqa: B027
        """The Logon has been answered."""

    @abstractmethod
    async def receive(self, message: Message) -> None:
        """Act on a valid application message. They come in sequence, once each."""

    def close(self) -> None:  # noqa: B027
        """The connection is over, whether or not `open` finished."""


class Application(Protocol):
    dictionary: Dictionary
    # The standard lets a refused Logon be answered with a Logout that says why, or with silence.
    explains_refusals: bool

    async def admit(self, logon: Message) -> Conversation:
        """Check who is logging on, or raise `LogonRefused`."""
