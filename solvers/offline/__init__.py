"""The round trip through a solver on another machine."""
