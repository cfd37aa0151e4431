"""The order book, for staff. Orders and trades are narrated alike in every facility."""

from venue.facilities.base import StaffFacility

STAFF = StaffFacility(narration={}, steps={"match": "order book"})
