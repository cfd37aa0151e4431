"""Request for Stream and the penalty ladder, for the naive venue."""

from types import SimpleNamespace as Thing

from tests.engine.naive import OTHER, NaiveVenue, reaches

SIDES = {"bid": "buy", "ask": "sell"}


class NaiveVenueWithStreams(NaiveVenue):
    def holder(self, account):
        return account[:2] if self.table.get("scope") == "member" else account

    def timed_out(self, account, symbol):
        return self.timeouts.get((self.holder(account), symbol), 0) > self.now

    def rfs_open(self, c):
        rules = self.rules[c.symbol]["rfs"]
        self.check_account(c.account)
        self.fault("bad_quantity", c.quantity <= 0)
        self.fault("below_min_volume", c.quantity < rules["min_volume"])
        self.fault("bad_duration", c.duration_ms not in rules["durations_ms"])
        self.fault("bad_speed_bump", c.speed_bump_ms not in rules["speed_bumps_ms"])
        self.fault("timed_out", self.timed_out(c.account, c.symbol))
        self.check_request(c, self.streams)
        self.stop_if_faulty()
        stream = Thing(
            **vars(c), itm=self.itm, number=next(self.stream_numbers), quotes={}, pending=None, over=False
        )
        self.streams[stream.number] = stream
        if c.duration_ms:
            self.after(c.duration_ms, lambda: self.run_out(stream))

    def run_out(self, stream):
        stream.over = True
        if not stream.pending:
            self.streams.pop(stream.number, None)

    def stream_for_provider(self, c):
        self.check_account(c.account)
        self.fault("not_lp", not self.accounts[c.account]["lp"])
        self.fault("unknown_stream", c.stream not in self.streams)
        self.stop_if_faulty()
        return self.streams[c.stream]

    def stream_for_consumer(self, c):
        stream = self.streams.get(c.stream)
        self.fault("unknown_stream", not stream or stream.account[:2] != self.itm[:2])
        self.stop_if_faulty()
        self.fault("accept_pending", stream.pending)
        return stream

    def drop(self, stream, quote):
        if stream.quotes.get((quote.account, quote.side)) is quote and stream.pending is not quote:
            del stream.quotes[quote.account, quote.side]

    def rfs_quote(self, c):
        stream = self.stream_for_provider(c)
        firm, lifetime = getattr(c, "auto_confirm", stream.auto_confirm), getattr(c, "lifetime_ms", None)
        prices = {
            side: self.check_price(stream.symbol, getattr(c, name))
            for name, side in SIDES.items()
            if hasattr(c, name)
        }
        self.fault("self_trade", c.account == stream.account)
        self.fault("wrong_side", stream.direction in prices)
        self.fault(
            "lifetime_too_short", lifetime is not None and (lifetime <= 0 or lifetime < stream.speed_bump_ms)
        )
        self.fault("auto_confirm_required", stream.auto_confirm and not firm)
        self.fault("timed_out", self.timed_out(c.account, stream.symbol))
        own = {side: quote for (account, side), quote in stream.quotes.items() if account == c.account}
        both = {side: quote.price for side, quote in own.items()} | prices
        self.fault("crossed_quote", len(both) == 2 and both["buy"] >= both["sell"])
        new = [
            Thing(itm=self.itm, account=c.account, side=side, price=price, firm=firm, at=self.now)
            for side, price in prices.items()
        ]
        for quote in new:
            if old := own.get(quote.side):
                weaker = not reaches(quote, old.price) or (old.firm and not firm)
                self.fault("accept_pending", stream.pending is old)
                self.fault("speed_bump", weaker and self.now < old.at + stream.speed_bump_ms)
        self.check_quotes(stream, new)
        self.stop_if_faulty()
        for quote in new:
            quote.time = next(self.clock)
            stream.quotes[c.account, quote.side] = quote
            if lifetime:
                self.after(lifetime, lambda quote=quote: self.drop(stream, quote))

    def rfs_quote_cancel(self, c):
        stream = self.stream_for_provider(c)
        sides = [SIDES[c.side]] if hasattr(c, "side") else OTHER
        quotes = [stream.quotes[c.account, side] for side in sides if (c.account, side) in stream.quotes]
        self.fault("no_quote", not quotes)
        self.fault("accept_pending", any(quote is stream.pending for quote in quotes))
        self.fault("speed_bump", any(self.now < quote.at + stream.speed_bump_ms for quote in quotes))
        self.stop_if_faulty()
        for quote in quotes:
            self.drop(stream, quote)

    def rfs_accept(self, c):
        stream = self.stream_for_consumer(c)
        side, seen = getattr(c, "side", stream.direction), self.check_price(stream.symbol, c.price)
        self.fault("wrong_side", side == "both" or stream.direction == OTHER[side])
        self.fault("bad_quantity", getattr(c, "quantity", stream.quantity) != stream.quantity)
        quotes = [quote for quote in stream.quotes.values() if quote.side != side]
        quotes = [quote for quote in quotes if quote.firm or not getattr(c, "firm_only", False)]
        quotes.sort(
            key=lambda quote: (quote.price if side == "buy" else -quote.price, not quote.firm, quote.time)
        )
        self.fault("no_quote", not quotes)
        self.fault("price_moved", quotes and not reaches(quotes[0], seen))
        self.stop_if_faulty()
        if self.control(stream.symbol, "consumer_first"):
            self.fault(
                "insufficient_collateral", self.short_for_block(stream, stream.account, side, quotes[0].price)
            )
        self.stop_if_faulty()
        quote = stream.pending = quotes[0]
        stream.accepted = next(self.clock)
        if quote.firm:
            self.resolve(stream, confirmed=True)
        else:
            last_look_ms = self.rules[stream.symbol]["rfs"]["last_look_ms"]
            self.after(
                last_look_ms, lambda: stream.pending is quote and self.resolve(stream, confirmed=False)
            )

    def rfs_confirm(self, c):
        stream = self.stream_for_provider(c)
        self.fault("no_last_look", not stream.pending or stream.pending.account != c.account)
        self.stop_if_faulty()
        self.resolve(stream, confirmed=c.type == "rfs_confirm")

    rfs_decline = rfs_confirm

    def rfs_close(self, c):
        self.stream_for_consumer(c)
        self.stop_if_faulty()
        del self.streams[c.stream]

    def resolve(self, stream, confirmed):
        quote, stream.pending = stream.pending, None
        parties = {quote.side: quote.account, OTHER[quote.side]: stream.account}
        offenders = [quote.account]
        if confirmed:
            tested = [OTHER[quote.side], *([] if self.funded(stream, quote) else [quote.side])]
            offenders = [
                parties[side]
                for side in tested
                if self.short_for_block(stream, parties[side], side, quote.price)
            ]
        if not offenders:
            self.register(stream.symbol, parties["buy"], parties["sell"], quote.price, stream.quantity)
            self.passive_fill(quote.account, stream.symbol, stream.quantity, quote=True)
        if not offenders or stream.account in offenders or stream.over:
            del self.streams[stream.number]
        self.drop(stream, quote)
        for account in offenders:
            in_burst = stream.accepted < self.last_point.get(self.holder(account), -1)
            if not (in_burst and self.control(stream.symbol, "one_point_per_burst")):
                self.punish(self.holder(account), stream.symbol)

    def drop_after_bump(self, stream, quote):
        if self.now >= quote.at + stream.speed_bump_ms:
            self.drop(stream, quote)
        else:
            self.after(quote.at + stream.speed_bump_ms - self.now, lambda: self.drop(stream, quote))

    def punish(self, account, symbol):
        self.last_point[account] = next(self.clock)
        self.points[account] = min(self.points[account] + 1, len(self.table["levels"]))
        level = self.table["levels"][self.points[account] - 1]
        self.timeouts[account, symbol] = max(
            self.timeouts.get((account, symbol), 0), self.now + level["timeout_ms"]
        )
        for stream in self.streams.values():
            for quote in list(stream.quotes.values()):
                if (
                    level["cancel_quotes"]
                    and stream.symbol == symbol
                    and self.holder(quote.account) == account
                ):
                    waits = quote.firm and self.control(symbol, "firm_means_firm")
                    (self.drop_after_bump if waits else self.drop)(stream, quote)
        quiet_from = max(end for (who, _), end in self.timeouts.items() if who == account)
        offence = self.decays[account] = object()

        def decay():
            if self.decays[account] is offence and self.points[account]:
                self.points[account] -= 1
                self.after(self.table["decay_ms"], decay)

        self.after(quiet_from - self.now + self.table["decay_ms"], decay)
