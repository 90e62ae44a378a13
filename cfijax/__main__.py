"""`python -m cfijax` runs the commands."""

from cfijax.cli import main

raise SystemExit(main())
