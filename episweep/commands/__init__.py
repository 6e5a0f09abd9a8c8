"""One module for each command. `episweep.cli` declares their options and imports them on use."""
