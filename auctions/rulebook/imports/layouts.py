"""Files whose columns are known: exchanges' and brokers' own, and those that staff have mapped."""

from collections.abc import Mapping
from typing import NamedTuple


class Layout(NamedTuple):
    """A published layout is known by its `marks`, a few of its headings; a saved one by its whole header."""

    name: str
    # Each field's heading. Any other column is left out.
    columns: Mapping[str, str]
    marks: tuple[str, ...] = ()
    digest: str = ""
    # Of the products that its rows create.
    currency: str = ""


def _published(name: str, marks: str, /, *, money: str = "", **columns: str) -> Layout:
    return Layout(name, columns, tuple(marks.split(",")), currency=money)


SETTLEMENT_FILES = (
    _published(
        "CME Group's settlement file",
        "BizDt,Sym,SecTyp,PutCall,LastTrdDt,SettlePrice",
        symbol="Sym",
        product="ID",
        day="BizDt",
        price="SettlePrice",
        kind="SecTyp",
        put_or_call="PutCall",
        expiry="LastTrdDt",
        strike="StrkPx",
    ),
    _published(
        "ICE's settlement file",
        "TRADE DATE,HUB,STRIP,CONTRACT,CONTRACT TYPE,SETTLEMENT PRICE",
        symbol="CONTRACT",
        day="TRADE DATE",
        price="SETTLEMENT PRICE",
        kind="CONTRACT TYPE",
        expiry="EXPIRATION DATE",
        strike="STRIKE",
    ),
    _published(
        "NSE's bhavcopy",
        "TradDt,FinInstrmTp,TckrSymb,XpryDt,SttlmPric",
        symbol="TckrSymb",
        other_symbol="FinInstrmNm",
        day="TradDt",
        price="SttlmPric",
        kind="FinInstrmTp",
        option_type="OptnTp",
        expiry="XpryDt",
        strike="StrkPric",
    ),
    _published(
        "NSE's bhavcopy, as it was before July 2024",
        "INSTRUMENT,SYMBOL,EXPIRY_DT,SETTLE_PR,TIMESTAMP",
        symbol="SYMBOL",
        day="TIMESTAMP",
        price="SETTLE_PR",
        kind="INSTRUMENT",
        option_type="OPTION_TYP",
        expiry="EXPIRY_DT",
        strike="STRIKE_PR",
    ),
    _published(
        "B3's consolidated trade information",
        "RptDt,TckrSymb,AdjstdQt",
        symbol="TckrSymb",
        day="RptDt",
        price="AdjstdQt",
    ),
    _published(
        "Moscow Exchange's trading history",
        "BOARDID,TRADEDATE,SECID,SETTLEPRICE",
        symbol="SECID",
        other_symbol="SHORTNAME",
        day="TRADEDATE",
        price="SETTLEPRICE",
    ),
)

INSTRUMENT_MASTERS = (
    _published(
        "Moscow Exchange's list of contracts",
        "SECID,SHORTNAME,MINSTEP,LASTTRADEDATE,ASSETCODE",
        money="RUB",
        symbol="SHORTNAME",
        underlying="ASSETCODE",
        option_type="OPTIONTYPE",
        expiry="LASTTRADEDATE",
        strike="STRIKE",
        tick="MINSTEP",
        tick_value="STEPPRICE",
        initial_margin="INITIALMARGIN",
        reference_price="PREVSETTLEPRICE",
    ),
    _published(
        "Zerodha's instrument list",
        "instrument_token,tradingsymbol,name,tick_size,instrument_type",
        money="INR",
        symbol="tradingsymbol",
        underlying="name",
        kind="instrument_type",
        expiry="expiry",
        strike="strike",
        tick="tick_size",
        lot_size="lot_size",
    ),
)
