// The recommendation: a page of parameters, each with its path and its interval.

import { lane } from "../charts/lane.js";
import { h, patch } from "../dom.js";
import { count } from "../format.js";
import { choice, pager } from "../widgets.js";
import { takeAway } from "./recommendation.js";
import { parameterTable } from "./table.js";

const PAGE = 20;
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
    const { rows, matching } = study.parameters;
    const end = offset + rows.length;
    patch(
      body,
      parameterTable(study, (parameter) => lane(parameter, study, view)),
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
