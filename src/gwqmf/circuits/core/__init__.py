"""How a circuit is defined, and how that one definition is counted and lowered to gates."""
