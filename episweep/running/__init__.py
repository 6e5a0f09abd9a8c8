"""Carry a study out in its run folder: the record of the run, and the stages in order."""
