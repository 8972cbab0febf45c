"""What every route shares: problem documents, bodies, paging and middleware."""
