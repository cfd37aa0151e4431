"""The messages on the guide's pages, by page."""

from auctions.fix.dialect.flows import FLOWS

EXAMPLES: dict[str, tuple[str, ...]] = {flow.slug: flow.examples for flow in FLOWS if flow.examples}
