"""The console's list of controls that are off."""

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from auctions.rulebook import consequences, safeguards
from auctions.rulebook.admin.controlled import review
from auctions.rulebook.admin.pages import RulebookAdmin
from auctions.rulebook.models import Product

TO_CHANGE = ("rulebook.change_product", "rulebook.change_penaltytable", "rulebook.change_venuesettings")


@require_http_methods(["GET", "HEAD", "POST"])
def controls(request: HttpRequest) -> HttpResponse:
    def page(template: str, title: str, **context: object) -> HttpResponse:
        frame = {"title": title, "media": RulebookAdmin(Product, admin.site).media}
        return render(
            request, f"rulebook/{template}.html", admin.site.each_context(request) | frame | context
        )

    may_change, gaps = request.user.has_perms(TO_CHANGE), safeguards.gaps()
    chosen = [gap.control.name for gap in gaps]
    if request.method == "POST":
        if not may_change:
            raise PermissionDenied
        chosen = [name for name in chosen if name in request.POST.getlist("control")]
        try:
            if not chosen:
                messages.info(request, "Nothing was changed: none of the controls that are off was chosen.")
                return redirect(request.path)
            if "_edit" not in request.POST:
                return review(request, safeguards.draft_turning_on(chosen), page, then=request.path)
        except ValidationError as error:
            messages.error(request, " ".join(error.messages))
    return page(
        "controls",
        "Controls that are off",
        gaps=gaps,
        chosen=chosen,
        may_change=may_change,
        consequences=consequences.of_missing_rates(),
    )
