"""The compose files are valid, and their services work when run as plain processes."""

import shutil
from pathlib import PurePosixPath
from urllib.parse import urlsplit

import pytest
import yaml

from server.config import Config
from server.serving import CannotListen, check_exposure
from tests.deployment import image
from tests.support.postgres import HOW_TO_INSTALL, PostgresCluster, find_programs
from tests.support.process import ROOT, ServerProcess, clean_environment
from tests.support.relay import Relay
from tests.support.tools import require
from tests.support.user import run, user_environment
from tests.support.wire import WireStudy, connect, refusal, strict

ALONE = ["docker-compose.yml"]
WITH_POSTGRES = [*ALONE, "docker-compose.postgres.yml"]


def resolve(files, folder, **variables):
    """The services as compose understands them, away from any .env in the checkout."""
    compose = require("docker-compose", package="docker-compose")
    options = [f"--file={shutil.copy(ROOT / file, folder)}" for file in files]
    printed = run([compose, *options, "config"], folder, clean_environment() | variables)
    return yaml.safe_load(printed)["services"]


def container(service, volume, **changes):
    """The service's environment, with a folder for its volume and loopback for its network."""
    volume.mkdir(exist_ok=True)
    settings = image.ENVIRONMENT | service.get("environment", {}) | {"SIDESTEP_HOST": "127.0.0.1"}
    del settings["PATH"]
    settings = {key: value.replace(image.VOLUME, str(volume)) for key, value in settings.items()}
    if "SIDESTEP_TOKEN_FILE" in settings:  # on the volume that the containers share
        settings["SIDESTEP_TOKEN_FILE"] = str(volume.parent / "token")
    return user_environment(volume, **settings | changes)


def serving(service, volume, **changes):
    env = container(service, volume, **changes)
    return ServerProcess(None, command=service.get("command", image.COMMAND), env=env)


def volume_of(service, path):
    mounts = [mount.split(":") for mount in service["volumes"]]
    return next((name for name, at, *_ in mounts if PurePosixPath(path).is_relative_to(at)), None)


def bearer(folder):
    return {"authorization": f"Bearer {(folder / 'token').read_text().strip()}"}


@pytest.mark.parametrize("files", [ALONE, WITH_POSTGRES], ids=["sqlite", "postgres"])
def test_only_loopback_is_published_and_all_state_is_on_volumes(files, tmp_path):
    services = resolve(files, tmp_path)
    published = [port for service in services.values() for port in service.get("ports", [])]
    assert published == [f"127.0.0.1:8000:{image.ENVIRONMENT['SIDESTEP_PORT']}/tcp"]
    for name, setting in [("sidestep", "SIDESTEP_DB"), ("worker", "SIDESTEP_STATE_DIR")]:
        assert volume_of(services[name], image.ENVIRONMENT[setting])
    ours = [service for service in services.values() if "build" in service]
    files = [(each, each["environment"]["SIDESTEP_TOKEN_FILE"]) for each in ours]
    assert {volume_of(*each) for each in files} == {"token"}
    assert all(str(PurePosixPath(file).parent) in image.instruction("RUN") for _, file in files)


def test_the_image_is_not_root_and_will_not_listen_unprotected(monkeypatch):
    assert int(image.instruction("USER")) > 0
    assert image.COMMAND == ["sidestep-server"]
    monkeypatch.setattr("os.environ", image.ENVIRONMENT)
    config = Config()
    with pytest.raises(CannotListen, match="Set SIDESTEP_TOKEN"):
        check_exposure(config, config.host)


def test_the_health_check_fails_on_a_503(server, tmp_path):
    with Relay(server) as relay:
        relay.fault = lambda path: "refuse"
        env = container({}, tmp_path, SIDESTEP_PORT=str(urlsplit(relay.url).port))
        run(image.HEALTH_CHECK, tmp_path, env, code=1)
    assert relay.paths == ["/healthz"]


def test_the_worker_tunes_its_line_on_the_service(tmp_path):
    services = resolve(ALONE, tmp_path)
    with serving(services["sidestep"], tmp_path / "studies") as server, connect(server.url) as http:
        health = container(services["sidestep"], tmp_path, SIDESTEP_PORT=str(server.port))
        run(image.HEALTH_CHECK, tmp_path, health)

        # As its own proxy, the server gets the service's name in Host with no need of DNS.
        worker = container(services["worker"], tmp_path / "worker", http_proxy=server.url)
        assert "lower)" in run(services["worker"]["command"], tmp_path / "worker", worker)

        path = "/v1/studies/demo"
        assert strict(http.get(path, headers=bearer(tmp_path)))["status"] == "finished"
        refusal(http.get(path), 401, "Authorization")
    assert (tmp_path / "studies/sidestep.db").exists()
    assert (tmp_path / "worker/state").is_dir()


def test_a_token_in_the_shell_closes_the_service_and_reaches_every_container(tmp_path):
    services = resolve(WITH_POSTGRES, tmp_path, SIDESTEP_TOKEN="secret")
    for name in ("sidestep", "replica", "worker"):
        assert services[name]["environment"]["SIDESTEP_TOKEN"] == "secret"
    on_sqlite = serving(services["sidestep"], tmp_path, SIDESTEP_DB=str(tmp_path / "studies.db"))
    with on_sqlite as server, connect(server.url) as http:
        refusal(http.get("/v1/studies"), 401, "Authorization")
        strict(http.get("/v1/studies", headers={"authorization": "Bearer secret"}))


def test_the_replicas_share_their_studies(tmp_path, name):
    if find_programs() is None:
        pytest.skip(HOW_TO_INSTALL)
    services = resolve(WITH_POSTGRES, tmp_path)
    account = services["postgres"]["environment"]
    settings = services["replica"]["environment"]
    assert settings == services["sidestep"]["environment"]
    assert settings["PGPASSWORD"] == account["POSTGRES_PASSWORD"]
    # PostgreSQL's image names its database after its user.
    user = account["POSTGRES_USER"]
    assert settings["SIDESTEP_DB"] == f"postgresql://{user}@postgres:5432/{user}"
    assert services["replica"]["networks"]["default"]["aliases"] == ["sidestep"]

    with (
        PostgresCluster() as postgres,
        serving(services["sidestep"], tmp_path / "first", SIDESTEP_DB=postgres.url()) as first,
        serving(services["replica"], tmp_path / "second", SIDESTEP_DB=postgres.url()) as second,
        connect(first.url, headers=bearer(tmp_path)) as one,
        connect(second.url, headers=bearer(tmp_path)) as other,
    ):
        study = WireStudy(one, name).create().run(3)
        WireStudy(other, name).run(3)
        assert study.get()["iteration"] == 6
