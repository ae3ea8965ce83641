"""OSRD's RailJSON 3, as a network."""

from .reader import read_railjson

__all__ = ["read_railjson"]
