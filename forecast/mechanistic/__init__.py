"""The published models' equations, and the solver, calibration and uncertainty that they share."""
