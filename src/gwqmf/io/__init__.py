"""The file formats of strain, noise, banks and results."""
