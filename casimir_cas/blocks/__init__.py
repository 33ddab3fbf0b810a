"""Running a recurrence: coefficients, series, values and derivatives of blocks."""
