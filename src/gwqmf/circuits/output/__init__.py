"""What is done with lowered gates: simulation, OpenQASM and diagrams."""
