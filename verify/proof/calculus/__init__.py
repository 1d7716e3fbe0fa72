"""Rules for derivatives, limits, sums and integrals."""
