"""A local imitation of XM's service. Its values can be worked out by hand."""

import json
import threading
from copy import deepcopy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd

CENTRAL, SMALL = "DESPACHADO CENTRALMENTE", "NO DESPACHADO CENTRALMENTE"
# Code: name, type, fuel, dispatch, capacity in kW, bid, ideal generation in kWh.
PLANTS = {
    "GVIO": ("GUAVIO", "HIDRAULICA", "AGUA", CENTRAL, 500_000, 100, 500_000),
    "9ZZ1": ("RIO NUEVO", "HIDRAULICA", "AGUA", CENTRAL, 400_000, 250, 200_000),
    "9ZZ2": ("TERMO NUEVA", "TERMICA", "GAS", CENTRAL, 200_000, 600, ""),
    "9ZZ3": ("SOL NUEVO", "SOLAR", "RAD SOLAR", SMALL, 10_000, None, 5_000),
}
COLUMN = {
    "CapEfecNeta": 4,
    "DispoDeclarada": 4,
    "DispoReal": 4,
    "DispoCome": 4,
    "ObligEnerFirme": 4,
}
COLUMN |= {"PrecOferIdeal": 5, "PrecOferDesp": 5, "GeneIdea": 6, "Gene": 6}
HOURLY = {"PrecBolsNaci": 260, "MaxPrecOferNal": 250, "Gene": 705_000, "ExpoEner": 10_000}
HOURLY |= {"VentContEner": 80_000, "CompContEner": 30_000, "ConsCombustibleMBTU": 70}
HOURLY |= dict.fromkeys(
    ["DispoDeclarada", "DispoReal", "DispoCome", "PrecOferDesp", "GeneIdea", "ImpoEner"]
)
DAILY = {"DeltaNal": 10, "PrecEsca": 900, "PrecEscaAct": 1000, "PrecEscaMarg": 950}
DAILY |= {"DemaSIN": 16_680_000, "DemaNoAtenProg": 1000, "DemaNoAtenNoProg": 500}
DAILY |= {"AporEner": 3_000_000, "AporCaudal": 40, "VoluUtilDiarEner": 9e8}
DAILY |= dict.fromkeys(["VertEner", "CapEfecNeta", "PrecOferIdeal", "ObligEnerFirme"])
MONTHLY = {"CERE": 70, "CEE": 69, "PrecFAZNI": 2.5, "MC": 280}
SERIES = {"hourly": HOURLY, "daily": DAILY, "monthly": MONTHLY}
OWNERS = {"Sistema": ["Sistema"], "Agente": ["EPMG"], "Area": ["NORTE", "SUR"]}
OWNERS |= {"Rio": ["RIO UNO"], "Embalse": ["LAGO"], "Recurso": ["9ZZ2"]}
NO_METRIC = {"Message": "Id de Métrica no encontrada."}


def answer(endpoint, request):
    """The status and body that the service's contract gives."""
    metric, entity = request["MetricId"], request["Entity"]
    if endpoint == "lists":
        rows = [{"Id": "Sistema", "Values": values} for values in _listed(metric)]
        return 200, {"Items": [{"Date": "2025-01-01", "ListEntities": rows}]}
    if metric not in SERIES[endpoint]:
        return 200, NO_METRIC
    days = pd.date_range(request["StartDate"], request["EndDate"])
    if endpoint == "monthly":
        days = days[:1] if days[0].is_month_start and days[-1].is_month_end else []
    if len(days) > 30:
        return 400, {"Message": "Rango muy largo."}
    values = dict.fromkeys(OWNERS[entity], SERIES[endpoint][metric])
    if entity == "Recurso" and metric in COLUMN:
        values = {code: plant[COLUMN[metric]] for code, plant in PLANTS.items()}
    rows = [_row(endpoint, entity, *pair) for pair in values.items() if pair[1] is not None]
    key = f"{endpoint.title()}Entities"
    return 200, {"Items": [{"Date": f"{day.date()}", key: deepcopy(rows)} for day in days if rows]}


def _row(endpoint, entity, owner, value):
    if endpoint == "hourly":
        hours = {f"Hour{hour:02}": str(value) for hour in range(1, 25)}
        return {"Id": entity, "Values": {"code": owner, **hours}}
    named = {} if entity == "Sistema" else {"Code" if entity == "Recurso" else "Name": owner}
    return {"Id": entity, "Value": str(value), **named}


def _listed(metric):
    if metric == "ListadoAgentes":
        return [{"Code": "EPMG", "Name": "EPM", "Activity": "GENERACIÓN", "State": "OPERACION"}]
    common = {"CompanyCode": "EPMG", "OperStartdate": "2020-01-01", "State": "OPERACION"}
    fields = ("Name", "Type", "EnerSource", "Disp")
    rows = [dict(zip(fields, p[:4], strict=True), Code=c, **common) for c, p in PLANTS.items()]
    return [rows[0] | {"State": "PRUEBAS", "Disp": SMALL}, *rows]


class Server(ThreadingHTTPServer):
    """`fault(request, body)` may return status, body and any headers; "stall"; or "trickle"."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests, self.closing = [], threading.Event()
        self.fault = lambda request, body: None


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.requests.append(request)
        status, body = answer(self.path.strip("/"), request)
        fault = self.server.fault(request, body)
        if fault == "stall":
            self.server.closing.wait()
            return
        status, body, *headers = (status, body) if fault in (None, "trickle") else fault
        self.send_response(status)
        for header in headers:
            self.send_header(*header)
        self.end_headers()
        try:
            while fault == "trickle" and not self.server.closing.wait(0.02):
                self.wfile.write(b" ")
            self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())
        except OSError:  # the client has given up
            pass

    def log_message(self, *arguments):
        pass
