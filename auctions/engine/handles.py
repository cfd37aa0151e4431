"""Names for what is private. They come from a random draw, so nobody can guess or count them."""

from base64 import b32encode
from hashlib import sha256

from auctions.engine.state import Sender

# Every handle is a number of this many digits, which JavaScript still holds exactly.
DIGITS = 15


def secret(now_ns: int, sender: Sender, command_id: str) -> bytes:
    """Different for each command, even where the draw is not."""
    return sha256(repr((sender.draw, now_ns, sender.itm, command_id)).encode()).digest()


def handle(seed: bytes) -> str:
    smallest: int = 10 ** (DIGITS - 1)
    return str(smallest + int.from_bytes(sha256(seed).digest()) % (9 * smallest))


def name(prefix: str, seed: bytes, number: int) -> str:
    """An id that says nothing of the handle, nor of how many others came from the same seed."""
    return prefix + b32encode(sha256(seed + str(number).encode()).digest())[:15].decode()
