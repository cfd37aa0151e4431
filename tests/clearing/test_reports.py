"""Who is given which rows, how the files are written, and the staff's own."""

import os
from datetime import timedelta
from zipfile import ZipFile

import pytest
from django.core.management import CommandError, call_command

from auctions.clearing import runs
from auctions.clearing.reports import archive
from participants.models import Account
from tests.clearing.market import (
    CLIENT,
    HOUSE,
    LP2,
    LP3,
    MONDAY,
    SETUP,
    TUESDAY,
    at,
    records,
    report,
    unzipped,
)
from tests.support.secrecy import figures


def column(text, *names):
    return [tuple(row[name] for name in names) for row in records(text)]


def staff_file(kind, day=MONDAY):
    return archive.open_staff_file(kind, day)[0]


def test_a_request_goes_to_its_consumer_and_to_the_firms_that_quoted_and_no_one_else(market):
    stream = market.request(CLIENT, "FAR", 5)
    market.quote(LP2, stream, ask="100")
    market.do(LP2, "rfs_quote_cancel", stream=stream, account=LP2)
    market.send("M3A", type="rfs_quote", stream=stream, account=LP3, bid="100")
    market.request(CLIENT, "FAR", 6)
    given = {
        name: column(text, "stream", "role")
        for member in ("M1", "M2", "M3", "M4")
        for name, text in report(member).items()
        if name.startswith("requests") and records(text)
    }
    assert given == {
        "requests_M100.csv": [("1", "consumer"), ("2", "consumer")],
        "requests_M201.csv": [("1", "provider")],
    }


def test_a_losers_files_are_the_same_whatever_the_others_did(market):
    """On Monday M3's quote is beaten and M2 trades; on Tuesday nobody else quotes and nothing trades."""

    def losers_files(day, rival):
        market.advance_to(at(day, 10))
        stream = market.request(CLIENT, "FAR", 5)
        market.quote(LP3, stream, id="mine", ask="777")
        if rival:
            market.quote(LP2, stream, ask="654", auto_confirm=True)
            market.do("M1", "rfs_accept", stream=stream, price="654")
        else:
            market.do("M1", "rfs_close", stream=stream)
        runs.clear("evening")
        files = report("M3", day)
        return {name: text.replace(str(day), "").replace(f",{stream},", ",") for name, text in files.items()}

    assert losers_files(MONDAY, rival=True) == losers_files(TUESDAY, rival=False)
    for member in ("M1", "M2"):
        assert figures(" ".join(report(member).values())) & {"654", "777"} == {"654"}


def test_a_confirmed_quote_that_fails_collateral_is_reported_to_its_provider_only(market):
    thin = {"symbol": "BIG", "product": "FUT", "kind": "future", "initial_margin": "10"}
    market.load(SETUP | {"instruments": [thin]})
    market.block(CLIENT, LP2, "BIG", "100", 5)
    assert column(report("M2")["ind04_M201.csv"], "status", "trading_mode") == [("no_trade", "rfs")]
    assert records(report("M2")["indlink_M201.csv"]) == records(report("M1")["ind04_M100.csv"]) == []
    assert column(report("M1")["penalties_M1.csv"], "cause", "points") == [("collateral", "1")]


def test_a_confined_viewer_gets_only_its_accounts_even_once_the_day_is_archived(market):
    market.trade(CLIENT, HOUSE, "C160", "1.00", 1)
    market.block(HOUSE, LP2, "FAR", "100", 5)
    market.advance_to(at(TUESDAY, 1))
    assert archive.archive_due() == [MONDAY]
    files = report("M1", accounts=(CLIENT,))
    assert column(files["trades_M1.csv"], "account") == [(CLIENT,)]
    assert "M101" not in "".join([*files, *files.values()])


def test_a_trade_cancelled_later_stays_in_its_day_and_is_cancelled_in_the_next(market):
    market.block(CLIENT, LP2, "FAR", "100", 5)
    market.advance_to(at(TUESDAY, 9))
    before = report("M1")
    market.cancel_trade("S1")
    assert report("M1") == before
    files = report("M1", TUESDAY)
    for name in ("trades_M1.csv", "indlink_M100.csv"):
        assert column(files[name], "trade", "status") == [("S1", "cancelled")]
    assert column(files["contracts_M1.csv"], "kind", "side") == [("reversal", "sell")]


def test_test_products_are_left_out(market):
    market.block(CLIENT, LP2, "PLAY", "100", 5)
    assert "PLAY" not in "".join([*report("M1").values(), *report("M2").values()])


@pytest.mark.parametrize("text", ["=1+1", "+SUM(A1)", "-2+3", "@cmd", '=HYPERLINK("x","y")'])
def test_text_never_becomes_a_formula(market, text):
    Account.objects.filter(code=CLIENT).update(name=text)
    market.order(CLIENT, "buy", "C160", "1.00", 1, id=text)
    market.order(LP2, "sell", "C160", "1.00", 1)
    runs.clear("evening")
    files = report("M1")
    assert records(files["clientsM100.csv"])[0]["name"] == f"'{text}"
    assert column(files["trades_M1.csv"], "id") == [(f"'{text}",)]
    assert column(files["cash_M1.csv"], "amount") == [("-100",)]
    with staff_file("order-record") as file:
        assert (f"'{text}",) in column(file.read().decode("utf-8-sig"), "id")


