"""The steps from an empty venue to a first product and member. Test products and robots do not count."""

from typing import NamedTuple

from django.http import HttpRequest
from django.urls import reverse

from auctions.clearing.models import Transfer
from auctions.rulebook.models import Instrument, Product
from participants.models import Account, Itm, Member

STEPS = (
    (Product, "test", "Make a product", "A preset fills in an exchange's published rules in one step."),
    (Instrument, "product__test", "List an instrument", "Add one contract, or import a spreadsheet of them."),
    (Member, "robot", "Admit a member", "The same form invites the member's administrator."),
    (Account, "member__robot", "Add an account", "Or leave this to the administrator, in the portal."),
    (Itm, "member__robot", "Add an ITM", "A member's trading identity. The administrator can add it too."),
)
WALK = STEPS  # The name in 1.0.0.


class Step(NamedTuple):
    title: str
    text: str
    link: str
    done: bool
    allowed: bool


def first_steps(request: HttpRequest) -> list[Step]:
    """The checklist for a new venue. It is empty once every step is done."""
    steps = [
        Step(
            title,
            text,
            reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_add"),
            model._default_manager.filter(**{artificial: False}).exists(),
            request.user.has_perm(f"{model._meta.app_label}.add_{model._meta.model_name}"),
        )
        for model, artificial, title, text in STEPS
    ]
    if Instrument.objects.filter(product__test=False, initial_margin__gt=0).exists():
        steps.append(_collateral(request))
    return [] if all(step.done for step in steps) else steps


def _collateral(request: HttpRequest) -> Step:
    return Step(
        "Set collateral",
        "An account needs some to trade an instrument that has a margin.",
        reverse("admin:rulebook_collateral_changelist"),
        Account.objects.filter(member__robot=False, collateral__gt=0).exists()
        or Transfer.objects.filter(status=Transfer.Status.BOOKED).exists(),
        request.user.has_perm("rulebook.change_collateral"),
    )


def on_every_page(request: HttpRequest) -> dict[str, object]:
    """Context for every console page. Saving a record leads to its list, so a list shows the next step."""
    steps = first_steps(request)
    on_a_list = request.resolver_match and request.resolver_match.view_name.endswith("_changelist")
    to_do = (step for step in steps if step.allowed and not step.done)
    return {"first_steps": steps, "next_step": next(to_do, None) if on_a_list else None}
