"""What a request must pass before any route sees it: rate limits, and a token where a setting asks for one."""
