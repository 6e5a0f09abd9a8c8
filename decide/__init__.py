"""Choose among policies under uncertainty."""
