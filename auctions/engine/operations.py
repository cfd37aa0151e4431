"""What the exchange does to the market: hours, halts, the kill switch, corrections and restarts."""

from auctions.engine import cancellations, editions, give_ups, ids, penalties, publication, trades, transfers
from auctions.engine.answers import Refusal
from auctions.engine.events import (
    Bbo,
    DayStarted,
    EditionStarted,
    KillSwitchUsed,
    MarketChanged,
    PositionClosed,
    Trade,
    TradeCancelled,
)
from auctions.engine.facilities import FACILITIES
from auctions.engine.inputs import (
    CancelTrade,
    ClosePositions,
    Disconnect,
    Halt,
    KillSwitch,
    LiftPenalty,
    NewDay,
    ReferenceBbo,
    Restart,
    SessionChange,
)
from auctions.engine.market import Market
from auctions.engine.prices import written


def restart(market: Market, _: Restart) -> None:
    cancellations.end_auctions(market, lambda _: True, "restart")
    for session in sorted(market.sessions):
        cancellations.disconnect(market, session)


def take_lead(market: Market, item: Restart) -> None:
    """What was running ends under the edition that it began in."""
    if item.edition is not None and item.edition > editions.CURRENT:
        raise ValueError(f"This release has no edition {item.edition} of the rules. Upgrade it.")
    restart(market, item)
    if item.edition is None:
        # Every journal opens with a restart, so this is one that release 1.0.0 began.
        if not market.products and not market.members:
            market.edition = editions.FIRST
    elif item.edition > market.edition:
        market.edition = item.edition
        market.collateral.to_review.update(market.collateral.funds)
        market.events.append(EditionStarted(market.now_ns, item.edition))


def disconnect(market: Market, item: Disconnect) -> None:
    cancellations.disconnect(market, item.session)


def start_day(market: Market, item: NewDay) -> None:
    # These belong to the day that is ending.
    publication.end_day(market)
    give_ups.lapse_all(market)
    market.day = item.day
    transfers.forget_day(market)
    market.events.append(DayStarted(market.now_ns, item.day))
    cancellations.end_trading(market, market.expired, "expired")
    for facility in FACILITIES.values():
        facility.new_day(market)
    for itm, used in market.used_ids.items():
        market.used_ids[itm] = ids.carried_over(used, market.working.get(itm, ()))


def change_session(market: Market, item: SessionChange) -> None:
    if item.product not in market.products:
        raise Refusal("unknown_symbol", f"There is no product {item.product}.", "product")
    if item.closes_ns is None:
        close(market, item.product)
        return
    if item.product not in market.closes_ns:
        market.events.append(MarketChanged(market.now_ns, "product", item.product, "opened"))
    market.closes_ns[item.product] = item.closes_ns
    market.deadlines.set(("close", item.product, 0), item.closes_ns)


def close(market: Market, product: str) -> None:
    market.closes_ns.pop(product, None)
    market.deadlines.clear(("close", product, 0))
    market.events.append(MarketChanged(market.now_ns, "product", product, "closed"))
    cancellations.end_trading(market, lambda instrument: instrument.product == product, "close")


def halt(market: Market, item: Halt) -> None:
    code = "" if item.scope == "venue" else item.code
    known = market.products if item.scope == "product" else market.instruments
    if item.scope != "venue" and code not in known:
        raise Refusal("unknown_symbol", f"There is no {item.scope} {code}.", "code")
    if item.halted == ((item.scope, code) in market.halts):
        return
    change = MarketChanged(
        market.now_ns, item.scope, code, "halted" if item.halted else "resumed", item.reason
    )
    market.events.append(change)
    if item.halted:
        market.halts[item.scope, code] = item.reason
        cancellations.end_auctions(market, market.halted, "halt")
    else:
        del market.halts[item.scope, code]


