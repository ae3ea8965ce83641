"""A user's own rows and costs on a compiled model, and what makes them hold in the plan."""
