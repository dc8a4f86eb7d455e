import ssl

import pytest

from fiabilis_service.jobs.broker import Broker
from fiabilis_service.settings import Settings
from tests.support.servers import free_port


def test_another_applications_celery_settings_are_ignored(monkeypatch):
    monkeypatch.setenv("CELERY_BROKER_URL", f"redis://127.0.0.1:{free_port()}")
    broker = Broker(Settings())
    assert broker.publish("a job", "bulk")
    assert broker.depth("bulk") == 1


@pytest.mark.parametrize(
    ("query", "options"),
    [("", {"ssl_cert_reqs": ssl.CERT_REQUIRED}), ("?ssl_ca_certs=plant.pem", {"ssl_ca_certs": "plant.pem"})],
)
def test_a_certificate_is_checked(sqlite_url, query, options):
    settings = Settings(database_url=sqlite_url, broker_url=f"rediss://127.0.0.1:{free_port()}/0{query}")
    assert Broker(settings).celery.connection_for_write().ssl == options
