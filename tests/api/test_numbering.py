"""A run of events is framed exactly as the websockets library would frame each one."""

import json

import pytest
from websockets.frames import Frame, Opcode

from auctions.api.ws.numbering import Run, opening

# Lengths on both sides of each size of head, among them 37, which is the byte for a per cent sign.
NOTES = ["100%d %s %%", "é", *("x" * length for length in (*range(130), *range(65_505, 65_520)))]


@pytest.mark.parametrize("first", [1, 9, 100, 900, 1000, 99_990, 10**9])
def test_frames_carry_their_own_numbers_and_lengths(first):
    run = Run([opening(json.dumps({"note": note}, ensure_ascii=False).encode()) for note in NOTES])
    for start in (100_000, first, first + 1):
        texts = run.texts(start)
        assert list(map(json.loads, texts)) == [
            {"note": note, "seq": n} for n, note in enumerate(NOTES, start)
        ]
        assert run.framed(start) == b"".join(Frame(Opcode.TEXT, text).serialize(mask=False) for text in texts)
