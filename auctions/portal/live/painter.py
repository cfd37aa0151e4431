"""The names in 1.0.0 of what is now in `renderer`."""

from auctions.portal.live.renderer import *  # noqa: F403
from auctions.portal.live.renderer import Renderer, renderer_of

Painter = Renderer
painter_of = renderer_of
