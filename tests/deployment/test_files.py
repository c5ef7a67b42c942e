import re
import shutil
import subprocess
import sys
import tomllib
from dataclasses import fields
from zipfile import ZipFile

import pytest
from django.urls import reverse

from peergrade.conf import Options
from peergrade.formats import limits
from peergrade.site.management.commands.serve import largest_request
from peergrade.views.access import FORM_BYTES, hand_in_bytes
from tests.deployment.compose import (
    COMPOSE,
    DOCKER,
    OURS,
    SERVICES,
    environment,
    example_env,
    last_stage,
)
from tests.services import ROOT


@pytest.mark.parametrize("name", SERVICES)
def test_each_service_is_checked_restarted_and_wired_to_what_exists(name):
    service = SERVICES[name]
    assert service["healthcheck"]["test"][0] == "CMD"
    assert service["restart"] == "unless-stopped"
    assert set(service.get("depends_on", ())) <= set(SERVICES)
    assert {mount.split(":")[0] for mount in service.get("volumes", ())} <= set(COMPOSE["volumes"])
    assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))


def test_data_outlives_the_containers():
    folder = dict(pair.split("=") for pair in last_stage("ENV"))["PEERGRADE_DATA_DIR"]
    assert all(f"data:{folder}" in SERVICES[name]["volumes"] for name in OURS)
    assert "database:/var/lib/postgresql/data" in SERVICES["postgres"]["volumes"]


@pytest.mark.parametrize("name", example_env())
def test_nothing_starts_until_the_address_and_both_secrets_are_given(name):
    assert example_env()[name] == ""
    with pytest.raises(KeyError, match=name):
        environment("web", dict.fromkeys(example_env(), "given") | {name: ""})


@pytest.mark.parametrize("name", ["PEERGRADE_DATABASE_URL", "PEERGRADE_BROKER_URL"])
def test_a_server_that_is_named_in_dot_env_is_the_one_used(name):
    given = dict.fromkeys(example_env(), "given")
    assert {environment(each, given | {name: "ours"})[name] for each in OURS} == {"ours"}
    assert re.search(r"(postgres:5432|redis:6379)/", environment("web", given)[name])


def test_the_image_has_the_extras_that_the_sites_variables_turn_on():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    installed = re.search(r'"\.\[(.*)\]"', (DOCKER / "Dockerfile").read_text())[1]
    assert set(installed.split(",")) >= {"lti", "metrics", "s3", "server", "sso"}
    assert set(installed.split(",")) <= set(extras)


def test_the_manuals_proxy_and_the_one_machine_server_take_the_largest_uploads():
    example = re.search(r"```nginx(.*?)```", (ROOT / "docs/administrator.md").read_text(), re.S)[1]
    usual, archive = (int(size) * 2**20 for size in re.findall(r"body_size (\d+)m;", example))
    assert usual > hand_in_bytes()
    assert min(archive, largest_request()) > limits.ARCHIVE_BYTES + FORM_BYTES
    route = re.search(r"location ~ (\S+)", example)[1]
    assert re.search(route, reverse("peergrade:import_archive", args=[12]))


def test_the_image_does_not_run_as_root():
    assert last_stage("USER") == ["10001:10001"]


def test_what_docker_is_sent_builds_a_wheel_with_the_templates(tmp_path):
    rules = (ROOT / ".dockerignore").read_text().splitlines()
    assert {"*", "peergrade/templates"} <= set(rules)
    for name in (rule[1:] for rule in rules if rule.startswith("!")):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, tmp_path / name, symlinks=True)
        else:
            shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "peergrade/templates").unlink()
    assert (tmp_path / last_stage("COPY")[-2]).is_file()

    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=tmp_path, check=True
    )
    names = ZipFile(next(tmp_path.glob("dist/*.whl"))).namelist()
    assert "peergrade/templates/peergrade/base.html" in names
    assert "peergrade/site/web_server.py" in names


def test_the_manual_lists_every_variable():
    site = ROOT / "peergrade/site"
    read = re.findall(r'env\.\w+\("(\w+)"', (site / "settings.py").read_text())
    numeric = [field.name.upper() for field in fields(Options) if field.type in (int, float)]
    elsewhere = (site / "web_server.py", DOCKER / "entrypoint", DOCKER / "compose.yaml")
    named = re.findall(r"PEERGRADE_(\w+)", "".join(path.read_text() for path in elsewhere))
    manual = (ROOT / "docs/administrator.md").read_text()
    assert set(re.findall(r"^\| `PEERGRADE_(\w+)`", manual, re.M)) == {*read, *numeric, *named}
