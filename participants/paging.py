"""Lists that are shown a numbered page at a time."""

from typing import Any

from django.core.paginator import Page, Paginator
from django.http import HttpRequest

PAGE_ROWS = 50


def paged(request: HttpRequest, rows: Any, size: int = PAGE_ROWS) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get("page"))
