"""What an application gives the session layer."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from auctions.fix.protocol.dictionary import Dictionary, Message

if TYPE_CHECKING:
    from auctions.fix.protocol.session import Session
    from auctions.fix.protocol.store import SessionState, Store


class LogonRefused(Exception):
    """Why this client may not log on."""


class Unsupported(Exception):
    """The application does not take this message type."""


class Conversation(ABC):
    """The application's side of one connection."""

    # True starts both sequence numbers at 1 on every logon.
    forgetful = False

    async def session_name(self, name: str, store: "Store") -> str:
        """The stored session to use. `name` is the usual one, made of the two CompIDs."""
        return name

    def restarts_numbers(self, state: "SessionState") -> bool:
        """Whether both sequence numbers start at 1 on this logon, though the client has not asked."""
        return self.forgetful

    def render(self, message: Message) -> Message:
        """An outgoing application message, in the form that this client takes."""
        return message

    def log_entry(self, message: Message) -> str | None:
        """How to log an outgoing application message: why it rejects, or "", or None to leave it out."""
        return ""

    def mask(self, text: str) -> str:
        """`text` without the application's secrets, for the log."""
        return text

    @abstractmethod
    async def open(self, session: "Session") -> None:
        """Send what the client missed. It is numbered before the Logon, and so arrives by resend."""

    def greet(self) -> None:  # noqa: B027
        """The Logon has been answered."""

    @abstractmethod
    async def receive(self, message: Message) -> None:
        """Act on a valid application message. They come in sequence, once each."""

    def refused(self, reject: Message) -> None:  # noqa: B027
        """The client has sent a Reject of one of our messages."""

    def logging_out(self) -> None:  # noqa: B027
        """The Logout is about to be sent. Nothing that is sent after it reaches this connection."""

    def close(self) -> None:  # noqa: B027
        """The connection is over, whether or not `open` finished."""


class Application(Protocol):
    dictionary: Dictionary
    # The standard lets a refused Logon be answered with a Logout that says why, or with silence.
    explains_refusals: bool

    async def admit(self, logon: Message) -> Conversation:
        """Check who is logging on, or raise `LogonRefused`."""


@runtime_checkable
class LogsRefusals(Protocol):
    """An application that wants refused Logons in the message log."""

    def has_session(self, client: str, venue: str) -> bool:
        """Only refusals for these CompIDs are logged, so that a stranger cannot fill the disk."""

    def mask(self, text: str) -> str: ...
