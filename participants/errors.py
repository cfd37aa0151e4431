class NotAllowed(Exception):
    """A request that the membership rules refuse. `reason` is a stable code; `message` is for people."""

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(message)
        self.reason = reason
        self.message = message


Refusal = NotAllowed  # The name in 1.0.0.


def required(text: str, prompt: str = "Give a reason. The member will see it.") -> str:
    """Return `text` stripped, or raise NotAllowed with `prompt` if it is blank."""
    if not text.strip():
        raise NotAllowed("reason_required", prompt)
    return text.strip()
