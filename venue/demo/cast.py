"""The name of `firms` in 1.0.0, with the names that it used."""

# ruff: noqa: F401
from venue.demo.firms import APPLICANT, BROKER, PROVIDER, ROBOT_BROKER, ROBOT_DEALER, ROBOT_MAKER
from venue.demo.firms import APPLICANT_USER as APPLYING
from venue.demo.firms import MEMBERS as HOUSES
from venue.demo.firms import USERS as PARTS
from venue.demo.firms import DemoMember as House
from venue.demo.firms import DemoUser as Part
