"""Seeded fuzzing. FIX_FUZZ_ROUNDS makes a run longer, and FIX_FUZZ_SEED a different one."""

import os
import random
from collections import Counter

import pytest

from auctions.fix.dialect.flows import INBOUND
from auctions.fix.protocol.codec import Invalid, decode, encode
from auctions.fix.protocol.wire import Framer, Garbled, Oversized, enclose, split
from tests.fix.client import Client
from tests.fix.market import BUY, SELL, order, rcross, response, rfc, rfq, stream

ROUNDS = int(os.environ.get("FIX_FUZZ_ROUNDS", "1"))
SEED = int(os.environ.get("FIX_FUZZ_SEED", "44"))
LEGS = "555=2|600=C160|566=10.00|687=5|600=FAR|566=18.00|687=5"
SAMPLES = [
    order("@", BUY, 10, "1.00"),
    order("@", SELL, 7, "1.00") + "|59=3|453=1|448=desk|447=D|452=3",
    response("@", SELL, 5, "8.00", "M100002", "CAL", LEGS),
    rfc("@"),
    f"{rfc('@', 5, '8.00', 'CAL')}|{LEGS}",
    rcross("@"),
    rfq("@"),
    stream("@"),
    "35=G|11=@|41=^|44=1.01|38=20",
    "35=F|11=@|41=^",
    "35=q|11=@|530=7",
    "35=H|11=^|55=C160|54=1",
    "35=AF|584=s|585=7",
    "35=S|117=@|20003=1|1=M100002|132=99|133=101|20024=500|20022=Y",
    "35=Z|117=@|20003=1|1=M100002|54=1",
    "35=AJ|693=@|694=1|20003=1|54=1|44=101|38=1500",
    "35=AJ|693=@|694=11|20003=1|1=M100002",
    "35=V|262=m|263=1|264=2|267=2|269=0|269=2|146=2|55=C160|55=CAL",
    "35=V|262=f|263=1|264=0|265=0|146=1|55=[N/A]|48=C160|22=8",
    order("@", BUY, 10, "1.00") + "|48=C160|167=OPT|202=160|200=203509|201=1|111=10|110=1|78=1|79=M100001",
    order("@", SELL, 5, "8.00", "M100002", "CAL") + "|23=RFC-1|711=1|311=C160|879=5|810=10.00",
    "35=R|131=@|146=1|55=SEP|625=RFS|38=1500|1=M100001|735=1|695=R|126=20350101-10:00:30|60=20350101-10:00:00",
    "35=S|131=RFS-1|117=@|1=M100002|132=99|134=1500|62=20350101-10:00:30",
    "35=AJ|693=@|117=LOOK-1|694=1|1=M100002",
    "35=x|320=l|559=1|461=OCXXXX",
    "35=c|320=d|321=1|711=1|311=SEP|879=-0.4|810=100|555=1|600=C160|623=1|624=1",
    "35=U4|20052=@|20070=S|1=M100001|20060=FUT|20071=1000|20072=10|20073=5",
]
VALUES = [
    "",
    "0",
    "-1",
    "1",
    "2",
    "3",
    "7",
    "8",
    "Y",
    "S",
    "C",
    ".",
    "1.",
    "-.5",
    "1e9",
    "NaN",
    "9" * 18,
    "9" * 30,
]
VALUES += ["9" * 5000, "0." + "0" * 29 + "1", "x" * 65, "\x00", "é", "\udcff", "=", "C160", "M200002", "%s'?"]


def mutate(dice, text):
    kind, *fields = text.split("|")
    for _ in range(dice.choice([0, 1, 1, 1, 2, 4])):
        at = dice.randrange(len(fields))
        match dice.randrange(5):
            case 0 | 1:
                fields[at] = f"{fields[at].partition('=')[0]}={dice.choice(VALUES)}"
            case 2 if len(fields) > 1:
                del fields[at]
            case 3:
                fields.insert(at, dice.choice(dice.choice(SAMPLES).split("|")[1:]))
            case _:
                fields.insert(dice.randrange(len(fields)), fields.pop(at))
    return "|".join([kind, *fields])


def corrupt(dice, frame):
    at = dice.randrange(len(frame))
    noise = dice.choice([b"", b"\x01", b"8=FIX.4.4\x019=", b"\x0110=", b"95=9\x0196=", dice.randbytes(3)])
    return frame[:at] + noise + frame[at + dice.choice([0, 1, 20]) :]


def test_the_parser_only_ever_reads_rejects_or_skips_and_what_it_reads_it_can_write():
    dice, client, outcomes = random.Random(SEED), Client(0, "M1A"), Counter()
    framer = Framer(16_384)
    for _ in range(6000 * ROUNDS):
        frame = client.frame(mutate(dice, dice.choice(SAMPLES)))
        if dice.random() < 0.2:
            frame = corrupt(dice, frame)
        elif dice.random() < 0.2:
            frame = enclose(corrupt(dice, frame[frame.index(b"35=") : -7]) + b"\x01"[: dice.randrange(2)])
        cut = dice.randrange(len(frame))
        for part in (frame[:cut], frame[cut:]):
            framer.feed(part)
            while True:
                try:
                    if (pairs := framer.pop()) is None:
                        break
                    message = decode(pairs, INBOUND, 100)
                except (Garbled, Invalid, Oversized) as fault:
                    outcomes[getattr(fault, "reason", type(fault).__name__)] += 1
                    framer = Framer(16_384) if isinstance(fault, Oversized) else framer
                else:
                    outcomes["read"] += 1
                    assert decode(split(encode(message.fields, INBOUND)), INBOUND, 100) == message
    assert outcomes["read"] > 1000 and len(outcomes) >= 12, outcomes


@pytest.mark.parametrize(("profile", "notice"), [("dialect-2", "U1"), ("strict", "B")])
def test_the_venue_answers_every_mutated_message_within_its_dictionary(fix, venue, profile, notice):
    fix.restart(chatter_burst=10**9)
    dice, client, answers = random.Random(SEED), fix.logon("M1A", profile=profile), Counter()
    for number in range(700 * ROUNDS):
        text = dice.choice(SAMPLES).replace("@", f"n{number}").replace("^", f"n{number - dice.randrange(9)}")
        client.send(text := mutate(dice, text))
        received = client.so_far()
        assert received or "263=2" in text, text
        answers.update(each[35] for each in received)
        if number % 20 == 0:
            venue.advance(3000)
            client.so_far()
    assert answers.keys() >= {"3", "8", "9", "b", "r", "W", "AI", "y", notice}, answers
