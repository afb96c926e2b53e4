"""One module for each study. Its `draw` makes the figure from the study's JSON."""
