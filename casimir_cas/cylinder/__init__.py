"""Stage 2, the cylinder: radial coordinates, harmonics, frames and the PDEs."""
