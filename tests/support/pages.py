"""Using the pages without a browser, and a small French export to feed them."""

import html
import re
from datetime import date, timedelta
from random import Random

from tests.support.exports import as_csv

MARKUP = "<img src=x onerror=alert(1)>/../é&\"'"
FORMULA = '=HYPERLINK("x")'


def token(client, root=""):
    return re.search(r'name="token" value="(\w+)"', client.get(f"{root}/web/sign-in").text)[1]


def send(client, path, files=None, **fields):
    """A form, as one of the pages would send it."""
    return client.post(path, data={"token": token(client), **fields}, files=files)


def words(response):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def french_export(assets=("Presse à chaud", MARKUP, FORMULA), failures=14):
    """In cp1252. Each asset has `failures` orders of the type ZM01 and one of ZM02; one row has no date."""
    random, rows = Random(0), [["Équipement", "Type de travaux", "Date début", "Durée d'arrêt (h)", "Organe"]]
    for asset in assets:
        day = date(2023, 1, 13)
        for work_type in ["ZM01"] * failures + ["ZM02"]:
            day += timedelta(days=2 + round(random.weibullvariate(50, 3)))
            rows.append([asset, work_type, f"{day:%d/%m/%Y} 08:00", "2,5", "Vérin"])
    return as_csv([*rows, [assets[0], "ZM01", "bientôt", "1,5", "Vérin"]], delimiter=";").encode("cp1252")