def use_kill_switch(market: Market, item: KillSwitch) -> None:
    member, key = market.member_of(item.scope, item.code), (item.scope, item.code)
    if member is None:
        raise Refusal("unknown_account", f"There is no {item.scope} {item.code}.", "code")
    if item.by == "member" and market.kill_switches.get(key) == "staff":
        raise Refusal("suspended", f"The exchange has stopped {item.code}, and only it can release that.")
    inside_bump = False
    if item.engaged:
        market.kill_switches[key] = item.by
        inside_bump = cancellations.cancel_party(
            market, item.scope, item.code, "kill_switch", item.by == "member"
        )
    elif market.kill_switches.pop(key, None) is None:
        return
    market.events.append(
        KillSwitchUsed(market.now_ns, member, item.scope, item.code, item.engaged, item.by, inside_bump)
    )


def lift_penalty(market: Market, item: LiftPenalty) -> None:
    holders = [item.account] if item.account in market.members else penalties.holders(market, item.account)
    if not any(holder in market.penalties for holder in holders):
        raise Refusal("unknown_target", f"Account {item.account} is not under a penalty.", "account")
    for holder in holders:
        penalties.lift(market, holder, item.points)


def check_cancellable(market: Market, trade: Trade) -> None:
    if trade.trade in market.cancelled_trades:
        raise Refusal("unknown_target", f"Trade {trade.trade} is already cancelled.", "trade")
    instrument = market.instruments.get(trade.symbol)
    if instrument is None or market.expired(instrument):
        raise Refusal("market_closed", f"{trade.symbol} has expired, so its trades stand.", "trade")
    if editions.protects_closed_positions(market) and not trade.test:
        _check_reversible(market, trade)


def cancel_trade(market: Market, item: CancelTrade) -> None:
    trade = item.trade
    check_cancellable(market, trade)
    market.cancelled_trades.add(trade.trade)
    give_ups.cancel_holding(market, trade)
    transfers.take_back(market, trade)
    trades.move_positions(market, trade, -1)
    publication.drop(market, trade)
    facility = FACILITIES[trade.facility]
    published = facility.public or trade.trade in market.published_trades
    facility.trade_cancelled(market, trade)
    recent = market.books[trade.symbol].trades
    if trade in recent:
        recent.remove(trade)
    market.events.append(TradeCancelled(market.now_ns, trade, item.reason, published))


def _check_reversible(market: Market, trade: Trade) -> None:
    """Refuse a cancellation that would leave a position which nobody could close."""
    for part in market.with_legs(market.instruments[trade.symbol]):
        if market.closed_out_ns.get(part.symbol, -1) >= trade.at_ns:
            raise Refusal(
                "market_closed", f"Positions in {part.symbol} have been closed, so its trades stand.", "trade"
            )
    for symbol in [leg.symbol for leg in trade.legs] or [trade.symbol]:
        if market.is_withdrawn(market.instruments[symbol]):
            raise Refusal("market_closed", f"{symbol} is no longer listed, so its trades stand.", "trade")
    for account in transfers.holders_of(market, trade):
        if account not in market.accounts:
            message = f"Account {account} is retired. Reopen it before you cancel its trade."
            raise Refusal("unknown_account", message, "trade")


def close_positions(market: Market, item: ClosePositions) -> None:
    if editions.protects_closed_positions(market):
        market.closed_out_ns[item.symbol] = market.now_ns
    price = item.price if editions.keeps_accounts_in_money(market) else None
    for account, funds in sorted(market.collateral.funds.items()):
        if item.symbol in funds.exposures and (position := funds.exposures[item.symbol].position):
            market.collateral.move(account, item.symbol, -position, price)
            member = market.member_holding(account)
            market.events.append(
                PositionClosed(market.now_ns, member, account, item.symbol, position, item.price)
            )


def feed_bbo(market: Market, item: ReferenceBbo) -> None:
    if item.symbol not in market.instruments:
        raise Refusal("unknown_symbol", f"No instrument is listed as {item.symbol}.", "symbol")
    product = market.product_of(item.symbol)
    if product.reference_bbo_max_age_ms is None:
        raise Refusal("facility_unavailable", f"{product.code} uses this venue's own book.", "symbol")
    if item.bid is not None and item.ask is not None and item.bid > item.ask:
        raise Refusal("crossed_quote", f"The bid, {item.bid:f}, is above the ask, {item.ask:f}.", "bid")
    bid, ask = (None if price is None else written(price, product.tick) for price in (item.bid, item.ask))
    market.reference_bbos[item.symbol] = (market.now_ns, Bbo(bid, ask))
