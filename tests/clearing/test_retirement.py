"""An account leaves only when it is flat."""

import pytest

from participants import retirement
from participants.errors import Refusal
from participants.models import Account
from tests.clearing.market import CLIENT, LP2


def test_an_account_is_not_retired_while_it_holds_a_position(market):
    account = Account.objects.get(code=CLIENT)
    market.trade(CLIENT, LP2, "FAR", "100", 7)
    with pytest.raises(Refusal, match=f"{CLIENT} still holds a position in FAR"):
        retirement.retire(account, author="someone")
    assert not Account.objects.get(code=CLIENT).retired

    market.trade(LP2, CLIENT, "FAR", "100", 7)
    retirement.retire(account, author="someone")
    assert Account.objects.get(code=CLIENT).retired
