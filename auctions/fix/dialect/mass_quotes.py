"""A market maker's mass quotes."""

from auctions.fix.dialect.common import PARTIES, REFUSAL, SYMBOL, VENUE, YOU, Flow
from auctions.fix.dialect.shared import EXECUTION_REPORT
from auctions.fix.protocol.dictionary import Layout, may, need

MASS_QUOTE = Layout(
    "i",
    "MassQuote",
    need("QuoteID", "Your id for this command: up to 48 characters, unique for the ITM and trading day."),
    need("Account"),
    may("QuoteType", "Only 1: every quote can trade."),
    PARTIES,
    may("DefBidSize", "For each bid that has no size."),
    may("DefOfferSize", "For each offer that has no size."),
    need(
        "NoQuoteSets",
        "Up to 200 quotes, in any number of sets.",
        need("QuoteSetID", "Not used."),
        need(
            "NoQuoteEntries",
            "",
            need("QuoteEntryID", "Not used: an answer names a quote by its symbol."),
            SYMBOL,
            may("BidPx"),
            may("OfferPx"),
            may("BidSize", "0, or no BidPx, withdraws the bid."),
            may("OfferSize", "0, or no OfferPx, withdraws the offer."),
        ),
    ),
)
ACKNOWLEDGEMENT = Layout(
    "b",
    "MassQuoteAcknowledgement",
    need("QuoteID"),
    need("QuoteStatus", "0, though some quotes may have been refused; 5, and nothing has changed."),
    may("QuoteRejectReason"),
    *REFUSAL,
    may(
        "NoQuoteSets",
        "1, if any quote was refused. Text then has each one's symbol and reason.",
        need("QuoteSetID", "Always REFUSED."),
        need(
            "NoQuoteEntries",
            "",
            need("QuoteEntryID", "The symbol."),
            need("Symbol"),
            need(
                "QuoteEntryRejectReason",
                "1: unknown symbol. 2: closed or halted. 3: over a limit. 7: crossed. 8: price. 99: other.",
            ),
        ),
    ),
)

FLOW = Flow(
    "mass-quotes",
    "Mass quotes",
    "Two-sided quotes in the book, for many instruments at once.",
    (
        (YOU, "35=i", "Each quote replaces the account's last mass quote in its instrument."),
        (
            VENUE,
            "35=b",
            "Accepted, with the quotes that were refused. Each of those withdraws the last one too.",
        ),
        (VENUE, "35=8", "Each side, as it is withdrawn, placed or filled."),
    ),
    (
        "A side is an ordinary day order, whose ClOrdID is the QuoteID, a slash and a number. A cancel "
        "(35=F), a mass cancel (35=q), cancel-on-disconnect and protection treat it as one.",
        "Every MassQuote is acknowledged, whatever QuoteResponseLevel (301) says.",
    ),
    (MASS_QUOTE,),
    (ACKNOWLEDGEMENT, EXECUTION_REPORT),
    examples=(
        "35=i|117=mq1|1=M200002|293=10|294=10|296=1|302=1|295=2"
        "|299=1|55=C160|132=0.95|133=1.05|299=2|55=FAR|132=1.90|134=25",
    ),
)
