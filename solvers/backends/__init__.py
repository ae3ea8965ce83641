"""What a backend is, how one is found and run, and one file a solver. A backend sees only a Model."""
