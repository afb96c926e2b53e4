"""The searches: for each its parameters, marking law, amplifier, check and queries."""
