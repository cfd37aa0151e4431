"""Which column becomes which field: by its heading, by a publisher's layout, or as staff say.

The headers of exchanges' files are theirs. The contracts and prices are invented.
"""

import gzip
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.management import CommandError

from auctions.rulebook.imports import codes
from auctions.rulebook.models import ColumnMapping, Instrument, Product, SettlementPrice, VenueSettings
from tests.rulebook.market import FAR, NEAR
from tests.rulebook.test_reading import zip_of

pytestmark = pytest.mark.usefixtures("stored")
DAY = date(2024, 12, 23)


def prices():
    rows = SettlementPrice.objects.values_list("instrument__symbol", "day", "price")
    return {symbol: (day, str(price)) for symbol, day, price in rows}


@pytest.fixture
def settle(import_file):
    return lambda content, *options: import_file("settlement-prices", content, *options)


@pytest.fixture
def today():
    return VenueSettings.current().today()


def test_the_most_specific_heading_wins_and_the_command_says_so(settle):
    printed = settle(
        "Date,Business Date,Symbol,Price,Settlement Price\n2024-12-24,2024-12-23,mar,71.90,71.42\n"
    )
    assert prices() == {"MAR": (DAY, "71.42")}
    assert "Columns: “Business Date” as day, “Symbol” as symbol, “Settlement Price” as price." in printed
    assert "is not settled again" in printed
    assert "“Price” (“Settlement Price” is the more specific price)" in printed


@pytest.mark.parametrize(
    ("content", "question", "answer", "day", "price"),
    [
        ("Symbol,Run,Settle\nMAR,2024-12-23,5\n", "“Run” holds dates", ["--column", "day=Run"], DAY, "5"),
        ("Symbol,Run,Settle\nMAR,2024-12-23,5\n", "that no column does", ["--column", "day="], None, "5"),
        (f"Symbol,Date,Settle\nMAR,{NEAR},5\n", "may be the expiry", ["--column", "expiry=Date"], None, "5"),
        ("Symbol,Close\nMAR,5\n", "If it means price", ["--column", "price=close"], None, "5"),
        ("Symbol,Settle (prev)\nMAR,5\n", "If it means price", ["--column", "price=B"], None, "5"),
        ("Symbol,Price,Offcl Settle\nMAR,4,5\n", "may fit better", ["--column", "price=C"], None, "5"),
        (
            "Symbol,Settle (USD),Settle (EUR)\nMAR,4,5\n",
            "twice",
            ["--column", "price=Settle (EUR)"],
            None,
            "5",
        ),
        ("Kod,Cena\nMAR,5\n", "No header", ["--column", "symbol=A", "--column", "price=B"], None, "5"),
        ("Symbol,Close,Settle\nMAR,71.40,0\n", "vendors often write", ["--zeros", "keep"], None, "0"),
        ("Symbol,Settle\nJUN,0\nMAR,5\n", "JUN would settle at 0", ["--zeros", "skip"], None, "5"),
        ("Symbol,Settle\nMRA,4\nMAR,5\n", "No future or option", ["--unlisted", "skip"], None, "5"),
    ],
)
def test_a_doubt_is_asked_about_and_can_be_answered(settle, today, content, question, answer, day, price):
    with pytest.raises(CommandError, match=question):
        settle(content)
    settle(content, *answer)
    assert prices() == {"MAR": (day or today, price)}


def test_a_recent_date_in_the_title_is_asked_about(settle, today):
    yesterday = today - timedelta(days=1)
    content = f"Settlement prices for {yesterday:%d %B %Y}\n\nSymbol,Settle\nMAR,5\n"
    with pytest.raises(CommandError, match=f"the title has {yesterday}"):
        settle(content)
    settle(content, "--day", yesterday)
    assert prices() == {"MAR": (yesterday, "5")}