def test_the_command_writes_a_zip_for_each_member_that_excel_can_read(market, tmp_path, capsys):
    name = 'Фонд "Север", №1'
    Account.objects.filter(code=CLIENT).update(name=name)
    out = tmp_path / "new folder"
    call_command("reports", "--out", out)
    assert "provisional" in capsys.readouterr().out
    written = sorted(path.relative_to(out).as_posix() for path in out.rglob("*") if path.is_file())
    assert written == [f"M{number}/IQS20350305.zip" for number in (1, 2, 3, 4)]
    with ZipFile(out / written[0]) as zipped:
        content = zipped.read("clientsM100.csv")
    assert content.startswith(b"\xef\xbb\xbftrading_day,firm,account,name,type,status,LP_code\r\n")
    assert records(content.decode("utf-8-sig"))[0]["name"] == name


@pytest.mark.parametrize(
    ("day", "complaint"),
    [
        (TUESDAY, "has not begun"),
        (MONDAY - timedelta(1), "first trading day"),
        ("05/03/2035", "is not a date"),
    ],
)
def test_the_command_says_why_a_day_has_no_reports(market, tmp_path, day, complaint):
    with pytest.raises(CommandError, match=complaint):
        call_command("reports", "--out", tmp_path, "--date", day)


def test_the_command_names_a_folder_that_it_cannot_write(market, tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(CommandError, match="Cannot write the reports to"):
        call_command("reports", "--out", tmp_path / "taken")


def test_archiving_resumes_after_a_crash_and_never_shows_half_a_file(market, monkeypatch):
    runs.clear("evening")
    write = archive.write_report

    def crash(file, viewer, **rest):
        write(file, viewer, **rest)
        assert viewer.member != "M2", "crashed"

    with monkeypatch.context() as patch, pytest.raises(AssertionError, match="crashed"):
        patch.setattr(archive, "write_report", crash)
        archive.archive_due()
    folder = archive.archive_folder()
    assert [path.parent.name for path in folder.glob("*/*")] == ["M1"]
    (folder / "M2" / ".draft-killed").touch()
    os.utime(folder / "M2" / ".draft-killed", (0, 0))
    assert [archive.archive_due(), archive.archive_due()] == [[MONDAY], []]
    assert sorted(path.parent.name for path in folder.glob("*/*")) == ["M1", "M2", "M3", "M4", "exchange"]


def test_a_days_archive_is_written_again_when_it_becomes_final(market):
    assert archive.archive_due() == []
    runs.clear("evening")
    archive.archive_due()
    market.trade(CLIENT, LP2, "C160", "1.00", 1)
    market.advance_to(at(TUESDAY, 1))
    archive.archive_due()
    assert [(each.day, each.status) for each in archive.report_days()] == [
        (TUESDAY, "provisional"),
        (MONDAY, "final"),
    ]
    stored = unzipped(archive.archive_folder() / "M1" / "IQS20350305.zip")
    assert column(stored["cash_M1.csv"], "amount") == [("-100",)]


def test_the_order_record_has_every_input_and_event_of_its_day_and_rejections_too(market):
    market.trade(CLIENT, LP2, "FAR", "100", 1)
    market.send(
        "M1A", type="order", id="bad", symbol="FAR", account=CLIENT, side="buy", price="0.5", quantity=1
    )
    market.send("M2A", type="nonsense", id="worse")
    mondays = list(market.journal.entries())
    market.advance_to(at(TUESDAY, 9))
    market.trade(CLIENT, LP2, "FAR", "100", 1)
    with staff_file("order-record") as file:
        rows = records(file.read().decode("utf-8-sig"))
    assert [(int(row["sequence"]), int(row["event"])) for row in rows] == [
        (entry.sequence, event) for entry in mondays for event in range(len(entry.events) + 1)
    ]
    assert {row["timestamp"] for row in rows} == {"2035-03-05T09:00:00.000000000Z"}
    assert [(row["member"], row["id"], row["reason"]) for row in rows if row["outcome"] == "rejected"] == [
        ("M1", "bad", "off_tick"),
        ("M2", "worse", "malformed"),
    ]


def test_the_handoff_has_every_members_contracts_and_counts_its_rows(market):
    market.trade(CLIENT, LP2, "C160", "1.00", 3)
    runs.clear("evening")
    with staff_file("handoff") as file:
        files = unzipped(file)
    assert column(files["contracts.csv"], "member", "side", "quantity") == [
        ("M1", "buy", "3"),
        ("M2", "sell", "3"),
    ]
    assert column(files["cash.csv"], "amount") == [("-300",), ("300",)]
    assert dict(column(files.pop("manifest.csv"), "file", "rows")) == {
        name: str(len(records(text))) for name, text in files.items()
    }
