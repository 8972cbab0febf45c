"""`omp fit`, what it prints, and the files that it writes beside its draws."""
