"""The steps from a network to a layout."""
