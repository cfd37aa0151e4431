"""Scenario files: a venue's set-up, and timed commands to run on it."""

import json
import re
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, cast

import msgspec
from msgspec import Meta, Struct

from auctions.engine import reference
from auctions.engine.answers import Reject
from auctions.engine.core import Engine
from auctions.engine.events import FacilityCode
from auctions.engine.facilities import FACILITIES
from auctions.engine.inputs import Define
from auctions.engine.parsing import DECIMALS, MAX_LEGS, MAX_TEXT, MAX_WHOLE
from auctions.engine.reference import AccountType, Definition, InstrumentKind
from auctions.engine.scenario_steps import INSTRUCTION_STEPS, InstructionStep

MAX_FILE_BYTES = 64 * 1024 * 1024
MONEY_DIGITS = 18

Code = Annotated[
    str, Meta(pattern=r"^[^\s\x00-\x1f\x7f]([^\x00-\x1f\x7f]*[^\s\x00-\x1f\x7f])?\Z", max_length=MAX_TEXT)
]
Millis = Annotated[int, Meta(ge=0, le=MAX_WHOLE)]
T = TypeVar("T")

# What naming a control in a list turns on; an object gives the values itself.
NAMED_CONTROLS: dict[str, dict[str, Any]] = {
    "collar": {"collar_percent": "25"},
    "queue_limit": {"queue_limit": 10, "member_queue_limit": 2},
    "static_collar_percent": {"static_collar_percent": "50"},
    "stream_limit": {"stream_limit": 20},
    "cross_cooldown_ms": {"cross_cooldown_ms": 1000},
    "rfq_cross_ban_ms": {"rfq_cross_ban_ms": 30_000},
}
_DECIMAL = re.compile(rf"-?[0-9]{{1,{MONEY_DIGITS}}}(\.[0-9]{{1,{DECIMALS}}})?")


class ScenarioError(ValueError):
    """The file cannot be used; the message says where and why."""


class Section(Struct, forbid_unknown_fields=True):
    pass


class ProductSection(Section):
    code: Code
    tick: Decimal
    underlying: Code | None = None
    name: str = ""
    tick_bands: tuple[reference.TickBand, ...] = ()
    allow_negative: bool = False
    multiplier: Decimal = Decimal(1)
    currency: Annotated[str, Meta(pattern=r"^[A-Z]{3}\Z")] = "EUR"
    large_in_scale: Annotated[int, Meta(ge=1, le=MAX_WHOLE)] | None = None
    rfc: dict[str, Any] | None = None
    rcross: dict[str, Any] | None = None
    rfs: dict[str, Any] | None = None
    controls: dict[str, Any] | list[str] = {}
    reference_bbo_max_age_ms: Millis | None = None
    test: bool = False
    fees: dict[FacilityCode, dict[str, Any]] = {}
    deferrals: tuple[reference.Deferral, ...] = ()


if TYPE_CHECKING:
    _FullProductSection = ProductSection
else:
    # Any facility that is not named above gets its section from the table.
    _FullProductSection = msgspec.defstruct(
        "ProductSection",
        [(code, dict[str, Any] | None, None) for code, facility in FACILITIES.items() if facility.rules],
        bases=(ProductSection,),
    )


class InstrumentSection(Section):
    symbol: Code
    product: Code
    kind: InstrumentKind
    expiry: date | None = None
    strike: Decimal | None = None
    initial_margin: Decimal = Decimal(0)
    reference_price: Decimal | None = None
    shape: Code | None = None
    legs: Annotated[tuple[reference.Leg, ...], Meta(max_length=MAX_LEGS)] = ()
    underlying_symbol: Code | None = None
    isin: Code | None = None


class AccountSection(Section):
    code: Code
    type: AccountType
    collateral: Decimal = Decimal(0)
    lp: bool = False


class MemberSection(Section):
    code: Code
    name: Annotated[str, Meta(pattern=r"^[^\x00-\x1f]*\Z", max_length=200)] = ""
    itms: tuple[Code, ...] = ()
    accounts: tuple[AccountSection, ...] = ()
    walled: bool = False
    arrangers: tuple[Code, ...] | None = None
    fee_discount_percent: Decimal = Decimal(0)


