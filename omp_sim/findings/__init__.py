"""What a run found: risks against their limits, verdicts, assumptions, and the result that holds them."""
