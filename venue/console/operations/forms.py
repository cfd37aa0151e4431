"""What each intervention asks for. `suggestions` fills the list under its code field."""

from django import forms

from auctions.clearing import follower, history
from auctions.clearing.models import Trade
from auctions.engine.answers import Refusal
from auctions.engine.operations import check_cancellable
from auctions.rulebook.models import Instrument, Product
from auctions.sequencer.gateway import current
from participants.admin.pages import text_field
from venue.console import live
from venue.console.fields import code_field, select, whole_number
from venue.console.operations.actions import PARTIES

MOST_SUGGESTIONS = 500


class InterventionForm(forms.Form):
    template = "intervention"
    field_order = ["scope", "code", "points", "reason"]

    def suggestions(self) -> list[tuple[str, str]]:
        return []


ActForm = InterventionForm  # The name in 1.0.0.


class MarketForm(InterventionForm):
    scope = select(
        "What", [("product", "A product"), ("instrument", "An instrument"), ("venue", "The whole venue")]
    )
    code = code_field("Code or symbol", help_text="Leave it empty for the whole venue.", list="suggestions")
    reason = text_field(help_text="Every member is shown this.")

    def clean(self) -> None:
        scope, code = self.cleaned_data.get("scope"), self.cleaned_data.get("code")
        if scope == "venue" and code:
            self.add_error("code", f"Empty this to act on the whole venue, or choose what {code} is.")
        elif scope in ("product", "instrument") and code == "":
            self.add_error("code", f"Say which {scope}.")

    def suggestions(self) -> list[tuple[str, str]]:
        products = Product.objects.filter(retired=False).values_list("code", "name")
        symbols = Instrument.objects.active().values_list("symbol", "product__name")
        return [*products[:MOST_SUGGESTIONS], *symbols[:MOST_SUGGESTIONS]]


class PartyForm(InterventionForm):
    scope = select("What", [("member", "A member"), ("itm", "An ITM"), ("account", "An account")])
    code = code_field("Code", required=True, list="suggestions")
    reason = text_field(help_text="The member is told this.")

    def suggestions(self) -> list[tuple[str, str]]:
        active = (model._default_manager.filter(retired=False) for model in PARTIES.values())
        return [row for rows in active for row in rows.values_list("code", "name")[:MOST_SUGGESTIONS]]


class PenaltyForm(InterventionForm):
    code = code_field(
        "Account",
        required=True,
        help_text="Or the member, where its accounts share their points.",
        list="suggestions",
    )
    points = whole_number("Points to leave", 0, 1000, initial=0, help_text="Its time-outs end in any case.")
    reason = text_field(help_text="The member is told this.")

    def suggestions(self) -> list[tuple[str, str]]:
        return [(each.account, f"Level {each.points}") for each in live.look().penalties]


class TradeForm(InterventionForm):
    """Nothing undoes a cancellation, so the page shows the trade before it asks for a reason."""

    template = "cancel_trade"

    code = code_field("Trade id", required=True)
    reason = text_field(help_text="Both parties are told this, so name neither.")

    def trade(self) -> Trade | None:
        code = self["code"].value() or ""
        follower.catch_up()
        return Trade.objects.filter(trade=code.strip().upper()).first() if code.isprintable() else None

    def obstacle(self) -> str:
        """Why the engine would refuse to cancel the trade now, if it would."""
        row = self.trade()
        if trade := row and history.trade_event(row.trade):
            try:
                current().read(lambda engine: check_cancellable(engine.market, trade))
            except Refusal as refusal:
                return str(refusal.message)
        return ""
