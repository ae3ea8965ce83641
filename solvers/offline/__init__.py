"""The round trip through a solver on another machine: start files go out, and solution files come back."""
