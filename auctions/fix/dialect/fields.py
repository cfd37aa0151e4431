"""Every application field. Where the venue has a word for a value, that word is its meaning here."""

from auctions.fix.protocol import fix44
from auctions.fix.protocol.dictionary import read_fields

TRADING = "CROSSHALL"
DROP_COPY = "CROSSHALL-DC"
CLEARING = "CROSSHALL-CH"

STANDARD = read_fields("""
1 Account STRING
6 AvgPx PRICE
11 ClOrdID STRING
14 CumQty QTY
15 Currency CURRENCY
17 ExecID STRING
19 ExecRefID STRING
21 HandlInst CHAR 1=automated 2=automated_with_intervention 3=manual
22 SecurityIDSource STRING
31 LastPx PRICE
32 LastQty QTY
33 NoLinesOfText NUMINGROUP
37 OrderID STRING
38 OrderQty QTY
39 OrdStatus CHAR 0=new 1=partially_filled 2=filled 3=done 4=cancelled 8=rejected A=queued
40 OrdType CHAR 2=limit
41 OrigClOrdID STRING
44 Price PRICE
48 SecurityID STRING
53 Quantity QTY
54 Side CHAR 1=buy 2=sell 8=cross
55 Symbol STRING
59 TimeInForce CHAR 0=day 3=fak
60 TransactTime UTCTIMESTAMP
62 ValidUntilTime UTCTIMESTAMP
70 AllocID STRING
71 AllocTransType CHAR 0=new
73 NoOrders NUMINGROUP
75 TradeDate LOCALMKTDATE
78 NoAllocs NUMINGROUP
79 AllocAccount STRING
80 AllocQty QTY
87 AllocStatus INT 0=accepted 1=rejected 2=account_rejected 3=received 5=not_taken_up
88 AllocRejCode INT 0=unknown_account 7=other 8=bad_quantity 12=unknown_target
102 CxlRejReason INT 0=too_late 1=unknown_target 6=duplicate_id 99=other
103 OrdRejReason INT 1=unknown_symbol 2=market_closed 3=insufficient_collateral 5=unknown_target
  6=duplicate_id 11=unsupported 13=bad_quantity 15=unknown_account 99=other
117 QuoteID STRING
126 ExpireTime UTCTIMESTAMP
131 QuoteReqID STRING
132 BidPx PRICE
133 OfferPx PRICE
134 BidSize QTY
135 OfferSize QTY
136 NoMiscFees NUMINGROUP
137 MiscFeeAmt AMT
139 MiscFeeType CHAR
146 NoRelatedSym NUMINGROUP
148 Headline STRING
150 ExecType CHAR 0=new 3=done 4=cancelled 5=replaced 8=rejected A=queued C=expired D=restated F=trade
  H=trade_cancelled I=status
151 LeavesQty QTY
167 SecurityType STRING
168 EffectiveTime UTCTIMESTAMP
198 SecondaryOrderID STRING
200 MaturityMonthYear MONTHYEAR
201 PutOrCall INT 0=put 1=call
202 StrikePrice PRICE
231 ContractMultiplier FLOAT
262 MDReqID STRING
263 SubscriptionRequestType CHAR 0=snapshot 1=subscribe 2=unsubscribe
264 MarketDepth INT
265 MDUpdateType INT 0=full 1=incremental
266 AggregatedBook BOOLEAN
267 NoMDEntryTypes NUMINGROUP
268 NoMDEntries NUMINGROUP
269 MDEntryType CHAR 0=bid 1=offer 2=trade
270 MDEntryPx PRICE
271 MDEntrySize QTY
278 MDEntryID STRING
279 MDUpdateAction CHAR 0=new 1=change 2=delete
281 MDReqRejReason CHAR 0=unknown_symbol 5=unsupported_depth 7=unsupported_aggregation
  8=unsupported_entry_type
293 DefBidSize QTY
294 DefOfferSize QTY
295 NoQuoteEntries NUMINGROUP
296 NoQuoteSets NUMINGROUP
297 QuoteStatus INT 0=accepted 1=cancelled 5=rejected 6=removed 7=expired 10=pending 11=no_trade
298 QuoteCancelType INT 1=for_symbol
299 QuoteEntryID STRING
300 QuoteRejectReason INT 1=unknown_symbol 2=market_closed 6=duplicate_id 8=bad_price 9=not_lp 99=other
302 QuoteSetID STRING
311 UnderlyingSymbol STRING
320 SecurityReqID STRING
321 SecurityRequestType INT 0=describe 1=define
322 SecurityResponseID STRING
323 SecurityResponseType INT 1=accepted 5=rejected 6=no_match
326 SecurityTradingStatus INT 17=closed 24=pre_cross 25=cross
336 TradingSessionID STRING
340 TradSesStatus INT 1=halted 2=open 3=closed
368 QuoteEntryRejectReason INT
393 TotNoRelatedSym INT
434 CxlRejResponseTo CHAR 1=cancel 2=replace
447 PartyIDSource CHAR B=bic C=market_participant D=proprietary
448 PartyID STRING
452 PartyRole INT
453 NoPartyIDs NUMINGROUP
454 NoSecurityAltID NUMINGROUP
455 SecurityAltID STRING
456 SecurityAltIDSource STRING
461 CFICode STRING
487 TradeReportTransType INT
524 NestedPartyID STRING
530 MassCancelRequestType CHAR 1=symbol 7=all
531 MassCancelResponse CHAR 0=rejected 1=symbol 7=all
533 TotalAffectedOrders INT
537 QuoteType INT 0=indicative 1=tradeable
538 NestedPartyRole INT
539 NoNestedPartyIDs NUMINGROUP
541 MaturityDate LOCALMKTDATE
548 CrossID STRING
549 CrossType INT 2=rfc 3=rcross
550 CrossPrioritization INT 0=none
552 NoSides NUMINGROUP
555 NoLegs NUMINGROUP
559 SecurityListRequestType INT 0=symbol 1=security_type 4=all
560 SecurityRequestResult INT 0=valid 1=unsupported 2=none_found
566 LegPrice PRICE
568 TradeRequestID STRING
569 TradeRequestType INT 0=all
570 PreviouslyReported BOOLEAN
571 TradeReportID STRING
572 TradeReportRefID STRING
573 MatchStatus CHAR 0=matched 1=unmatched 2=disputed
581 AccountType INT 1=client 3=house
584 MassStatusReqID STRING
585 MassStatusReqType INT 1=symbol 7=all
600 LegSymbol STRING
623 LegRatioQty FLOAT
624 LegSide CHAR 1=buy 2=sell
625 TradingSessionSubID STRING
681 LegBidPx PRICE
684 LegOfferPx PRICE
687 LegQty QTY
693 QuoteRespID STRING
695 QuoteQualifier CHAR
700 ReversalIndicator BOOLEAN
711 NoUnderlyings NUMINGROUP
735 NoQuoteQualifiers NUMINGROUP
749 TradeRequestResult INT 0=successful 8=unsupported 99=other
750 TradeRequestStatus INT 0=accepted 1=completed 2=rejected
751 TradeReportRejectReason INT 1=unknown_party 2=unknown_symbol 3=not_authorised 99=other
755 AllocReportID STRING
756 NoNested2PartyIDs NUMINGROUP
757 Nested2PartyID STRING
759 Nested2PartyRole INT
762 SecuritySubType STRING
768 NoTrdRegTimestamps NUMINGROUP
769 TrdRegTimestamp UTCTIMESTAMP
770 TrdRegTimestampType INT
790 OrdStatusReqID STRING
793 SecondaryAllocID STRING
794 AllocReportType INT 4=moved 8=give_up
808 AllocIntermedReqType INT 1=pending_accept
810 UnderlyingPx PRICE
818 SecondaryTradeReportID STRING
828 TrdType INT
830 TransferReason STRING
856 TradeReportType INT 0=submit 1=alleged 2=accept 3=decline 6=cancel
857 AllocNoOrdersType INT 0=none 1=listed
879 UnderlyingQty QTY
893 LastFragment BOOLEAN
911 TotNumReports INT
912 LastRptRequested BOOLEAN
939 TrdRptStatus INT 0=accepted 1=rejected
""")

