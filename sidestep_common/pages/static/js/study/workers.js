// Who is measuring, and what has gone wrong for them.

import { h, patch } from "../dom.js";
import { count } from "../format.js";
import { cursorPager, heads, when } from "../widgets.js";

const PAGE = 100;
const EXCERPT = 70;

export function workersCard(refresh) {
  const body = h("div");
  const trail = [];
  return {
    root: h("section.card", { "aria-label": "Workers" }, h("header", h("h2", "Workers")), body),
    query: () => ({ limit: PAGE, after: trail.at(-1) }),
    show: ({ workers, next }) =>
      patch(
        body,
        workers.length ? table(workers) : h("p.muted", "No worker has asked for a trial yet."),
        cursorPager(trail, next, refresh),
      ),
  };
}

/** Those that have failed come first. Within each group the order stays put, by name. */
function table(workers) {
  const sorted = workers.toSorted((a, b) => Math.sign(b.failures) - Math.sign(a.failures));
  return h(
    "div.crew",
    h("table.workers", heads(["Name", "Results", "Failed"], 1), h("tbody", sorted.map(rows))),
  );
}

function rows({ name, results, failures, last_seen: seen, last_reason: reason }) {
  return [
    h(
      "tr",
      h(
        "th",
        { scope: "row" },
        name === null ? h("div.muted", "Unnamed workers") : h("div.name", name),
        h("small", when(seen)),
      ),
      h("td.number", count(results)),
      h(failures ? "td.number.bad" : "td.number.muted", count(failures)),
    ),
    reason ? h("tr.failure", h("td", { colspan: 3 }, failure(reason))) : null,
  ];
}

function failure(reason) {
  const [first] = reason.trim().split("\n");
  const excerpt = first.length > EXCERPT ? `${first.slice(0, EXCERPT)}…` : first;
  return h("details", h("summary", `Last failure: ${excerpt}`), h("pre", { tabindex: 0 }, reason));
}
