"""The command line: one thin, lazily imported module for each command."""
