"""The top bar offers a user only pages that open."""

import pytest

from auctions.portal.templatetags.navigation import navigation
from participants.models import Role

CLIENT = {"role": "trader", "accounts": ["M100001"], "confined": True}


@pytest.mark.parametrize("user", [*({"role": role} for role in Role.values), CLIENT], ids=str)
def test_every_link_in_the_top_bar_opens(signed_in, user):
    client = signed_in(**user)
    bar = navigation({"request": client.get("/positions/").wsgi_request})
    answers = {
        link.label: client.get(link.url, follow=True).status_code for link in bar["main"] + bar["account"]
    }
    assert answers == dict.fromkeys(answers, 200)
    assert ("Certification" in answers) == (user is not CLIENT)
