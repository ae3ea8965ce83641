"""Second opinions, which share no logic with the product."""
