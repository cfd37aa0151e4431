"""The penalty ladder, after Moscow Exchange. Points are held by an account, or by its member."""

from typing import Literal

from auctions.engine import quotes
from auctions.engine.answers import Refusal
from auctions.engine.events import Offence, PenaltyChanged
from auctions.engine.market import Market
from auctions.engine.state import MS, PenaltyRecord, Stream


def holders(market: Market, account: str) -> list[str]:
    """Who holds points that bind the account. Both can, for a while after the table's scope has changed."""
    return [
        code for code in dict.fromkeys((account, market.member_holding(account))) if code in market.penalties
    ]


def check_not_timed_out(market: Market, account: str, symbol: str) -> None:
    if not market.penalties:
        return
    ends_ns = [market.penalties[holder].timeouts_ns.get(symbol, 0) for holder in holders(market, account)]
    left_ns = max(ends_ns, default=0) - market.now_ns
    if left_ns > 0:
        seconds = -(-left_ns // (1000 * MS))
        raise Refusal("timed_out", f"Account {account} is timed out in {symbol} for another {seconds} s.")


def punish(market: Market, stream: Stream, account: str, offence: Offence) -> None:
    """Add a point and apply that level's measures, from the table that the stream opened under."""
    table = stream.penalty_table
    holder = market.member_holding(account) if table.scope == "member" else account
    if stream.product.test or not table.levels or holder in stream.excused:
        return
    record = market.penalties.setdefault(holder, PenaltyRecord())
    record.offender = account if table.scope == "member" else None
    record.points = min(record.points + 1, len(table.levels))
    level = table.levels[record.points - 1]
    record.timeouts_ns = record.running_timeouts(market.now_ns)
    if level.timeout_ms:
        running_until_ns = record.timeouts_ns.get(stream.symbol, 0)
        record.timeouts_ns[stream.symbol] = max(running_until_ns, market.now_ns + level.timeout_ms * MS)
    quiet_from_ns = max([market.now_ns, *record.timeouts_ns.values()])
    _settle(market, holder, quiet_from_ns + table.decay_ms * MS, offence, stream)
    _excuse_earlier_accepts(market, stream, holder)
    if level.cancel_quotes:
        _cancel_quotes(market, table.scope, holder, stream.symbol)


def decay(market: Market, account: str, due_ns: int) -> None:
    market.penalties[account].points -= 1
    _settle(market, account, due_ns + market.penalty_table.decay_ms * MS, "decay")


def lift(market: Market, account: str, points: int) -> None:
    record = market.penalties[account]
    record.points, record.timeouts_ns = max(0, min(points, record.points)), {}
    _settle(market, account, market.now_ns + market.penalty_table.decay_ms * MS, "lifted")


def forget(market: Market, account: str) -> None:
    market.penalties.pop(account, None)
    market.deadlines.clear(("decay", account, 0))


def _settle(
    market: Market,
    holder: str,
    next_decay_ns: int,
    cause: Offence | Literal["decay", "lifted"],
    stream: Stream | None = None,
) -> None:
    record = market.penalties[holder]
    if record.points:
        record.next_decay_ns = next_decay_ns
        market.deadlines.set(("decay", holder, 0), next_decay_ns)
    else:
        record.next_decay_ns = None
        forget(market, holder)
    market.events.append(
        PenaltyChanged(
            market.now_ns,
            holder if record.offender else market.member_holding(holder),
            record.offender or holder,
            record.points,
            cause,
            record.running_timeouts(market.now_ns),
            record.next_decay_ns,
            stream.symbol if stream else None,
            stream.number if stream else None,
            tuple(sorted(market.accounts_of[holder])) if record.offender else (),
        )
    )


def _excuse_earlier_accepts(market: Market, offended_in: Stream, holder: str) -> None:
    """Under `one_point_per_burst`, an accept that came before this point cannot cost another."""
    for stream in {offended_in, *(each for each in market.streams.values() if each.last_look)}:
        if stream.product.controls.one_point_per_burst and holder not in stream.excused:
            stream.excused += (holder,)


def _cancel_quotes(market: Market, scope: str, holder: str, symbol: str) -> None:
    for stream in market.streams.values():
        if stream.symbol != symbol:
            continue
        for quote in stream.all_quotes():
            if getattr(quote.provider, scope) != holder:
                continue
            if quote.firm and stream.product.controls.firm_means_firm:
                quotes.remove_after_bump(market, stream, quote, "penalty")
            elif quote is not stream.under_last_look():
                quotes.remove(market, stream, quote, "penalty")
        quotes.show_best(market, stream)
