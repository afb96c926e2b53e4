"""Matched filtering: data, noise, templates and the scan. No qubits and no files."""
