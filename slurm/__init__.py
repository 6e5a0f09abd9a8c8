"""Run a study as SLURM jobs."""
