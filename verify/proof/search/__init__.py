"""The order in which the rules are tried, and the way from a claim to a verdict."""
