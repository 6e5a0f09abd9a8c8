"""One module for each section of the page. Each returns None if the run has nothing for it."""
