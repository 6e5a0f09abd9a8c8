"""Death series, read from publishers and from the files that people keep themselves."""
