"""The sparse model, whichever formulation fills it: building, naming, ordering and measuring."""
