"""The container files, checked without a container engine.

The Compose file is validated against the Compose specification's schema. Then its commands run as local
processes in its environment, with only the addresses changed to those of throwaway servers on loopback.
"""

import json
import os
import re
import socket
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from pathlib import Path

import jsonschema
import pytest
import requests
import yaml
from check_jsonschema.builtin_schemas import get_builtin_schema

import studbook
from tests.support.servers import Redis, free_port, wait_until
from tests.support.serving import SMALL_CAMPAIGN, studbook_command

ROOT = Path(__file__).parent.parent
SECRETS = {"POSTGRES_PASSWORD": "p@ss/word", "STUDBOOK_ADMIN_PASSWORD": "the first password"}
_VARIABLE = re.compile(r"\$\{(\w+):([-?])([^}]*)\}")


def compose(variables):
    def value(found):
        name, kind, otherwise = found.groups()
        return variables[name] if kind == "?" else variables.get(name) or otherwise

    # As in Compose, variables are filled in after parsing, so a value is always text.
    parsed = json.dumps(yaml.safe_load((ROOT / "docker-compose.yml").read_text()))
    return json.loads(_VARIABLE.sub(value, parsed))


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", int(port))) == 0


def test_the_file_is_valid_and_its_references_hold():
    file = compose(SECRETS)
    jsonschema.validate(file, get_builtin_schema("vendor.compose-spec"))
    services = file["services"]
    for name, service in services.items():
        assert set(service.get("depends_on", ())) <= set(services)
        assert {volume.partition(":")[0] for volume in service.get("volumes", ())} <= set(file["volumes"])
        assert ("healthcheck" in service) == (name != "migrate")
        assert service.get("ports") == (["8000:8000"] if name == "server" else None)


@pytest.mark.parametrize("missing", SECRETS)
def test_no_password_is_built_in(missing):
    with pytest.raises(KeyError, match=missing):
        compose({name: value for name, value in SECRETS.items() if name != missing})


def test_the_image_holds_every_package_and_does_not_run_as_root():
    lines = [line.split() for line in (ROOT / "Dockerfile").read_text().splitlines() if line]
    copied = {source for words in lines if words[0] == "COPY" for source in words[1:-1]}
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"][
        "wheel"
    ]
    assert copied >= {package.split("/")[0] for package in packages["packages"]} | {
        "pyproject.toml",
        "README.md",
    }
    assert all((ROOT / source).exists() for source in copied)
    assert [words[1] for words in lines if words[0] == "USER"] == ["studbook"]


def test_its_commands_make_a_working_installation(postgres, tmp_path):
    services, port = compose({**SECRETS, "STUDBOOK_CONCURRENCY": "1"})["services"], str(free_port())
    database = postgres.create_database()
    named = services["postgres"]["environment"]

    with ExitStack() as stack:
        addresses = {
            f"postgresql://{named['POSTGRES_USER']}@postgres:5432/{named['POSTGRES_DB']}": database,
            "redis://redis:6379/0": stack.enter_context(Redis()).url,
            "0.0.0.0": "127.0.0.1",
            "8000": port,
        }

        def local(text):
            return re.sub("|".join(map(re.escape, addresses)), lambda found: addresses[found[0]], text)

        def start(name, words=None):
            service = services[name]
            environment = os.environ | {key: local(value) for key, value in service["environment"].items()}
            environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
            process = subprocess.Popen(
                list(map(local, words or service["command"])), env=environment, cwd=tmp_path
            )
            stack.callback(process.wait)
            stack.callback(process.terminate)
            return process

        def healthy(name):
            kind, *words = services[name]["healthcheck"]["test"]
            return start(name, words if kind == "CMD" else ["sh", "-c", *words]).wait() == 0

        assert start("migrate").wait() == 0
        assert not healthy("worker")
        server, worker = start("server"), start("worker")
        wait_until(lambda: listening(port), "the server")
        assert healthy("server")

        url = f"http://127.0.0.1:{port}"
        assert requests.get(f"{url}/api/v1/campaigns").status_code == 401
        token = studbook_command(f"token create admin --database {database}").stdout
        with studbook.connect(url, token) as book:
            assert book.whoami()["admin"]
            assert book.run(SMALL_CAMPAIGN, progress=False)["runs"]["completed"] == 12
            assert len(book.workers()) == 1
            book.change_password(SECRETS["STUDBOOK_ADMIN_PASSWORD"], "a later password")
        assert healthy("worker")
        for process in (server, worker):
            process.terminate()
        assert (server.wait(), worker.wait()) == (0, 0)
    assert list(tmp_path.iterdir()) == []
