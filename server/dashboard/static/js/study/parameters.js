// The recommendation: a page of parameters, each with its path and its interval.

import { lane } from "../charts/lane.js";
import { h, patch } from "../dom.js";
import { count, digitsFor, number } from "../format.js";
import { choice, heads, key, pager } from "../widgets.js";
import { takeAway } from "./recommendation.js";

const PAGE = 20;
const ROOMY = 8;
const TYPING_MS = 200;

export function parametersCard(name, refresh) {
  const view = { zoomed: false, cursor: null };
  let study, typing;
  let offset = 0;
  const body = h("div");
  const turnTo = (first) => () => {
    offset = first;
    refresh();
  };
  const search = h("input", {
    type: "search",
    maxlength: 200,
    placeholder: "Find by name",
    "aria-label": "Find parameters by name",
    oninput() {
      clearTimeout(typing);
      typing = setTimeout(turnTo(0), TYPING_MS);
    },
  });
  const zoom = choice("Range of the paths", ["Bounds", "Zoom"], (label) => {
    view.zoomed = label === "Zoom";
    draw();
  });

  function draw() {
    const { rows, matching, reason } = study.parameters;
    const end = offset + rows.length;
    const intervals = rows.some(hasInterval);
    const columns = ["Parameter", "Path of θ", "Start", "Recommended"];
    patch(
      body,
      h(
        study.size > ROOMY ? "table.parameters.dense" : "table.parameters",
        heads(intervals ? [...columns, "95% interval"] : columns, 2),
        h(
          "tbody",
          rows.map((parameter) => row(parameter, lane(parameter, study, view), intervals)),
        ),
      ),
      matching ? legend(rows, reason) : h("p.muted", "No name matches."),
      pager(
        `${count(offset + 1)}–${count(end)} of ${count(matching)}`,
        offset > 0 && turnTo(offset - PAGE),
        end < matching && turnTo(offset + PAGE),
      ),
    );
  }

  return {
    root: h(
      "section.card",
      { "aria-label": "Recommendation" },
      h("header.row.spread", h("h2", "Recommendation"), h("div.row", search, zoom, takeAway(name))),
      body,
    ),
    query: () => ({ search: search.value.trim(), offset, limit: PAGE }),
    show(latest) {
      study = latest;
      search.hidden = study.size <= PAGE;
      draw();
    },
    pointAt(seq) {
      view.cursor = seq;
      draw();
    },
  };
}

const hasInterval = ({ low, high }) => low !== null && high !== null;

const legend = (rows, reason) => [
  h(
    "p.row.note.legend",
    [key("trend", "θ"), key("pick", "Recommended")],
    rows.some(hasInterval) && key("band", "95% interval"),
    rows.some(({ min, max }) => min !== null || max !== null) && key("bound", "Bound"),
  ),
  reason && h("p.note.reason", /interval/i.test(reason) ? null : "No intervals. ", reason),
];

function row(parameter, path, intervals) {
  const { name, type, log, start, recommendation, low, high } = parameter;
  const bounded = hasInterval(parameter);
  const gap = bounded ? high - low : recommendation - start;
  const shown = (value, least) => number(value, Math.min(digitsFor(value, gap, least), 9));
  const traits = [type === "int" && "integer", log && "log scale"].filter(Boolean).join(", ");
  return h(
    "tr",
    h("th", { scope: "row" }, h("span.name", name), traits ? h("small", traits) : null),
    h("td.path", path),
    h("td.number.muted.start", { "data-label": "Start" }, shown(start, 4)),
    h("td.number.recommended", { title: recommendation }, shown(recommendation, 4)),
    intervals &&
      h(
        "td.number.muted.interval",
        { "data-label": "95% interval" },
        bounded ? `${shown(low, 3)} to ${shown(high, 3)}` : "–",
      ),
  );
}
