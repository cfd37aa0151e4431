"""FIX 4.4's NewOrderSingle and SecurityDefinition, less most fields for bonds and funds."""

from auctions.fix.protocol import standard
from auctions.fix.protocol.dictionary import Layout, may, need, optional, read_fields

INSTRUMENT = read_fields("""
55 Symbol STRING
65 SymbolSfx STRING
48 SecurityID STRING
22 SecurityIDSource STRING 1 2 3 4 5 6 7 8 9 A B C D E F G H I J
460 Product INT 1 2 3 4 5 6 7 8 9 10 11 12 13
461 CFICode STRING
167 SecurityType STRING CS PS FUT OPT MLEG WAR MF FOR CORP CB CD CP MUNI REPO TBOND TNOTE TBILL NONE
762 SecuritySubType STRING
200 MaturityMonthYear MONTHYEAR
541 MaturityDate LOCALMKTDATE
201 PutOrCall INT 0 1
225 IssueDate LOCALMKTDATE
228 Factor FLOAT
255 CreditRating STRING
470 CountryOfIssue COUNTRY
202 StrikePrice PRICE
947 StrikeCurrency CURRENCY
206 OptAttribute CHAR
231 ContractMultiplier FLOAT
223 CouponRate PERCENTAGE
207 SecurityExchange EXCHANGE
106 Issuer STRING
348 EncodedIssuerLen LENGTH
349 EncodedIssuer DATA
107 SecurityDesc STRING
350 EncodedSecurityDescLen LENGTH
351 EncodedSecurityDesc DATA
15 Currency CURRENCY
""")
ORDER = read_fields("""
526 SecondaryClOrdID STRING
583 ClOrdLinkID STRING
75 TradeDate LOCALMKTDATE
1 Account STRING
660 AcctIDSource INT 1 2 3 4 5 99
581 AccountType INT 1 2 3 4 6 7 8
70 AllocID STRING
63 SettlType CHAR 0 1 2 3 4 5 6 7 8 9
64 SettlDate LOCALMKTDATE
544 CashMargin CHAR 1 2 3
21 HandlInst CHAR 1 2 3
18 ExecInst MULTIPLEVALUESTRING
110 MinQty QTY
111 MaxFloor QTY
100 ExDestination EXCHANGE
81 ProcessCode CHAR 0 1 2 3 4 5 6
140 PrevClosePx PRICE
114 LocateReqd BOOLEAN
854 QtyType INT 0 1
38 OrderQty QTY
152 CashOrderQty QTY
516 OrderPercent PERCENTAGE
423 PriceType INT 1 2 3 4 5 6 7 8 9 10 11
44 Price PRICE
99 StopPx PRICE
376 ComplianceID STRING
377 SolicitedFlag BOOLEAN
23 IOIID STRING
117 QuoteID STRING
59 TimeInForce CHAR 0 1 2 3 4 5 6 7
168 EffectiveTime UTCTIMESTAMP
432 ExpireDate LOCALMKTDATE
126 ExpireTime UTCTIMESTAMP
427 GTBookingInst INT 0 1 2
12 Commission AMT
13 CommType CHAR 1 2 3 4 5 6
528 OrderCapacity CHAR A G I P R W
529 OrderRestrictions MULTIPLEVALUESTRING
582 CustOrderCapacity INT 1 2 3 4
121 ForexReq BOOLEAN
120 SettlCurrency CURRENCY
77 PositionEffect CHAR O C R F
203 CoveredOrUncovered INT 0 1
210 MaxShow QTY
211 PegOffsetValue FLOAT
388 DiscretionInst CHAR 0 1 2 3 4 5 6
389 DiscretionOffsetValue FLOAT
""")
OTHERS = read_fields("""
11 ClOrdID STRING
40 OrdType CHAR 1 2 3 4 6 7 8 9 D E G I J K L M P
54 Side CHAR 1 2 3 4 5 6 7 8 9 A B C D E F G
60 TransactTime UTCTIMESTAMP
78 NoAllocs NUMINGROUP
79 AllocAccount STRING
80 AllocQty QTY
305 UnderlyingSecurityIDSource STRING
309 UnderlyingSecurityID STRING
310 UnderlyingSecurityType STRING
311 UnderlyingSymbol STRING
320 SecurityReqID STRING
322 SecurityResponseID STRING
323 SecurityResponseType INT 1 2 5 6
336 TradingSessionID STRING
386 NoTradingSessions NUMINGROUP
447 PartyIDSource CHAR
448 PartyID STRING
452 PartyRole INT
453 NoPartyIDs NUMINGROUP
454 NoSecurityAltID NUMINGROUP
455 SecurityAltID STRING
456 SecurityAltIDSource STRING
523 PartySubID STRING
555 NoLegs NUMINGROUP
561 RoundLot QTY
562 MinTradeVol QTY
600 LegSymbol STRING
602 LegSecurityID STRING
603 LegSecurityIDSource STRING
623 LegRatioQty FLOAT
624 LegSide CHAR
625 TradingSessionSubID STRING
711 NoUnderlyings NUMINGROUP
802 NoPartySubIDs NUMINGROUP
803 PartySubIDType INT
827 ExpirationCycle INT 0 1
864 NoEvents NUMINGROUP
865 EventType INT
866 EventDate LOCALMKTDATE
870 NoInstrAttrib NUMINGROUP
871 InstrAttribType INT
872 InstrAttribValue STRING
""")


def group(counter, members, *nested):
    return may(counter, "", *optional(members), *nested)


SHARED = (
    *map(may, INSTRUMENT),
    group("NoSecurityAltID", "SecurityAltID SecurityAltIDSource"),
    group("NoEvents", "EventType EventDate"),
    group(
        "NoUnderlyings",
        "UnderlyingSymbol UnderlyingSecurityID UnderlyingSecurityIDSource UnderlyingSecurityType",
    ),
    *standard.TEXT,
)
NEW_ORDER_SINGLE = Layout(
    "D",
    "NewOrderSingle",
    *map(need, ["ClOrdID", "Side", "TransactTime", "OrdType"]),
    *map(may, ORDER),
    group(
        "NoPartyIDs", "PartyID PartyIDSource PartyRole", group("NoPartySubIDs", "PartySubID PartySubIDType")
    ),
    group("NoAllocs", "AllocAccount AllocQty"),
    group("NoTradingSessions", "TradingSessionID TradingSessionSubID"),
    *SHARED,
)
SECURITY_DEFINITION = Layout(
    "d",
    "SecurityDefinition",
    *map(need, ["SecurityReqID", "SecurityResponseID", "SecurityResponseType"]),
    *optional("TradingSessionID TradingSessionSubID ExpirationCycle RoundLot MinTradeVol"),
    group("NoInstrAttrib", "InstrAttribType InstrAttribValue"),
    group("NoLegs", "LegSymbol LegSecurityID LegSecurityIDSource LegRatioQty LegSide"),
    *SHARED,
)
DICTIONARY = standard.extend(INSTRUMENT | ORDER | OTHERS, [NEW_ORDER_SINGLE, SECURITY_DEFINITION])
