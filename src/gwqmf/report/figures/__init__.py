"""The plots of one search. Importing any of these modules imports Matplotlib."""
