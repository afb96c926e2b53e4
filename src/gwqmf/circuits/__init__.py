"""Gate-level circuits, each one Qualtran Bloq that is counted, lowered, simulated and exported."""
