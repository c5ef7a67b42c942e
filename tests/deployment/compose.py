"""Reading the files in docker/ as Compose and the image would."""

import re
import shlex

import yaml

from tests.services import ROOT

DOCKER = ROOT / "docker"
COMPOSE = yaml.safe_load((DOCKER / "compose.yaml").read_text())
SERVICES = COMPOSE["services"]
OURS = [name for name, service in SERVICES.items() if "build" in service]


def example_env():
    lines = (DOCKER / "example.env").read_text().splitlines()
    return dict(line.split("=", 1) for line in lines if line and not line.startswith("#"))


def interpolate(text, given):
    """Compose's `${NAME:-default}` and `${NAME:?message}`."""

    def value(match):
        name, operator, rest = match.groups()
        if operator == "?" and not given.get(name):
            raise KeyError(name)
        return given.get(name) or rest

    return re.sub(r"\$\{(\w+):([-?])([^}]*)\}", value, text)


def last_stage(instruction):
    """The arguments of each such instruction in the image that is run."""
    stage = (DOCKER / "Dockerfile").read_text().replace("\\\n", "").rpartition("\nFROM ")[2]
    lines = (line.partition(" ") for line in stage.splitlines())
    return [word for name, _, rest in lines if name == instruction for word in shlex.split(rest)]


def environment(service, given):
    """What a container sees, when `.env` holds `given`."""
    image = dict(pair.split("=", 1) for pair in last_stage("ENV"))
    own = {key: interpolate(text, given) for key, text in SERVICES[service]["environment"].items()}
    return image | given | own
