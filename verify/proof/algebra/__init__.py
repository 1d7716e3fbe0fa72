"""Normal forms: rational functions in powers, logarithms and factorials."""
