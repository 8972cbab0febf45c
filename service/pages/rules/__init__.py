"""The pages on which a procedure is read, checked and tried."""