def test_a_mapping_is_saved_for_files_with_that_header_alone(settle, today):
    options = ("--column", "symbol=Kod", "--column", "price=Cena", "--save-mapping", "Broker")
    settle("Kod,Price,Cena\nMAR,4,5\n", *options, "--dry-run")
    assert not ColumnMapping.objects.exists()
    settle("Kod,Price,Cena\nMAR,4,5\n", *options)
    assert "by the saved mapping “Broker”" in settle("CENA;KOD;Price\n7;JUN;6\n")
    assert prices() == {"MAR": (today, "5"), "JUN": (today, "7")}
    with pytest.raises(CommandError, match="“Den” holds dates"):
        settle("Kod,Price,Cena,Den\nMAR,4,5,2024-12-23\n")


def test_a_mapping_by_letter_is_not_used_once_the_columns_have_moved(settle):
    settle("Symbol,Settle,Settle\nMAR,4,5\n", "--column", "price=C", "--save-mapping", "Twice")
    assert "1 unchanged" in settle("Symbol,Settle,Settle\nMAR,4,5\n")
    with pytest.raises(CommandError, match="given twice"):
        settle("Settle,Symbol,Settle\n4,MAR,5\n")


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("prize=Settle", "“prize” is not a field"),
        ("price=Last", "no column “Last”"),
        ("price", "write it like"),
    ],
)
def test_a_mapping_that_does_not_fit_is_refused(settle, option, message):
    with pytest.raises(CommandError, match=message):
        settle("Symbol,Settle\nMAR,5\n", "--column", option)


PUBLISHED = {
    "CME": f"""BizDt,Sym,ID,StrkPx,SecTyp,MMY,MatDt,PutCall,Exch,Desc,LastTrdDt,BidPrice,SettlePrice
"2024-12-23","FUT","FUT","","FUT","209003","2090-03-20","","X","","{NEAR}","","71.42"
"2024-12-23","OPT","OPT","100.0","OOF","209003","2090-03-20","1","X","","{NEAR}","","1.25"
"2024-12-23","OPT","OPT","100.0","OOF","209003","2090-03-20","0","X","","{NEAR}","","9.99"
"2024-12-23","ZZ","ZZ","","FWD","209003","","","X","","","","0.00000000001"
""",
    "ICE": """TRADE DATE|HUB|PRODUCT|STRIP|CONTRACT|CONTRACT TYPE|STRIKE|SETTLEMENT PRICE|EXPIRATION DATE
12/23/2024|Sea|Si Futures|4/1/2090|FUT|F||71.42000|3/17/2090
12/23/2024|Sea|Si Options|4/1/2090|OPT|C|100.0000|1.25000|3/17/2090
12/23/2024|Sea|Si Options|4/1/2090|OPT|P|100.0000|9.99000|3/17/2090
""",
    "NSE": f"""TradDt,BizDt,FinInstrmTp,TckrSymb,XpryDt,StrkPric,OptnTp,FinInstrmNm,ClsPric,SttlmPric
2024-12-23,2024-12-23,IDF,SI,{NEAR},,,SI90MARFUT,70,71.42
2024-12-23,2024-12-23,IDO,SI,{NEAR},100.00,CE,SI90MAR100CE,1,1.25
2024-12-23,2024-12-23,STF,ZZ,{FAR},,,ZZ90JUNFUT,0,0
""",
    "NSE, earlier": """INSTRUMENT,SYMBOL,EXPIRY_DT,STRIKE_PR,OPTION_TYP,CLOSE,SETTLE_PR,CONTRACTS,TIMESTAMP,
FUTIDX,SI,17-Mar-2090,0,XX,70,71.42,9,23-DEC-2024,
OPTIDX,SI,17-Mar-2090,100,CE,1,1.25,9,23-DEC-2024,
OPTIDX,SI,17-Mar-2090,100,PE,1,9.99,9,23-DEC-2024,
""",
    "B3": """Status do Arquivo: Final
RptDt;TckrSymb;ISIN;SgmtNm;LastPric;AdjstdQt;AdjstdQtTax;RefPric
2024-12-23;MAR;;FINANCIAL;70;71,42;;
2024-12-23;C100;;FINANCIAL;1;1,25;;
2024-12-23;JUN;;FINANCIAL;;;;
2024-12-23;ZZ4;;CASH;30,7;;;
""",
    "MOEX": """history

BOARDID;TRADEDATE;SECID;OPEN;CLOSE;SETTLEPRICE;SHORTNAME
RFUD;2024-12-23;SiH0;70;70;71.42;MAR
ROPD;2024-12-23;C100;1;1;1.25;Si-3.90CA100

history.cursor

INDEX;TOTAL;PAGESIZE
0;2;100
""",
    "an unknown vendor's": f"""As of,Root,Expiration Date,Right,Strike,Prior Settle,Settle
20241223,FUT,{NEAR},,0,70,71.42
20241223,OPT,{NEAR},C,100,1,1.25
20241223,ZZ,Mar,C,100,1,1.25
""",
}


