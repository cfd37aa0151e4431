"""The steps of a scenario that no ITM sends: what staff, a member's risk officer or a fault would do."""

from typing import Literal, get_args

from msgspec import Struct

from auctions.engine import editions, inputs
from auctions.engine.events import MarketScope, PartyScope

AUTHOR = "scenario"


class BaseStep(Struct, forbid_unknown_fields=True, kw_only=True):
    at_ms: int
    # Names the step in `rejections`.
    id: str | None = None
    reason: str = ""


class KillSwitchStep(BaseStep, tag="kill_switch"):
    scope: PartyScope
    code: str
    engaged: bool
    by: Literal["member", "staff"]

    def instruction(self) -> inputs.Instruction:
        return inputs.KillSwitch(self.scope, self.code, self.engaged, self.by, AUTHOR, self.reason)


class HaltStep(BaseStep, tag="halt"):
    scope: MarketScope
    halted: bool
    code: str | None = None

    def instruction(self) -> inputs.Instruction:
        return inputs.Halt(self.scope, self.code or "", self.halted, AUTHOR, self.reason)


class RestartStep(BaseStep, tag="restart"):
    def instruction(self) -> inputs.Instruction:
        return inputs.Restart(editions.CURRENT)


InstructionStep = KillSwitchStep | HaltStep | RestartStep
INSTRUCTION_STEPS = tuple(kind.__struct_config__.tag for kind in get_args(InstructionStep))
