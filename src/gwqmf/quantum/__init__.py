"""Exact output laws of quantum algorithms. Nothing here knows of gravitational waves."""
