"""The arithmetic oracles, on two's complement words with the lowest bit first."""
