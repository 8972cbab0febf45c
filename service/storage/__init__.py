"""The database: connections, transactions, migrations and the hash chain."""