@pytest.mark.parametrize("publisher", PUBLISHED)
def test_an_exchanges_settlement_file_prices_the_contracts_that_are_listed_here(settle, publisher):
    settle(PUBLISHED[publisher])
    assert prices() == {"MAR": (DAY, "71.42"), "C100": (DAY, "1.25")}


def test_a_download_may_be_zipped_and_what_is_passed_over_is_said(settle):
    assert "Passed over, 1 row not listed here: ZZ." in settle(zip_of({"fo.csv": PUBLISHED["NSE"]}))
    assert "2 unchanged" in settle(gzip.compress(PUBLISHED["CME"].encode()))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("ZZ,2090-03-17,,5", "No row can be used"),
        ("FUT,03/04/2090,,5\nMAR,,,5", "column expiry .* is ambiguous"),
        ("OPT,2090-03-17,100,5", "could be any of C100, P100"),
    ],
)
def test_a_vendors_row_that_may_be_a_listed_contract_is_never_passed_over(settle, import_file, rows, message):
    import_file("instruments", f"symbol,product,kind,expiry,strike\nP100,OPT,put,{NEAR},100\n")
    with pytest.raises(CommandError, match=message):
        settle(f"Symbol,Expiry,Strike,Settle\n{rows}\n")


def test_an_options_row_never_prices_the_future_whose_symbol_it_has(settle):
    settle("Symbol,Right,Strike,Settle\nMAR,C,70,1.25\nJUN,,0,5\n")
    assert list(prices()) == ["JUN"]
    with pytest.raises(CommandError, match="MAR is a future, not a call"):
        settle("Symbol,Right,Settle\nMAR,C,1.25\n")


def test_odd_prices_are_pointed_out(settle):
    Instrument.objects.filter(symbol="MAR").update(reference_price=71)
    printed = settle("symbol,price\nMAR,7142\nC100,0\n")
    assert "Warning: These prices are far from the reference price: MAR (7142 against 71)." in printed
    assert "would settle at 0, which some vendors write for no price: C100." in printed


def listed(*symbols):
    terms = ("kind", "expiry", "strike", "reference_price", "product__code", "product__tick")
    rows = Instrument.objects.filter(symbol__in=symbols).values_list(
        *terms, "product__multiplier", "product__currency"
    )
    return [" ".join(map(str, row)) for row in rows]


def test_a_brokers_master_gives_futures_and_options_a_product_each(import_file):
    printed = import_file(
        "instruments",
        "instrument_token,exchange_token,tradingsymbol,name,last_price,expiry,strike,tick_size,lot_size,"
        "instrument_type,segment,exchange\n"
        f'1,1,HALLFUT,"HALL",0,{NEAR},0,0.1,75,FUT,NFO-FUT,NFO\n'
        f'2,2,HALL900PE,"HALL",0,{NEAR},900,0.05,75,PE,NFO-OPT,NFO\n'
        '3,3,HALL 40,"HALL 40",0,,0,0,0,EQ,INDICES,NSE\n',
    )
    assert listed("HALLFUT", "HALL900PE", "HALL 40") == [
        f"put {NEAR} 900 None HALL-OPT 0.05 75 INR",
        f"future {NEAR} None None HALL 0.1 75 INR",
    ]
    assert "1 row for neither a future nor an option: HALL 40." in printed
    assert "the RFC tick of HALL-OPT is 0.01" in printed


