"""The algorithms: amplification, estimation, QMCI and the two marking oracles."""
