"""The files that members, staff and a clearing house are given for a day."""
