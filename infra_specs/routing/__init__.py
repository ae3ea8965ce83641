"""What follows from a layout: its block sections, and the routes that are open to a train."""
