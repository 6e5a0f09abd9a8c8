"""Set the papers' published numbers beside ours."""
