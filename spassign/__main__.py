import sys

from spassign.cli import main

sys.exit(main())
