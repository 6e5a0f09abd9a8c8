"""`python -m episweep` is the `episweep` command."""

from episweep.cli import main

if __name__ == "__main__":
    main()
