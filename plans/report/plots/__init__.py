"""One matplotlib figure a module."""
