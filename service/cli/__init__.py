"""The `omp` command. Commands import heavy libraries inside their bodies, so that `omp --help` stays quick."""
