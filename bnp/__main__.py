"""``python -m bnp`` is the command line."""

from bnp._cli import main

main()
