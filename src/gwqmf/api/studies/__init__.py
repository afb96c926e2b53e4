"""One module for each study. Its `compute` takes the study's keywords and returns `Findings`."""
