"""A study as plain HTTP sees it, with no SDK in between."""

import csv
import io
import json

import httpx

GAINS = {"a": 0.05, "c": 0.1}
BOWL = {"x0": [1.0, -2.0, 0.5], "gains": GAINS, "seed": 3}
MODEL = {"x0": BOWL["x0"], "min": [-3] * 3, "max": [3] * 3, "gains": "auto", "seed": 3}


def connect(url, **options):
    return httpx.Client(base_url=url, trust_env=False, verify=False, timeout=120, **options)


def strict(response, status=200):
    """The body of a response with that status, which must be JSON with no NaN or Infinity."""
    assert response.status_code == status, response.text[:1000]

    def refuse(word):
        raise AssertionError(f"{word} is not JSON")

    return json.loads(response.text, parse_constant=refuse)


def refusal(response, status, field=None):
    """The `detail` of a problem document with that status and field."""
    problem = strict(response, status)
    assert response.headers["content-type"] == "application/problem+json"
    assert problem.keys() == {"type", "title", "status", "detail", "field"}
    assert (problem["status"], problem["field"]) == (status, field), problem
    return problem["detail"]


def bowl(point):
    values = point.values() if isinstance(point, dict) else point
    return sum((index + 1) * x * x for index, x in enumerate(values))


def measured(trial):
    return {"trial": trial["id"], "y": [bowl(point) for point in trial["points"]]}


class WireStudy:
    def __init__(self, http, name, context=None):
        self.http = http
        self.asked_in = {"context": context} if context else {}
        self.name = name
        self.path = f"/v1/studies/{name}"

    def create(self, **settings):
        base = BOWL if "parameters" not in settings else {"gains": GAINS, "seed": 3}
        strict(self.http.put(self.path, json=base | settings), 201)
        return self

    def post(self, route, **request):
        return self.http.post(f"{self.path}/{route}", **request)

    def get(self, route="", **params):
        return strict(self.http.get(f"{self.path}/{route}".rstrip("/"), params=params))

    def patch(self, **change):
        return strict(self.http.patch(self.path, json=change))

    def ask(self, count=1, worker=None):
        return strict(self.post("ask", json={"count": count, "worker": worker, **self.asked_in}))

    def trials(self, count=1, worker=None):
        return self.ask(count, worker)["trials"]

    def tell(self, *results, **fields):
        return strict(self.post("tell", json={"results": results, **self.asked_in, **fields}))

    def outcomes(self, *results, **fields):
        return [item["outcome"] for item in self.tell(*results, **fields)["outcomes"]]

    def run(self, steps, worker="solo", measure=measured):
        """Answer that many trials, or all that there are, one at a time."""
        trials = self.trials(1, worker)
        for left in reversed(range(steps)):
            if trials:
                trials = self.tell(measure(trials[0]), ask=min(left, 1), worker=worker)["trials"]
        return self

    def history(self):
        entries, after = [], 0
        while after is not None:
            page = self.get("history", after=after)
            entries += page["entries"]
            after = page["next"]
        return entries

    def observe(self, *observations, **fields):
        reply = self.post("observations", json={"observations": observations, **fields})
        return strict(reply)["outcomes"]

    def readings(self, **params):
        return self.get("readings", limit=10_000, **params)["readings"]

    def sheet(self, route):
        """The rows of a CSV download."""
        text = self.http.get(f"{self.path}/{route}", params={"format": "csv"}).text
        return list(csv.DictReader(io.StringIO(text, newline="")))

    def twin(self, suffix="twin"):
        return WireStudy(self.http, f"{self.name}-{suffix}")

    def progress(self):
        """What two runs that should be the same must agree on, to the last bit."""
        study = self.get()
        keys = ("iteration", "evaluations", "theta", "recommendation", "objective", "estimates")
        return {key: study[key] for key in keys}
