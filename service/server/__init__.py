"""`omp serve`: the server process, what it prints, and the worker that it keeps beside it."""
