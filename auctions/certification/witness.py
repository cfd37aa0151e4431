"""The names of `observations` in 1.0.0."""

from auctions.certification.observations import E, Observation, Requote, RunObserver, events_on

__all__ = ["E", "Move", "Sight", "Witness", "events_on"]

Move = Requote
Sight = Observation
Witness = RunObserver
