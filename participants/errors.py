class Refusal(Exception):
    """A request that the rules do not allow: a stable `reason`, and a sentence for whoever asked."""

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(message)
        self.reason = reason
        self.message = message


def required(text: str, prompt: str = "Give a reason. The member will see it.") -> str:
    if not text.strip():
        raise Refusal("reason_required", prompt)
    return text.strip()
