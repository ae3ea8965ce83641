"""The keys that files may hold, with their types and ranges."""
