"""The rules, applied to a finished plan."""
