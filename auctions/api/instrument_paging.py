"""Pages of instruments. A cursor holds a symbol, since gaps in the ids would count unannounced strategies."""

from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.pagination import Cursor, CursorPagination
from rest_framework.request import Request

from auctions.api.paging import Pages
from auctions.rulebook.models import Instrument


class InstrumentPages(Pages):
    def encode_cursor(self, cursor: Cursor) -> str:
        symbol = Instrument.objects.filter(pk=str(cursor.position)).values_list("symbol", flat=True).first()
        return super().encode_cursor(cursor._replace(position=symbol))  # type: ignore[arg-type]

    def decode_cursor(self, request: Request) -> Cursor | None:
        try:
            cursor = CursorPagination.decode_cursor(self, request)
            if cursor is None:
                return None
            if (symbol := str(cursor.position)).isprintable():
                return cursor._replace(position=Instrument.objects.announced().get(symbol=symbol).pk)
        except (NotFound, Instrument.DoesNotExist):
            pass
        raise ValidationError({"cursor": "This is not a cursor that the venue gave out."})
