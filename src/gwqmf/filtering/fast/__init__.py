"""The fast filter: templates as piecewise cubics, and a compiled float32 transform."""
