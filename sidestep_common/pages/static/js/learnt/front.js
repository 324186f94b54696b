// The best trade-offs, of which the reader picks one.

import { frontChart, objectiveAxis } from "../charts/front.js";
import { h, patch } from "../dom.js";
import { pairs, plural } from "../format.js";
import { hasTradeOffs, inContext, inFull } from "../study/goals.js";
import { valueText } from "../values.js";
import { button, heads, key, prose } from "../widgets.js";
import { forPeople } from "../wording.js";
import { copyPoint, estimateText, pointDetails } from "./point.js";

const KEYS = { ArrowLeft: -1, ArrowRight: 1, ArrowDown: -1, ArrowUp: 1, PageDown: -10, PageUp: 10, Home: -1e9, End: 1e9 };
const MOST_COLUMNS = 12; // of settings, in the table
const NARROW = 640; // pixels

const isSame = (a, b) => JSON.stringify(a.point) === JSON.stringify(b.point);

/** Returns what draws the card into `root`. A point that was picked stays so while the front moves on. */
export function frontIn(root) {
  let chosen, created;
  return function draw(insights, study) {
    if (study.created !== created) [chosen, created] = [null, study.created]; // another, of the same name
    function pick(row) {
      chosen = row;
      draw(insights, study);
    }
    patch(root, insights.front && hasTradeOffs(study) && front(insights, study, chosen, pick));
  };
}

function front(insights, study, chosen, pick) {
  const { front: rows, recommended, reason, parameters } = insights.front;
  const names = Object.keys(study.objectives);
  const title = h("header", h("h2", "Best trade-offs"));
  if (!rows.length) return [title, h("p.muted", prose(forPeople(reason)))];
  const compromise = rows[recommended];
  const picked = chosen ? (rows.find((row) => isSame(row, chosen)) ?? chosen) : compromise;
  const readings = Object.fromEntries(names.map((name) => [name, inFull(insights, insights.metrics[name])]));
  const view = { rows, compromise, picked, readings };
  const details = h(
    "div.picked-point",
    h("div.row.spread", h("h3", nameOf(view)), copyPoint(picked.point)),
    pointDetails(picked, parameters, study),
  );
  const isSmall = names.length > 2 || innerWidth < NARROW;
  const axes = names.map((name) => objectiveAxis([...rows, picked], name, study.objectives[name].target, isSmall ? 5 : 8));
  const views = axes.flatMap((across, i) => axes.slice(i + 1).map((down) => [across, down]));
  const size = isSmall ? [300, 230] : [720, 400];
  return [
    title,
    reason && h("p.notice.warning", prose(forPeople(reason))),
    h("div.front", h("div.views", views.map((pair) => figure(view, pair, size, study, pick))), details),
    h(
      "p.row.note.legend",
      [key("front", "Best trade-off, with 95% intervals"), key("compromise", "The compromise"), key("ring", "Picked")],
      insights.partial.includes(false) && key("probes", study.fidelity ? "Reading of a full run" : "Reading"),
      axes.some(({ target }) => target !== null) && key("goal", "Target"),
    ),
    h(
      "p.note",
      "Click a point, or use the arrow keys on a chart. The points are the model's estimates",
      study.instances > 1 ? " of the mean over the instances. " : ", so a lucky reading may lie beyond them. ",
      "The compromise, which is the study's recommendation, weighs each objective's range on the front equally.",
      names.length > 2 && " A point that looks beaten in one chart is ahead in another.",
      inContext(insights),
    ),
    table(view, names, parameters, pick),
  ];
}

function nameOf({ rows, compromise, picked }) {
  if (!rows.includes(picked)) return "A point of an earlier front";
  return `Point ${rows.indexOf(picked) + 1} of ${rows.length}${picked === compromise ? ": the compromise" : ""}`;
}

function figure(view, [across, down], size, { objectives }, pick) {
  const { svg, nearest } = frontChart(view, [across, down], size);
  const along = (row) => row.objectives[across.name].mean;
  const order = [...new Set([...view.rows, view.picked])].sort((a, b) => along(a) - along(b));
  const place = order.indexOf(view.picked);
  const said = Object.entries(view.picked.objectives).map(([name, each]) => `${name} ${estimateText(each)}`);

  function onkeydown(event) {
    if (event.altKey || event.metaKey || !(event.key in KEYS)) return;
    event.preventDefault();
    pick(order[Math.min(Math.max(place + KEYS[event.key], 0), order.length - 1)]);
  }

  function caption({ name, log }) {
    const better = { minimize: "lower is better", maximize: "higher is better" }[objectives[name].direction];
    return `${name} (${better ?? "on target is best"}${log ? ", log scale" : ""})`;
  }

  return h(
    "figure",
    h("p.axis-name.name", `↑ ${caption(down)}`),
    h(
      "div.picker",
      {
        tabindex: 0,
        role: "slider",
        "aria-label": `Point on the front, ${down.name} against ${across.name}`,
        "aria-valuemin": 1,
        "aria-valuemax": order.length,
        "aria-valuenow": place + 1,
        "aria-valuetext": `${nameOf(view)}. ${said.join(", ")}`,
        onclick: ({ clientX, clientY, currentTarget }) => pick(nearest(clientX, clientY, currentTarget)),
        onkeydown,
      },
      svg,
    ),
    h("p.axis-name.across.name", `${caption(across)} →`),
  );
}

function table({ rows, compromise, picked }, names, parameters, pick) {
  const shown = parameters.slice(0, MOST_COLUMNS);
  function line(row, index) {
    const point = new Map(pairs(row.point));
    const cells = [
      ...names.map((name) => estimateText(row.objectives[name])),
      ...shown.map((each) => valueText(each, point.get(each.name), 5)),
    ];
    return h(
      "tr",
      { "aria-current": row === picked && "true" },
      h("th", { scope: "row" }, button(`${index + 1}${row === compromise ? ", the compromise" : ""}`, () => pick(row), ".quiet")),
      cells.map((text) => h("td.number", text)),
    );
  }
  return h(
    "details.all-points",
    h("summary", `${plural(rows.length, "point")} as a table`),
    h("div", h("table", heads(["Point", ...names, ...shown.map(({ name }) => name)], 1), h("tbody", rows.map(line)))),
    shown.length < parameters.length && h("p.note", `These are the first ${shown.length} settings. Pick a point to see them all.`),
  );
}
