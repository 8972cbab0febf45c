"""The recommendation as a spreadsheet that calculates."""
