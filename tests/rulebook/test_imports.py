"""Each kind of file in and out, from the command line."""

import csv
import io
from decimal import Decimal

import openpyxl
import pytest
from django.core.management import CommandError
from stdnum.iso7064 import mod_97_10

from auctions.rulebook.imports.bulk import Writer
from auctions.rulebook.imports.jobs import KINDS
from auctions.rulebook.models import Calendar, Change, Instrument, Product, SettlementPrice, VenueSettings
from participants.models import Account, Member
from participants.outbox import OutboxRow
from tests.rulebook.market import order, reason, stream

FILES = {
    "instruments": (
        "symbol,product,underlying,kind,expiry,strike,tick,initial_margin,reference_price\n"
        "W-3.90,W,Wheat,future,2090-03-17,,0.25,1200.5,210.125\n"
        "W-3.20,W,Wheat,future,2020-03-17,,0.25,1000,\n"
        "WC200,WO,Wheat,call,2090-03-17,200,0.1,50,12.3\n"
    ),
    "members": 'code,name,lei\n07,Берёзка,\nZZ,"Birch, Ash & Co",\n',
    "accounts": "code,member,type,name\nM1AA001,M1,client,Pension fund\nM200009,M2,house,\n",
    "minimum-volumes": "underlying,min_volume\nSi,2500\nWheat,10\n",
    "collateral": "account,collateral\nM100001,123456789012345678.5\n",
    "settlement-prices": "symbol,day,price\nMAR,2090-01-05,83626\n",
    "holidays": "calendar,day\nParis,2090-07-14\n",
}


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_is_previewed_imported_once_and_exported(market, import_file, crosshall, tmp_path, kind):
    Calendar.objects.create(name="Paris")
    before = crosshall("export", kind)
    assert "Dry run, so nothing was saved" in import_file(kind, FILES[kind], "--dry-run")
    assert (crosshall("export", kind), OutboxRow.objects.count()) == (before, 0)

    import_file(kind, FILES[kind], "--reason", "New listing.")
    market.publish()
    after = crosshall("export", kind)
    assert [row for row in rows_of(FILES[kind]) if row not in rows_of(after)] == []

    for name in ("again.csv", "again.xlsx"):
        crosshall("export", kind, "--out", tmp_path / name)
        assert "0 added, 0 changed" in crosshall("import", kind, tmp_path / name)
    assert "0 added, 0 changed" in import_file(kind, FILES[kind])
    assert (crosshall("export", kind), OutboxRow.objects.count()) == (after, 0)
    assert Change.objects.get().reason == "New listing."


def test_the_moscow_exchanges_futures_import_whole(outside_data, crosshall, venue):
    path = outside_data / "moex-futures.csv"
    assert "29 added" in crosshall("import", "instruments", path)
    assert sorted(rows_of(crosshall("export", "instruments"))) == sorted(rows_of(path.read_text()))
    venue.publish()
    today = VenueSettings.current().today()
    for instrument in Instrument.objects.all():
        assert (instrument.status == "expired") == (instrument.expiry < today)
        assert (instrument.symbol in venue.engine.market.instruments) == instrument.is_active
    assert [venue.engine.market.products[code].rfs.min_volume for code in ("Si", "BR", "GOLD")] == [
        1500,
        3000,
        500,
    ]


def test_imported_data_governs_the_market(market, import_file):
    for kind in ("instruments", "accounts", "minimum-volumes"):
        import_file(kind, FILES[kind])
    market.publish()
    assert reason(order(market, "210.25", "W-3.20")) == "unknown_symbol"
    assert reason(order(market, "210.1", "W-3.90")) == "off_tick"
    assert reason(order(market, "210.25", "W-3.90", account="M1AA001")) == "insufficient_collateral"
    import_file("collateral", "Account;Collateral\nM1AA001;1 200,50\n")
    market.publish()
    assert reason(order(market, "210", "W-3.90", account="M1AA001")) is None
    assert reason(stream(market, 2499)) == "below_min_volume"
    assert market.engine.market.products["WO"].rfc is not None
    account = Account.objects.get(code="M1AA001")
    assert account.firm.code == "M1AA"
    assert [each.collateral for each in account.history.all()] == [Decimal("1200.5"), 0]


def test_a_file_with_a_few_columns_changes_only_those(stored, import_file):
    printed = import_file("instruments", "symbol,initial_margin,tick\nC100,75,0.05\nC110,,\n")
    assert "C100, initial_margin: 0 -> 75" in printed
    assert "A change of tick cancels nothing" in printed
    assert list(Instrument.objects.filter(kind="call").values_list("strike", "initial_margin")) == [
        (100, 75),
        (110, 0),
    ]
    assert ["OPT: tick", "0.01", "0.05"] in Change.objects.get().differences


