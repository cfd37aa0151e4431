"""The scripts. Each file holds a role's steps, how they are graded, and the robot's part."""

from auctions.certification.scripts import (
    block_rfq_provider,
    rcross,
    rfc_initiator,
    rfc_responder,
    rfs_consumer,
    rfs_provider,
)
from auctions.certification.scripts.parts import Script

SCRIPTS: dict[str, Script] = {
    "rfc_initiator": rfc_initiator.SCRIPT,
    "rfc_responder": rfc_responder.SCRIPT,
    "rcross": rcross.SCRIPT,
    "rfs_consumer": rfs_consumer.SCRIPT,
    "rfs_provider": rfs_provider.SCRIPT,
    "block_rfq_provider": block_rfq_provider.SCRIPT,
}
