// The report: the dashboard's pictures, drawn once from the data that the page holds.

import { lane } from "./charts/lane.js";
import { readingsChart } from "./charts/readings.js";
import { h, patch } from "./dom.js";
import { count } from "./format.js";
import { hasIdentification, identification, simulated } from "./learnt/fit.js";
import { frontIn } from "./learnt/front.js";
import { hasMap, map } from "./learnt/map.js";
import { hasMetrics, metrics } from "./learnt/metrics.js";
import { outlook } from "./learnt/outlook.js";
import { slicesIn } from "./learnt/slices.js";
import { constraints, description, notices } from "./study/about.js";
import { withGain } from "./study/gained.js";
import { ofObjective } from "./study/goals.js";
import { chartLegend, chartNote, chartTitle } from "./study/legend.js";
import { parameterTable } from "./study/table.js";
import { tiles } from "./study/tiles.js";
import { card, statusPill } from "./widgets.js";

const { study: stated, insights } = JSON.parse(document.getElementById("study").textContent);
const study = withGain(stated, insights);

function progress(study) {
  if (!study.readings.seq.length) return null;
  const chart = readingsChart(study, 860, 250);
  return [
    h("header", h("h2.name", chartTitle(study))),
    chart.svg,
    h("p.row.note.legend", chartLegend(study, chart)),
    h("p.note", chartNote(study)),
  ];
}

function recommendation() {
  const { rows } = study.parameters;
  return [
    h("header", h("h2", "Recommendation")),
    parameterTable(study, (parameter) => lane(parameter, study, { zoomed: false, cursor: null })),
    rows.length < study.size &&
      h("p.note", `These are the first ${count(rows.length)} of ${count(study.size)}. `, h("code", "sidestep show --output FILE"), " writes them all."),
  ];
}

function drawnCard(label, drawingIn) {
  const root = card(label);
  drawingIn(root)(insights, study);
  return root;
}

function mapCard() {
  const root = card("Map");
  const offered = insights.axes.map(({ axis }) => [axis.column, axis.name]);
  const draw = (pair) => patch(root, map(insights, study, pair, offered, draw));
  if (hasMap(insights)) draw([offered[0][0], offered[1][0]]);
  return root;
}

const table = card("Recommendation", recommendation());
const isLong = study.size > 20; // pages of it would bury what was learnt
const updated = `${study.updated.slice(0, 16).replace("T", " ")} UTC`;
document.querySelector("main").replaceChildren(
  h(
    "header",
    h("div.row.title", h("h1.name", study.name), statusPill(study.status)),
    h("p.muted", `${description(stated)} · as of ${updated}`),
  ),
  h("div.stack", notices(study)),
  h("dl.tiles", tiles(study, null, insights.gain)),
  outlook(insights),
  drawnCard("Front", frontIn),
  card("Fit", insights.fit && simulated(insights.fit, true)),
  study.has_front ? "" : card("Readings", progress(study)),
  isLong ? "" : table,
  card("What the data can tell", hasIdentification(insights.fit) && identification(insights.fit)),
  card("Constraints", constraints(study)),
  drawnCard("Which parameters matter", slicesIn),
  card("Other quantities", hasMetrics(insights, study) && metrics(insights, stated)),
  mapCard(),
  ...(study.has_front ? Object.keys(study.objectives) : []).map((name) => card(`Readings of ${name}`, progress(ofObjective(study, name)))),
  isLong ? table : "",
);
