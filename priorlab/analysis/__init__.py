"""What follows a fit: prior against posterior, diagnostics, projections."""
