"""`python -m phaselab`, which is the `phaselab` command."""

from ._command import main

main()
