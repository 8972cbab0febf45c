"""The pages of operating models, of jobs, and of the nightly run."""
