"""The name of `badges` in 1.0.0."""

from participants.templatetags.badges import PORTAL_CLASSES, TONES, badge, register, tone

__all__ = ["PORTAL_CLASSES", "TONES", "badge", "register", "tone"]
