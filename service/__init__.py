"""HTTP, storage, jobs, reports, pages and the command line."""
