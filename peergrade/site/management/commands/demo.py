"""The command that serves a generated sample course."""

import logging
from argparse import ArgumentParser

from django.conf import settings
from django.contrib.auth.models import User
from django.core.handlers.wsgi import WSGIHandler
from django.core.management.base import CommandError

from peergrade.site import sample
from peergrade.site.cli import DEFAULT_PORT
from peergrade.site.management.commands import serve
from peergrade.site.sample import course, switching


class Command(serve.Command):
    help = "Serve a generated sample course on loopback, with a homework in each phase."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=DEFAULT_PORT)

    def application(self) -> WSGIHandler:
        return switching.Application()

    def prepare(self) -> str:
        if not sample.exists():
            if User.objects.exists():
                raise CommandError(
                    f"{settings.DATA_DIR} holds a real site, which must not get sample accounts. "
                    "Set PEERGRADE_DATA_DIR to another folder."
                )
            self.stdout.write("Generating a sample course, which takes a few seconds...")
            logging.disable(logging.INFO)
            course.create()
            logging.disable(logging.NOTSET)
        course.render_first_sights()
        return (
            "\nOpen it, and click a role.\n"
            f"Or sign in with the password {sample.PASSWORD} as: {', '.join(sample.ROLES)}."
        )