# Fields and values of later FIX versions; SideTimeInForce as CME uses it.
BORROWED = read_fields("""
694 QuoteRespType INT 1=hit_or_lift 2=counter 3=expired 4=cover 5=done_away 6=decline 7=end 11=confirm
880 TrdMatchID STRING
962 SideTimeInForce CHAR 0=day 3=fak
969 MinPriceIncrement FLOAT
1091 PreTradeAnonymity BOOLEAN
""")

# Each facility gives its own value of Facility.
OURS = read_fields("""
20001 Facility CHAR
20002 AuctionNumber INT
20003 StreamID INT
20004 Reason STRING
20005 AllocationStep STRING
20006 LargeInScale BOOLEAN
20007 TradingMnemonic STRING
20008 TestTrade BOOLEAN
20010 AuctionStatus CHAR Q=queued S=started T=terms R=responses E=completed C=cancelled
20011 ShortestPeriod INT
20012 LongestPeriod INT
20013 Algorithm CHAR C=client_best_execution S=standard
20020 StreamDuration INT
20021 SpeedBump INT
20022 AutoConfirm BOOLEAN
20023 LastLookPeriod INT
20024 QuoteLifetime INT
20025 SpeedBumpEndTime UTCTIMESTAMP
20026 BidFirm BOOLEAN
20027 OfferFirm BOOLEAN
20028 FirmBidPx PRICE
20029 FirmOfferPx PRICE
20030 PenaltyPoints INT
20031 NextDecayTime UTCTIMESTAMP
20032 NoTimeOuts NUMINGROUP
20033 FirmOnly BOOLEAN
20034 SharedPoints BOOLEAN
20040 MarketScope CHAR V=venue P=product I=instrument
20050 CancelOnDisconnect BOOLEAN
20051 GracePeriod INT
20052 CommandID STRING
20053 Accepted BOOLEAN
20060 ProductCode STRING
20070 ProtectionAction CHAR S=set R=reset
20071 ProtectionWindow INT
20072 FreezePeriod INT
20073 QuantityLimit INT
20074 TradeLimit INT
20075 Frozen BOOLEAN
20076 FrozenUntilTime UTCTIMESTAMP
20077 TradeCount INT
20078 DeltaLimit FLOAT
20079 VegaLimit FLOAT
20080 OnMarginCall BOOLEAN
20081 Requirement AMT
20082 Collateral AMT
20083 CashKind STRING
20084 CashReference STRING
20085 CashAmount AMT
20090 GraceEndTime UTCTIMESTAMP
20091 MinQuoteSize QTY
20092 TradeRatio STRING
20093 Traded BOOLEAN
20094 LegDelta FLOAT
20095 LateReport BOOLEAN
20096 MemberCode STRING
20097 AllocDirection CHAR I=in O=out
""")

FIELDS = {name: fix44.with_standard_values(field) for name, field in (STANDARD | BORROWED | OURS).items()}
