"""The project as people install it: from a wheel or a git URL, and run outside the checkout."""

import os
import re
import shutil
import socket
import subprocess
import sys
import sysconfig
import venv
from hashlib import sha256
from pathlib import Path

import pytest
import requests

from tests.needs import missing, program
from tests.services import Process, Redis

CHECKOUT = Path(__file__).parents[2]
ENVIRONMENT = {
    name: value
    for name, value in os.environ.items()
    if not name.startswith(("PEERGRADE_", "DJANGO_", "PYTHONPATH"))
}


def run(*command, cwd, **extra):
    done = subprocess.run(
        command, cwd=cwd, env=ENVIRONMENT | extra, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(source, folder):
    """A new environment with only this package of its own. It borrows the dependencies."""
    venv.create(folder / "env", symlinks=True)
    python = folder / "env/bin/python"
    own = run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))", cwd=folder)
    Path(own.strip(), "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    alone = ("--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed")
    run(python, "-m", "pip", "install", *alone, source, cwd=folder)
    where = run(python, "-c", "import peergrade; print(peergrade.__file__)", cwd=folder)
    assert where.startswith(str(folder))
    return folder / "env/bin"


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built by way of the source distribution, so that both are checked."""
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, cwd=CHECKOUT)
    return install(next(folder.glob("*.whl")), folder)


@pytest.fixture
def git_url(tmp_path):
    program("git")
    if not (CHECKOUT / ".git").exists():
        missing("This copy of the project is not a git checkout")
    return install(f"git+{CHECKOUT.as_uri()}", tmp_path)


def fingerprint(commands):
    """The same for two installs that hold the same files."""
    (packages,) = commands.parent.glob("lib/*/site-packages")
    digest = sha256()
    for name in ("peergrade", "spassign"):
        for path in sorted((packages / name).rglob("*")):
            if path.is_file() and path.suffix != ".pyc":
                digest.update(bytes(path.relative_to(packages)) + path.read_bytes())
    return digest.hexdigest()


@pytest.fixture(scope="module")
def migrated_host(wheel, tmp_path_factory):
    host = shutil.copytree(Path(__file__).with_name("host"), tmp_path_factory.mktemp("h") / "host")
    run(wheel / "python", "migrate.py", cwd=host, DJANGO_SETTINGS_MODULE="campus.settings")
    return host


@pytest.fixture
def host(migrated_host, tmp_path):
    return shutil.copytree(migrated_host, tmp_path / "host")


def test_a_host_with_its_own_user_model_runs_a_whole_homework(wheel, host):
    output = run(wheel / "python", "walk.py", cwd=host, DJANGO_SETTINGS_MODULE="campus.settings")
    assert "The host's worker ran peergrade.render peergrade.run_job peergrade.send_mail" in output


@pytest.mark.lti
def test_such_a_host_takes_launches_and_its_worker_passes_grades_back(wheel, host, tmp_path):
    shutil.copy(CHECKOUT / "tests/peergrade/lti/fake.py", host)
    command = [wheel / "python", "-m", "celery", "--app", "campus.with_lti:app", "worker"]
    command += ["--concurrency=1", "--loglevel=INFO", "--without-mingle", "--without-gossip"]
    with Redis() as redis:
        given = {"DJANGO_SETTINGS_MODULE": "campus.with_lti", "BROKER": redis.url, "no_proxy": "*"}
        worker = Process(command, tmp_path / "log", " ready.", env=ENVIRONMENT | given, cwd=host)
        try:
            worker.start()
            run(wheel / "python", "walk_from_lms.py", cwd=host, **given)
        finally:
            worker.kill()
    for task in ("sync_roster", "queue_scores", "send_scores"):
        assert re.search(rf"Task peergrade\.lti\.{task}\S+ received", worker.output)


@pytest.mark.parametrize("source", ["wheel", "git_url"])
def test_both_commands_run_outside_the_checkout(request, source, tmp_path, tmp_path_factory):
    commands = request.getfixturevalue(source)
    (tmp_path / "scores.csv").write_text("0,1,2,3\n1,0,3,2\n2,3,0,1\n3,2,1,0\n")
    arguments = ("assign", "scores.csv", "--load", "1", "--output", "pairs.csv")
    run(commands / "spassign", *arguments, cwd=tmp_path)
    assert (tmp_path / "pairs.csv").read_text().count(",reviewer,") == 4

    # Generating the sample is slow. If both installs are alike, the second reopens the first's.
    folder = tmp_path_factory.getbasetemp() / fingerprint(commands)
    folder.mkdir(exist_ok=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [commands / "peergrade", "demo", "--port", str(port)]
    with subprocess.Popen(
        command, cwd=folder, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True
    ) as demo:
        try:
            look_around(f"http://127.0.0.1:{port}", demo.stdout)
        finally:
            demo.terminate()

    real = subprocess.run(
        [commands / "peergrade", "serve", "--port", str(port)],
        env=ENVIRONMENT | {"PEERGRADE_DATA_DIR": str(folder / "peergrade-demo")},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert "holds the demo's sample accounts" in real.stderr


def look_around(site, console):
    password = next(re.search(r"password (\S+)", line)[1] for line in console if "password" in line)
    browser = requests.Session()
    browser.trust_env = False
    browser.get(f"{site}/accounts/login/")
    fields = {"username": "instructor", "password": password}
    browser.post(
        f"{site}/accounts/login/", fields | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]}
    )
    course = browser.get(f"{site}/courses/1/").text
    assert "generated" in course
    for phase in ("Draft", "Handing in", "Assigning", "Reviewing", "Grading", "Released"):
        assert f">{phase}<" in course
    for path in {*re.findall(r'"(/static/[^"]+)"', course), "/static/admin/css/base.css"}:
        assert browser.get(site + path).status_code == 200
    for role, name in (("ta", "Sample Assistant"), ("admin", "Sample Administrator")):
        assert f'name="role" value="{role}"' in " ".join(course.split())
        fields = {"role": role, "csrfmiddlewaretoken": browser.cookies["csrftoken"]}
        assert name in browser.post(f"{site}/demo/switch/", fields).text
