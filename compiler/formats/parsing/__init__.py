"""Reads MPS and LP as the solvers agree to, and refuses by name what they read differently."""
