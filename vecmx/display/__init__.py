"""Table and plot primitives."""
