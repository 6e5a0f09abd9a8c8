"""The study file: read it, check it, and turn it into an experiment."""
