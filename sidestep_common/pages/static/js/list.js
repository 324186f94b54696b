// The list of studies.

import { get, withQuery } from "./api.js";
import { createStudy } from "./settings/create.js";
import { h, patch } from "./dom.js";
import { cost, count } from "./format.js";
import { studyLink } from "./routes.js";
import { welcome } from "./welcome.js";
import { button, cursorPager, heads, progress, statusPill, when } from "./widgets.js";

const PAGE = 50;

export function listPage({ refresh }) {
  const root = h("div");
  const trail = [];
  const listing = ({ studies, next }) =>
    h(
      "div.stack",
      h("header.row.spread", h("h1", "Studies"), button("New study", createStudy, ".primary")),
      h(
        "div.card",
        h(
          "table.studies",
          heads(["Name", "Status", "Evaluations", "In flight", "Failures", "Last activity"], 3),
          h("tbody", studies.map(row)),
        ),
        cursorPager(trail, next, refresh),
      ),
    );
  return {
    root,
    load: (signal) => get(withQuery("v1/studies", { limit: PAGE, after: trail.at(-1) }), signal),
    show: (page) => patch(root, page.studies.length || trail.length ? listing(page) : welcome()),
  };
}

function row(study) {
  const { name, status, evaluations, spent, budget, failures } = study;
  return h(
    "tr",
    h("th", { scope: "row" }, h("a.name", { href: studyLink(name) }, name)),
    h("td", { title: study.reason }, statusPill(status)),
    h(
      "td.progress",
      spent === evaluations ? count(evaluations) : `${count(evaluations)}, costing ${cost(spent)}`,
      h("span.muted", budget ? ` of ${count(budget)}` : ", no budget"),
      progress(study),
    ),
    h("td.number.optional", count(study.in_flight)),
    h(`td.number.optional${failures ? ".bad" : ""}`, count(failures)),
    h("td.number.optional.muted", when(study.updated)),
  );
}
