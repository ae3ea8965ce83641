"""railML 2 infrastructure, as a network."""

from .reader import read_railml

__all__ = ["read_railml"]
