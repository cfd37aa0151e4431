"""The demo's members and users. Every firm is invented."""

from typing import NamedTuple

from venue.console import roles


class DemoMember(NamedTuple):
    """A member, with two ITMs, a client account and a house account."""

    code: str
    name: str
    lp: bool = False
    robot: bool = False
    certified_provider: bool = True

    @property
    def itms(self) -> tuple[str, str]:
        return f"{self.code}T1", f"{self.code}T2"

    @property
    def client_account(self) -> str:
        return f"{self.code}01C01"

    @property
    def house_account(self) -> str:
        return f"{self.code}01H01"


BROKER = DemoMember("AQ", "Alder Quay Brokers", certified_provider=False)
PROVIDER = DemoMember("BW", "Bellwether Liquidity", lp=True)
APPLICANT = DemoMember("CM", "Cobalt Marsh Trading")
ROBOT_MAKER = DemoMember("R1", "Robot market maker", lp=True, robot=True)
ROBOT_DEALER = DemoMember("R2", "Robot dealer", lp=True, robot=True)
ROBOT_BROKER = DemoMember("R3", "Robot broker", robot=True)
MEMBERS = (BROKER, PROVIDER, APPLICANT, ROBOT_MAKER, ROBOT_DEALER, ROBOT_BROKER)


class DemoUser(NamedTuple):
    """Someone to sign in as. `role` is a member's role if there is a `house`, and otherwise a staff group."""

    key: str
    title: str
    role: str
    house: DemoMember | None
    start: str
    hint: str
    confined: bool = False

    @property
    def email(self) -> str:
        return f"{self.key}@{self.house.code.lower() if self.house else 'exchange'}.example"


APPLICANT_USER = DemoUser(
    "applicant",
    "LP applicant",
    "administrator",
    APPLICANT,
    "participants:applications",
    "Follow an application that is waiting for the exchange, and answer its questions.",
)
USERS = (
    DemoUser(
        "trader",
        "trader",
        "trader",
        BROKER,
        "portal:trade",
        "Cross by RFC or R-Cross, request a stream or a Block RFQ, and report or approve a block.",
    ),
    DemoUser(
        "provider",
        "liquidity provider",
        "trader",
        PROVIDER,
        "portal:desk",
        "Quote in the robots' streams and Block RFQs, respond to RFCs, and approve blocks.",
    ),
    DemoUser(
        "administrator",
        "member administrator",
        "administrator",
        BROKER,
        "participants:membership",
        "Manage accounts, users and API keys. Certify an ITM, then apply to provide liquidity.",
    ),
    DemoUser(
        "risk",
        "risk officer",
        "risk",
        BROKER,
        "portal:positions",
        "Watch positions, and use the kill switch.",
    ),
    DemoUser(
        "client",
        "client",
        "trader",
        BROKER,
        "portal:trade",
        "Trade as one of the broker's clients, who sees its own account and no other.",
        confined=True,
    ),
    DemoUser(
        "viewer",
        "read-only user",
        "read_only",
        BROKER,
        "portal:trade",
        "See the market, blotters and reports.",
    ),
    APPLICANT_USER,
    DemoUser(
        "operations",
        "market operations",
        roles.OPERATIONS,
        None,
        "admin:index",
        "Change the rulebook, try a change on past auctions, halt trading or cancel a trade.",
    ),
    DemoUser(
        "membership",
        "membership staff",
        roles.MEMBERSHIP,
        None,
        "admin:index",
        "Admit members, and review the LP application that is waiting.",
    ),
    DemoUser(
        "surveillance",
        "surveillance",
        roles.SURVEILLANCE,
        None,
        "console:findings",
        "Look for abuse, and read any auction with every name in it.",
    ),
    DemoUser(
        "auditor", "auditor", roles.AUDITOR, None, "admin:index", "Read everything, and change nothing."
    ),
)
