"""Time and memory budgets, worker processes and the caches."""
