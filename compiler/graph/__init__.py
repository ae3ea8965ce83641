"""The operation graph, and schedules on it. Beyond this package, nothing knows a railway rule."""