class Setup(Section):
    products: tuple[_FullProductSection, ...] = ()
    instruments: tuple[InstrumentSection, ...] = ()
    members: tuple[MemberSection, ...] = ()
    penalties: dict[str, Any] | None = None

    @property
    def member_names(self) -> dict[str, str]:
        return {member.code: member.name or member.code for member in self.members}

    def definitions(self) -> list[Definition]:
        """Every ITM is certified for good, and every product is always open."""
        found: list[Definition] = [_product(section) for section in self.products]
        found += [reference.Instrument(**msgspec.structs.asdict(section)) for section in self.instruments]
        for member in self.members:
            found.append(
                reference.Member(
                    member.code,
                    walled=member.walled,
                    arrangers=member.arrangers,
                    fee_discount_percent=member.fee_discount_percent,
                )
            )
            found += [reference.Itm(itm, member.code, dict.fromkeys(reference.ROLES)) for itm in member.itms]
            found += [
                reference.Account(account.code, member.code, account.type, account.collateral, account.lp)
                for account in member.accounts
            ]
        if self.penalties is not None:
            found.append(_rules(self.penalties, reference.PenaltyTable, "setup.penalties"))
        return found


class Scenario(Section):
    setup: Setup
    steps: tuple[dict[str, Any], ...] = ()
    until_ms: Millis | None = None
    seed: int = 0
    about: Any = None
    expect: Any = None


def read_scenario(content: bytes) -> Scenario:
    if len(content) > MAX_FILE_BYTES:
        raise ScenarioError(f"A scenario file may be at most {MAX_FILE_BYTES // 2**20} MiB long.")
    data = _read_json(content)
    if isinstance(data, dict):
        data = {name: value for name, value in data.items() if name not in ("about", "expect")}
    scenario = _converted(data, Scenario, "")
    _check_setup(scenario.setup)
    _check_steps(scenario)
    return scenario


def _read_json(content: bytes) -> Any:
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        # Not Unicode, so saved by a Western Windows editor. Only names can hold anything but ASCII.
        text = content.decode("cp1252", errors="replace")
    try:
        data = json.loads(text)
        msgspec.json.encode(data)
    except json.JSONDecodeError as error:
        raise ScenarioError(f"Not JSON at line {error.lineno}, column {error.colno}: {error.msg}.") from None
    except RecursionError:
        raise ScenarioError("The file is nested far too deeply to be a scenario.") from None
    except ValueError:
        raise ScenarioError(
            "The file holds a number with too many digits, or text that is not Unicode."
        ) from None
    return data


def _converted(data: Any, kind: type[T], path: str) -> T:
    try:
        return msgspec.convert(data, kind)
    except msgspec.ValidationError as error:
        problem, _, where = str(error).replace("`", "").partition(" - at $")
        if "matching regex" in problem:
            problem = "This is empty, or holds a character that is not allowed here"
        elif "encoded date" in problem:
            problem = "Write a date as YYYY-MM-DD"
        problem = problem.replace(
            "Invalid enum value", "The allowed words, all in lower case, do not include"
        )
        raise ScenarioError(f"{(path + where).lstrip('.') or 'The file'}: {problem[:200]}.") from None


def _rules(data: dict[str, Any], kind: Any, path: str) -> Any:
    if unknown := sorted(data.keys() - set(kind.__struct_fields__)):
        raise ScenarioError(
            f"{path}: {unknown[0][:MAX_TEXT]} is not one of {', '.join(kind.__struct_fields__)}."
        )
    return _converted(data, kind, path)


def _product(section: ProductSection) -> reference.Product:
    path, underlying = f"product {section.code}", section.underlying or section.code
    fields: dict[str, Any] = msgspec.structs.asdict(section) | {"underlying": underlying}
    del fields["name"]
    for code, facility in FACILITIES.items():
        if fields.get(code) is not None:
            fields[code] = _rules(
                facility.read_section(fields[code], underlying), facility.rules, f"{path}, {code}"
            )
    fields["fees"] = {
        code: _rules(fee, reference.Fee, f"{path}, fees, {code}") for code, fee in section.fees.items()
    }
    controls = section.controls
    if isinstance(controls, list):
        controls = {
            key: value for name in controls for key, value in NAMED_CONTROLS.get(name, {name: True}).items()
        }
    fields["controls"] = _rules(controls, reference.Controls, f"{path}, controls")
    return reference.Product(**fields)


def _check_setup(setup: Setup) -> None:
    _check_unique("product", (product.code for product in setup.products))
    _check_unique("instrument", (instrument.symbol for instrument in setup.instruments))
    _check_unique("member", (member.code for member in setup.members))
    _check_unique("ITM", (itm for member in setup.members for itm in member.itms))
    _check_unique("account", (account.code for member in setup.members for account in member.accounts))
    definitions = setup.definitions()
    for definition in definitions:
        name = getattr(definition, "code", None) or getattr(definition, "symbol", "table")
        _check_values(definition, "", f"{definition.__struct_config__.tag} {name}")
    answer, _ = Engine().apply(0, Define(tuple(definitions)))
    if isinstance(answer, Reject):
        raise ScenarioError(answer.message)


