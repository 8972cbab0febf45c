"""What is to be run: a user's settings, the scenarios, and the cases that they resolve to."""
