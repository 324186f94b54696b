// A study's name, what can be done to it, and what it has to say.

import { send, studyPath } from "../api.js";
import { goBack } from "../dialogs/back.js";
import { extend } from "../dialogs/extend.js";
import { measure } from "../dialogs/measure.js";
import { h } from "../dom.js";
import { capital, plural } from "../format.js";
import { download } from "../saving.js";
import { button, prose, statusPill, when } from "../widgets.js";

export function heading(study, refresh) {
  const { name, status } = study;
  const method = study.algorithm === "robbins-monro" ? "Robbins–Monro" : study.algorithm.toUpperCase();
  const order = study.second_order ? "second-order " : "";
  const request = (wanted) => () => send("PATCH", name, { status: wanted }).then(refresh);
  const history = () => download(`${name}.csv`, studyPath(name, "history", { format: "csv" }));
  return [
    h(
      "div",
      h("div.row.title", h("h1.name", name), statusPill(status)),
      h(
        "p.muted",
        `${capital(study.direction)} · ${plural(study.size, "parameter")} · ${order}${method} · active `,
        when(study.updated),
      ),
    ),
    h(
      "div.row",
      status === "running" && button("Pause", request("paused")),
      status === "paused" && button("Resume", request("running"), ".primary"),
      button("Extend", () => extend(study, refresh), status === "finished" ? ".primary" : ""),
      study.entries > 0 && button("Rewind", () => goBack(study, refresh)),
      study.entries > 0 && button("Download history", history),
      status === "running" && button("Enter a measurement", () => measure(study, refresh)),
    ),
  ];
}

export function notices({ status, reason, warnings }) {
  return [
    reason && h(status === "paused" ? "p.notice.reason.warning" : "p.notice.reason", reason),
    warnings.map((warning) => h("p.notice.warning", h("strong", "Warning"), " ", prose(warning))),
  ];
}
