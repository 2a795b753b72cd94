"""``python -m ecgi_steps`` is ``ecgi``."""

import sys

from ecgi_steps.cli.main import main

sys.exit(main())
