"""Claims, domains, names, notation and errors. Nothing here knows a parser."""
