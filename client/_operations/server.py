"""Calls that concern the server as a whole."""

from os import PathLike
from pathlib import Path
from typing import Any, Unpack

from client._http.calls import Call, Endpoint, Steps
from client._http.encoding import encode
from client._models import Advice, StudySummary
from client._operations.forms import Form, refusal
from client._operations.study import StudyOperations, study_path
from client._settings import Settings
from sidestep_common.arrays import in_settings
from sidestep_common.values import build

IMPORT_SECONDS = 3600.0  # the server answers only once it has stored the whole history


class ServerOperations:
    def __init__(self, endpoint: Endpoint) -> None:
        self.endpoint = endpoint
        self.folds_arrays = True  # the command line names their elements, as HTTP does

    def study(self, name: str, **settings: Unpack[Settings]) -> Steps[StudyOperations]:
        url = self.endpoint.url(study_path(name))
        flat = in_settings(settings, refusal) if self.folds_arrays else settings
        call = Call("PUT", url, encode(flat)) if settings else Call("GET", url)
        document = yield from self.endpoint.send(call)
        form = Form(folds=self.folds_arrays)
        form.learn(document, settings.get("parameters"))
        study = StudyOperations(self.endpoint, name, document["created"], form)
        yield from study.channel.send_unsent()
        return study

    def import_study(self, name: str, path: str | PathLike[str]) -> Steps[StudyOperations]:
        Path(path).open("rb").close()  # fail here, not half-way through a request
        url = self.endpoint.url(f"{study_path(name)}/import")
        call = Call("POST", url, Path(path), repeatable=False, timeout=IMPORT_SECONDS)
        yield from self.endpoint.send(call)
        return (yield from self.study(name))

    def studies_page(self, after: object) -> Steps[tuple[list[StudySummary], object]]:
        page = yield from self.endpoint.send(Call("GET", self.endpoint.url("studies", after=after)))
        return [build(StudySummary, each) for each in page["studies"]], page["next"]

    def advice(self, /, **problem: Any) -> Steps[Advice]:
        """Rank algorithms and perturbations for a problem with this `curvature`, `noise`, `gains`
        and, optionally, `third_derivatives` and `budget`."""
        call = Call("POST", self.endpoint.url("advice"), encode(problem))
        return build(Advice, (yield from self.endpoint.send(call)))
