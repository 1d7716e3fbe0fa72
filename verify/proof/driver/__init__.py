"""What every rule stands on: failures, the budget, obligations, and the record of a proof."""
