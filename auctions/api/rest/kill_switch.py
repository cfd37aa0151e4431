"""The member's own kill switch."""

from typing import get_args

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import many, one
from auctions.api.paging import listing
from auctions.api.permissions import HasKey, TradingOrRiskKeyToWrite
from auctions.api.rest.base import Form, KeyView
from auctions.api.rest.trading import answered, ask
from auctions.engine.answers import Ack
from auctions.engine.events import PartyScope
from auctions.engine.inputs import KillSwitch
from auctions.engine.parsing import MAX_TEXT
from auctions.feeds import messages
from auctions.feeds.view import View
from participants.errors import NotAllowed


class KillSwitchForm(Form):
    scope = serializers.ChoiceField(get_args(PartyScope), default="itm")
    code = serializers.CharField(
        max_length=MAX_TEXT, required=False, help_text="By default, this key's own ITM or member."
    )
    engaged = serializers.BooleanField(default=True, help_text="False releases it.")
    # Stopping must never wait for paperwork.
    reason = serializers.CharField(max_length=200, default="No reason given")


def parties(view: View) -> set[tuple[str, str]]:
    return {
        ("member", view.viewer.member),
        *(("itm", each.itm) for each in view.itms()),
        *(("account", each.account) for each in view.accounts()),
    }


class KillSwitches(KeyView):
    permission_classes = (HasKey, TradingOrRiskKeyToWrite)

    @extend_schema(responses={200: many(messages.KillSwitchNotice)})
    def get(self, request: Request) -> Response:
        """The member's kill switches that are engaged."""
        return listing(self.look(View.kill_switches))

    @extend_schema(request=KillSwitchForm, responses={200: one(Ack)})
    def post(self, request: Request) -> Response:
        """Stop the member, an ITM or an account; or release it.

        What it has working is cancelled, except for what `no_free_exit` holds it to, and its commands are
        refused. A trading key may only stop its own ITM, so that a program that has been stopped cannot
        restart itself. The rest needs a risk or administrator key.
        """
        access, form = self.access, self.body(KillSwitchForm)
        own = {"member": access.member.code, "itm": access.itms[0]}
        scope, engaged = form["scope"], form["engaged"]
        code = form.get("code", own.get(scope))
        if code is None:
            raise serializers.ValidationError({"code": "Name the account."})
        if not access.can_kill and (access.confined or (scope, code, engaged) != ("itm", own["itm"], True)):
            raise NotAllowed(
                "not_permitted", "Use a risk key. An unconfined trading key can stop its own ITM."
            )
        if (scope, code) not in self.look(parties):
            raise NotAllowed("not_found", f"The member has no {scope} {code}.")
        return answered(ask(KillSwitch(scope, code, engaged, "member", access.author, form["reason"])))
