// A calibration: how the simulation fits the measurements, and what they say of the parameters.

import { residualsChart, simulatedChart } from "../charts/fit.js";
import { h } from "../dom.js";
import { count, number } from "../format.js";
import { key } from "../widgets.js";

const MOST_GROUPS = 8;
const MOST_NAMES = 12;
const UNFOLDED = 4;
const NARROW = 640; // pixels

/** Many series would bury the rest of the page, so most are folded away unless `open`. */
export function simulated({ source, curves, series, complete, x_name: across, weighted }, open = false) {
  const isAlone = curves.length === 1;
  const [width, height] = isAlone && innerWidth > NARROW ? [720, 260] : [340, 200];
  const isMeasured = curves.some(({ measured }) => measured);
  const charts = curves.map((curve, i) => {
    const isAll = isAlone || (i === 0 && !complete);
    const title = curve.name ?? (isAll ? "All" : "Others");
    return { curve, title, ...(curve.measured && simulatedChart(curve, [width, height], title)) };
  });
  const figure = ({ curve, title, svg }) =>
    h(
      "figure",
      h("figcaption", !(isAlone && curve.name === null) && h("h3.name", title), h("p.standing", misfit(curve))),
      svg && [!curve.x && h("p.axis-name", "↑ Simulated"), svg],
      h("p.axis-name", svg ? "↑ Residual after" : "↑ Residual", weighted && ", in errors"),
      residualsChart(curve, [width, svg ? 96 : height], title),
      h("p.axis-name.across.name", `${curve.x ? (across ?? "x") : svg ? "Measured" : "Place in the list"} →`),
    );
  const isCourse = charts.some((each) => each.isCourse);
  const remarks = [
    source === "model"
      ? "Both are the model's estimates, without the simulator's noise."
      : "With no model, these are means of the first trial's readings and of the latest's, taken at θ ± c.",
    !complete && `Of ${count(series)} series, these ${curves.length - 1} fit worst.`,
    charts.some(({ clipped }) => clipped) && "Part of the start is off the scale.",
    !isMeasured && ["Create the study with ", h("code", "measured"), " to see the values themselves."],
  ];
  return [
    h("header", h("h2", isMeasured ? "Simulated against measured" : "Residuals")),
    h("div.fits", charts.slice(0, UNFOLDED).map(figure)),
    charts.length > UNFOLDED &&
      h("details.more-fits", { open }, h("summary", `${charts.length - UNFOLDED} more series`), h("div.fits", charts.slice(UNFOLDED).map(figure))),
    h(
      "p.row.note.legend",
      curves.some(({ x }) => x) && key("measured", "Measured"),
      key(isCourse ? "guess-before" : "probes", "Before"),
      key(isCourse ? "trend" : "after", "After"),
    ),
    h("p.note", remarks.filter(Boolean).map((remark) => [remark, " "])),
  ];
}

const misfit = ({ misfit: [before, after], stride }) =>
  `Typical residual: ${number(before, 3)} before, ${number(after, 3)} after${stride > 1 ? ` · one point in ${count(stride)}` : ""}`;

export const hasIdentification = (fit) => Boolean(fit?.unidentified);

export function identification({ correlations, unidentified }) {
  const rest = unidentified.length - MOST_GROUPS;
  return [
    h("header", h("h2", "What the data can tell")),
    h(
      "div.stack",
      unidentified.slice(0, MOST_GROUPS).map((group) => h("p.notice.warning.unidentified", verdict(group))),
      rest > 0 && h("p.muted", `… and ${count(rest)} more that cannot be identified.`),
      !unidentified.length && h("p", "No parameter was found that the data cannot identify."),
      correlations && table(correlations),
    ),
    correlations && h(
      "p.note",
      "Correlations between the estimates. Near 1 or −1, a change in one can make up for a change in the other.",
      correlations.among > correlations.names.length &&
        ` These are the ${correlations.names.length} most correlated of ${count(correlations.among)}.`,
    ),
  ];
}

function verdict(group) {
  const names = group.slice(0, MOST_NAMES).map((name, i) => [i > 0 && ", ", h("code.name", name)]);
  const rest = group.length > MOST_NAMES && ` and ${count(group.length - MOST_NAMES)} more`;
  const why = group.length > 1 ? "Other combinations of these fit as well." : "Other values fit as well.";
  return [h("strong", "Not identified"), " ", names, rest, ". ", why];
}

/** The lower triangle. Columns go by the rows' numbers, since names would not fit above them. */
function table({ names, matrix }) {
  const cell = (value) => {
    const depth = value === null ? 0 : [0.3, 0.6, 0.9].filter((least) => Math.abs(value) >= least).length;
    const text = value === null ? "–" : (Math.abs(value) < 0.005 ? 0 : value).toFixed(2).replace("-", "−");
    return h(`td.number.tie-${depth}${value < 0 ? ".opposed" : ""}`, text);
  };
  const row = (name, i) =>
    h("tr", h("th", { scope: "row" }, h("span.muted", `${i + 1} `), h("span.name", name)), matrix[i].slice(0, i).map(cell));
  return h(
    "div.ties",
    { tabindex: 0, role: "group", "aria-label": "Correlations" },
    h(
      "table",
      h("thead", h("tr", h("td"), names.slice(0, -1).map((name, i) => h("th.number", { scope: "col", title: name }, `${i + 1}`)))),
      h("tbody", names.map(row)),
    ),
  );
}
