// A study's name, and what can be done to it.

import { send, studyPath } from "../api.js";
import { goBack } from "../dialogs/back.js";
import { recommendElsewhere } from "../dialogs/elsewhere.js";
import { h } from "../dom.js";
import { measure } from "../hand/measure.js";
import { download } from "../saving.js";
import { changeSettings } from "../settings/change.js";
import { extend } from "../settings/extend.js";
import { button, statusPill, when } from "../widgets.js";
import { description } from "./about.js";

export function heading(study, refresh) {
  const { name, status } = study;
  const request = (wanted) => () => send("PATCH", name, { status: wanted }).then(refresh);
  const history = () => download(`${name}.csv`, studyPath(name, "history", { format: "csv" }));
  const report = () => download(`${name}.html`, studyPath(name, "report"));
  return [
    h(
      "div",
      h("div.row.title", h("h1.name", name), statusPill(status)),
      h("p.muted", `${description(study)} · active `, when(study.updated)),
    ),
    h(
      "div.row",
      status === "running" && button("Pause", request("paused")),
      status === "paused" && button("Resume", request("running"), ".primary"),
      button("Extend", () => extend(study, refresh), status === "finished" ? ".primary" : ""),
      button("Settings", () => changeSettings(study, refresh)),
      study.context.length > 0 && button("Another context", () => recommendElsewhere(study)),
      study.entries > 0 && button("Rewind", () => goBack(study, refresh)),
      study.entries > 0 && button("Download history", history),
      study.entries > 0 && button("Report", report),
      status === "running" && study.expects !== "residuals" && button("Enter a measurement", () => measure(study, refresh)),
    ),
  ];
}