def test_the_moscow_exchanges_list_imports_as_it_is_downloaded(import_file):
    content = (
        "securities\n\nSECID;BOARDID;SHORTNAME;SECNAME;PREVSETTLEPRICE;MINSTEP;LASTTRADEDATE;LASTDELDATE;"
        "SECTYPE;ASSETCODE;LOTVOLUME;INITIALMARGIN;STEPPRICE\n"
        f"WHH0;RFUD;WH-3.90;Фьючерсный контракт WH-3.90;210.5;0.5;{NEAR};2090-03-20;WH;WH;1;1200.50;5\n"
        f"WHM0;RFUD;WH-6.90;Фьючерсный контракт WH-6.90;0;0.5;{FAR};2090-06-19;WH;WH;1;1300;5\n"
        "\nmarketdata\n\nSECID;BOARDID;BID\nWHH0;RFUD;210\n"
    )
    import_file("instruments", content.encode("cp1251"))
    assert listed("WH-3.90", "WH-6.90") == [
        f"future {NEAR} None 210.5 WH 0.5 10 RUB",
        f"future {FAR} None None WH 0.5 10 RUB",
    ]


def test_a_future_with_a_strike_of_0_has_none_and_a_fine_tick_holds_for_rfcs_too(import_file):
    rows = f"GAS,GAS,FUT,{NEAR},0,0.1,\nGASC,GASO,OCAFPS,{NEAR},5,0.001,GAS\n"
    import_file("instruments", f"symbol,product,kind,expiry,strike,tick,underlying_symbol\n{rows}")
    assert Instrument.objects.get(symbol="GAS").strike is None
    assert Instrument.objects.get(symbol="GASC").underlying_future().symbol == "GAS"
    assert Product.objects.filter(code="GASO", tick=Decimal("0.001"), rfc_tick=None).exists()


@pytest.mark.parametrize(
    ("content", "question"),
    [
        (f"symbol,Date\nMAR,{FAR}\n", "“Date” holds dates.* If it means expiry"),
        ("symbol,Margin Req\nMAR,5\n", "If it means initial_margin"),
        (
            f"symbol,product,type,expiry,strike\nX,OPT,OPTSTK,{FAR},5\n",
            "whether this option is a call or a put",
        ),
        (f"symbol,product,type,right,expiry,strike\nX,OPT,C,P,{FAR},5\n", "a call in one column and a put"),
        ("symbol,underlying_symbol\nC100,APR\n", "No future is listed as APR"),
    ],
)
def test_a_doubt_about_an_instrument_is_not_settled_by_guessing(import_file, content, question):
    with pytest.raises(CommandError, match=question):
        import_file("instruments", content)


def test_codes_that_differ_only_in_case_and_retired_products_are_warned_of(import_file):
    Product.objects.filter(code="FUT").update(retired=True)
    rows = f"SEP,Fut,future,{FAR},1,SI\nmar,FUT,future,{FAR},1,\n"
    printed = import_file("instruments", f"symbol,product,kind,expiry,tick,underlying\n{rows}", "--dry-run")
    assert "Warning: These underlyings differ only in case: SI and Si." in printed
    assert "Warning: These product codes differ only in case: FUT and Fut." in printed
    assert "Warning: These symbols differ only in case: MAR and mar." in printed
    assert "Warning: These products are retired, so their instruments will not trade: FUT." in printed


def test_only_fixs_field_gives_a_side_as_a_number():
    assert [codes.put_or_call(text) for text in ("0", "1", "P")] == ["put", "call", "put"]
    with pytest.raises(ValueError, match="not one of"):
        codes.option_side("1")
