"""One module for each family of charts. Each returns panels of inline SVG."""