def _check_unique(what: str, codes: Iterable[str]) -> None:
    seen: set[str] = set()
    for code in codes:
        if code in seen:
            raise ScenarioError(f"The {what} {code} is given twice.")
        seen.add(code)


def _check_values(value: object, field: str, path: str) -> None:
    """Hold every number in a definition to the range that its field's name implies."""
    if isinstance(value, Struct):
        for name, inner in msgspec.structs.asdict(value).items():
            _check_values(inner, name, f"{path}, {name}")
    elif isinstance(value, dict):
        for name, inner in value.items():
            _check_values(inner, name, f"{path}, {name}")
    elif isinstance(value, tuple):
        for inner in value:
            _check_values(inner, field, path)
        if field in ("period_ms", "rfq_window_ms") and value[0] > value[1]:
            raise ScenarioError(f"{path}: give the smaller figure first.")
    elif (
        isinstance(value, int | Decimal)
        and not isinstance(value, bool)
        and (rule := _broken_rule(field, value))
    ):
        raise ScenarioError(f"{path}: this must be {rule}.")


def _broken_rule(field: str, given: int | Decimal) -> str | None:
    if isinstance(given, int) and abs(given) > MAX_WHOLE:
        return f"at most {MAX_WHOLE:,}"
    value = Decimal(given)
    if not (
        value.is_finite() and abs(value.adjusted()) < 50 and _DECIMAL.fullmatch(f"{value.normalize():f}")
    ):
        return f"a decimal with at most {MONEY_DIGITS} digits before the point and {DECIMALS} after it"
    if field.endswith("price") or field in ("strike", "taker", "maker"):
        return None if abs(value) < MAX_WHOLE else f"below {MAX_WHOLE:,}"
    if field == "ratio":
        return None if abs(value) <= 100 else "from -100 to 100"
    if field in ("pickup_percent", "bmg_percent", "bpvm_percent", "fee_discount_percent"):
        return None if 0 <= value <= 100 else "from 0 to 100"
    if field in ("tick", "multiplier", "delta", "decay_ms"):
        return None if 0 < value < MAX_WHOLE else f"above zero and below {MAX_WHOLE:,}"
    return None if value >= 0 else "zero or more"


def is_instruction(step: dict[str, Any]) -> bool:
    return step.get("type") in INSTRUCTION_STEPS and "itm" not in step


def read_instruction(step: dict[str, Any], path: str = "step") -> InstructionStep:
    read: InstructionStep = _converted(step, cast(Any, InstructionStep), path)
    return read


def _check_instruction(setup: Setup, step: dict[str, Any], number: int) -> None:
    known = {
        "product": [product.code for product in setup.products],
        "instrument": [instrument.symbol for instrument in setup.instruments],
        "member": [member.code for member in setup.members],
        "itm": [itm for member in setup.members for itm in member.itms],
        "account": [account.code for member in setup.members for account in member.accounts],
    }
    read_instruction(step, f"Step {number}")
    scope, code = step.get("scope"), step.get("code")
    if scope in known and code not in known[scope]:
        raise ScenarioError(f"Step {number}: setup has no {scope} {str(code)[:MAX_TEXT]!r}.")


def _check_steps(scenario: Scenario) -> None:
    itms = {itm for member in scenario.setup.members for itm in member.itms}
    last_ms = 0
    for number, step in enumerate(scenario.steps, 1):
        at_ms, itm = step.get("at_ms"), step.get("itm")
        if type(at_ms) is not int or not 0 <= at_ms <= MAX_WHOLE:
            raise ScenarioError(f"Step {number}: at_ms must be a whole number from 0 to {MAX_WHOLE:,}.")
        if at_ms < last_ms:
            raise ScenarioError(
                f"Step {number}: at_ms {at_ms} is before the step above. Put steps in time order."
            )
        if is_instruction(step):
            _check_instruction(scenario.setup, step, number)
        elif not isinstance(itm, str) or itm not in itms:
            raise ScenarioError(
                f"Step {number}: itm {str(itm)[:MAX_TEXT]!r} is not one of the ITMs in setup."
            )
        last_ms = at_ms
    if scenario.until_ms is not None and scenario.until_ms < last_ms:
        raise ScenarioError(f"until_ms is {scenario.until_ms}, before the last step at {last_ms}.")