def test_every_problem_is_listed_by_row_and_column_and_nothing_is_imported(stored, import_file):
    rows = [
        "NEW,W,future,2090-03-17,,1",
        "A,W,call,2090-03-17,,1",
        "B,W,future,soon,,1",
        "C,W,future,2090-03-17,,2",
    ]
    rows += ["MAR,OPT,future,,,", "NEW,W,future,2090-06-16,,1"]
    with pytest.raises(CommandError) as refused:
        import_file("instruments", "\n".join(["symbol,product,kind,expiry,strike,tick", *rows]))
    assert str(refused.value).splitlines() == [
        "Nothing was imported. The file has 5 problems:",
        "  Row 3, column strike (cell E3): A call needs a strike.",
        "  Row 4, column expiry (cell D4): “soon” is not a date. Write it like 2027-03-19.",
        "  Row 5, column tick (cell F5): Product W has one tick, and row 2 gives it as 1.",
        "  Row 6, column product (cell B6): The product of MAR is FUT, and cannot change.",
        "  Row 7, column symbol (cell A7): NEW is also in row 2, with other values. Keep one of them.",
        "Columns: “symbol” as symbol, “product” as product, “kind” as kind, “expiry” as expiry, “strike” as "
        "strike, “tick” as tick.",
    ]
    assert (Instrument.objects.count(), Product.objects.count()) == (4, 2)


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [
        ("members", "code,name\nABC,Long\n", "2 capital letters or digits"),
        ("members", "code,name\nAB,\n", "needs its name"),
        ("members", "code,name,lei\nAB,X,00000000000000000000\n", "check digits"),
        ("accounts", "code,type\nZZ00001,client\n", "There is no member ZZ"),
        ("accounts", "code,member,type\nM200009,M1,client\n", "Start the code with"),
        ("accounts", "code,type\nM100001,house\n", "cannot change"),
        ("minimum-volumes", "underlying,min_volume\nSi,2.5\n", "not a whole number"),
        ("collateral", "account,collateral\nM100001,-5\n", "greater than or equal to 0"),
        ("collateral", "account,collateral\nM900001,5\n", "There is no account"),
        ("settlement-prices", "symbol,price\nNONE,5\n", "No future or option"),
        ("settlement-prices", "symbol,price\nMAR,-5\n", "no prices below zero"),
    ],
)
def test_a_row_that_does_not_fit_the_records_is_refused(stored, import_file, kind, content, message):
    with pytest.raises(CommandError, match=f"Row 2, column .*{message}"):
        import_file(kind, content)


def test_an_lei_may_be_typed_in_groups(stored, import_file):
    check_digits = mod_97_10.calc_check_digits("000000CROSSHALL000")
    import_file("members", f"code,LEI\nM1,0000 00cr ossh all0 00{check_digits}\n")
    assert Member.objects.get(code="M1").lei == "000000CROSSHALL000" + check_digits


def test_no_account_is_added_to_a_retired_firm(stored, import_file):
    Member.objects.get(code="M1").firms.create(code="M1AA", retired=True)
    with pytest.raises(CommandError, match="Firm M1AA has been retired"):
        import_file("accounts", FILES["accounts"])


def test_a_failure_while_saving_leaves_nothing_behind(stored, import_file, monkeypatch):
    def fail(*arguments):
        raise OSError("The disk is full.")

    monkeypatch.setattr(Writer, "publish", fail)
    with pytest.raises(OSError, match="disk is full"):
        import_file("instruments", FILES["instruments"])
    assert (Instrument.objects.count(), Product.objects.count(), Change.objects.count()) == (4, 2, 0)


def test_a_settlement_price_with_no_day_is_for_today(stored, import_file):
    import_file("settlement-prices", "symbol,price\nMAR,5\n")
    assert SettlementPrice.objects.get().day == VenueSettings.current().today()


def test_exported_text_is_never_a_formula_and_comes_back_unchanged(crosshall, tmp_path):
    names = ["=1+1", "+1", "-1", "@SUM(A1)", "'=1", '="007"']
    Member.objects.bulk_create(Member(code=f"A{number}", name=name) for number, name in enumerate(names))
    assert [row[1] for row in rows_of(crosshall("export", "members"))[1:]] == [f"'{name}" for name in names]
    for name in ("members.csv", "members.xlsx"):
        crosshall("export", "members", "--out", tmp_path / name)
        assert "0 added, 0 changed" in crosshall("import", "members", tmp_path / name)
    cells = openpyxl.load_workbook(tmp_path / "members.xlsx").active["B"]
    assert {cell.data_type for cell in cells} == {"s"}
