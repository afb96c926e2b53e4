"""What a search would cost: gates, error correction, run time and break-even."""
