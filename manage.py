#!/usr/bin/env python
"""The `peergrade` command, under Django's usual name."""

from peergrade.site.cli import main

if __name__ == "__main__":
    main()
