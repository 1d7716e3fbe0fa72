"""One claim in, one verdict out: a proof, countersigned by evaluation."""
