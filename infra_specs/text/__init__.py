"""From the bytes of a file to plain data, and the faults that are found on the way."""
