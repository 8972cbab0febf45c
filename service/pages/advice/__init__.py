"""The pages that take a season from its surveys to approved and announced limits."""
