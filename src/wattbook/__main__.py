import sys

from wattbook.cli import main

sys.exit(main())
