"""The FIX guide and dictionary. They describe the protocol, and hold nothing of any member's."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from auctions.fix import guide
from auctions.fix.dialect.flows import COMPLETE, FLOWS
from auctions.fix.protocol.quickfix import to_xml


@require_safe
def overview(request: HttpRequest) -> HttpResponse:
    return render(request, "fix/guide.html", guide.overview())


@require_safe
def flow(request: HttpRequest, slug: str) -> HttpResponse:
    found = next((each for each in FLOWS if each.slug == slug), None)
    if found is None:
        raise Http404("The FIX guide has no such page.")
    return render(request, "fix/flow.html", guide.page(found))


@require_safe
def dictionary(request: HttpRequest) -> HttpResponse:
    attachment = {"Content-Disposition": 'attachment; filename="crosshall-fix44.xml"'}
    return HttpResponse(to_xml(COMPLETE), content_type="application/xml", headers=attachment)
