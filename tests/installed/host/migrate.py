"""Make the host's tables, and peergrade's on its user model."""

import gc

import django
from django.core.management import call_command

if __name__ == "__main__":
    gc.disable()  # It would take a third of the time.
    django.setup()
    call_command("makemigrations", "campus", verbosity=0)
    call_command("migrate", verbosity=0)
