"""`omp worker`: starts the nightly run when it is due, runs the queued jobs, and sends alerts."""
