"""Two real heads, which the tests share. Neither has workers but those that a test starts."""

import subprocess
from urllib.parse import quote

import pytest

from hvrp_client.services.access import free_port
from hvrp_client.services.server import server_binary
from tests.cluster.fixtures import needed
from tests.cluster.harness import PASSWORD, Cluster, wait_for
from tests.dashboard.site import Site

UP = ("up", "--flower-port", 0)


@pytest.fixture(scope="package")
def plain(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("a head"), server_binary(), forking=True) as cluster:
        site = Site(cluster, *UP, "--port", cluster.port, broker=False)
        cluster.use((cluster.folder / "s" / "broker-url").read_text())
        wait_for(cluster.redis.pubsub_numpat)
        yield site
        assert "Traceback" not in site.process.log.read_text()


@pytest.fixture(scope="package")
def awkward(tmp_path_factory):
    """As in Kubernetes: behind a prefix, with TLS by a private authority, and odd passwords."""
    folder, port = tmp_path_factory.mktemp("a pod"), free_port("127.0.0.1")
    subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "key.pem"]
    command = [needed("openssl"), "req", "-x509", *key, *subject, "-out", "cert.pem"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    with Cluster(folder, needed("redis-server"), forking=True) as cluster:
        tls = ("tls-cert-file cert.pem", "tls-key-file key.pem", "tls-auth-clients no")
        cluster.start_server(f"tls-port {port}", *tls)
        cluster.redis.config_set("requirepass", password := f"{PASSWORD}-größer")
        authority = quote(str(folder / "cert.pem"))
        cluster.use(f"rediss://:{quote(password)}@127.0.0.1:{port}/0?ssl_ca_certs={authority}")
        variables = {"FLOWER_URL_PREFIX": "/tools/flower/", "FLOWER_PORT": "tcp://127.0.0.1:5555"}
        site = Site(cluster, *UP, password="pässwörd", **variables)
        wait_for(cluster.redis.pubsub_numpat)
        yield site
        assert "Traceback" not in site.process.log.read_text()


@pytest.fixture
def site(request):
    """The plain head, or the one that the test names. Its workers and sweeps end with the test."""
    site = request.getfixturevalue(getattr(request, "param", "plain"))
    cluster, earlier = site.cluster, len(site.cluster.processes)
    yield site
    for sweep in cluster.ledger.running():
        cluster.ledger.apply(sweep, "cancel")
    for process in cluster.processes[earlier:]:
        cluster.kill(process)
    for worker in cluster.ledger.workers():
        cluster.ledger.withdraw(worker.name)
    print(site.process.log.read_text()[-3000:])  # Shown if the test failed.
