"""`omp worker`: starts the nightly run when it is due, and runs the queued jobs."""
