// The readings card: the chart, its legend, and a cursor for the pointer and the keyboard.

import { serverUrl } from "../api.js";
import { readingsChart } from "../charts/readings.js";
import { h, patch } from "../dom.js";
import { count, digitsFor, estimate, number } from "../format.js";
import { listed } from "../values.js";
import { choice } from "../widgets.js";
import { ofObjective } from "./goals.js";
import { chartLegend, chartNote, chartTitle } from "./legend.js";

const SPANS = { All: null, "Last 2,000": 2000, "Last 100": 100 };
const KEYS = { ArrowLeft: -1, ArrowRight: 1, PageUp: -20, PageDown: 20, Home: -1e9, End: 1e9 };

export function readingsCard({ refresh, stop, onCursor, onChoose }) {
  let whole, study, chart, last, objective;
  let cursor = null; // the entry pointed at
  const [title, drawing, overlay] = [h("h2.name"), h("div"), h("svg", { "aria-hidden": "true" })];
  const [legend, tip] = [h("p.row.note.legend"), h("div.tip", { "aria-live": "polite" })];
  const aside = h("p.note");
  const chooser = h("select", { "aria-label": "Objective shown", onchange: () => { objective = chooser.value; show(whole); } });
  const spans = choice("Results shown", Object.keys(SPANS), (label) => {
    last = SPANS[label];
    refresh();
  });
  const frame = h(
    "div.chart",
    {
      tabindex: 0,
      role: "application",
      "aria-label": "Chart. Arrow keys move through the results. Enter offers to rewind to one.",
      onpointermove: follow,
      onpointerdown: follow,
      onpointerleave: ({ pointerType }) => pointerType === "mouse" && pointAt(null),
      onblur: () => pointAt(null),
      ondblclick: () => cursor !== null && onChoose(cursor),
      onkeydown,
    },
    [drawing, overlay, tip],
  );
  const sizes = new ResizeObserver(() => study && draw());
  sizes.observe(frame);
  stop.addEventListener("abort", () => sizes.disconnect());

  function draw() {
    chart = study.readings.seq.length && readingsChart(study, frame.clientWidth, frame.clientHeight);
    patch(drawing, chart ? chart.svg : placeholder(study));
    patch(legend, chart ? chartLegend(study, chart) : null);
    pointAt(study.readings.seq.includes(cursor) ? cursor : null);
  }

  function pointAt(seq) {
    if (seq !== cursor) onCursor(seq);
    cursor = seq;
    patch(overlay, seq !== null && h("path.cursor", { d: `M${chart.x(seq)} 0V${chart.floor}` }));
    patch(tip, seq !== null && describe(study, seq));
    if (seq === null) return;
    const [x, width] = [chart.x(seq), tip.offsetWidth];
    tip.style.left = `${x + width + 10 < frame.clientWidth ? x + 10 : Math.max(x - width - 10, 0)}px`;
  }

  function follow({ clientX }) {
    if (!chart) return;
    const x = clientX - frame.getBoundingClientRect().left;
    const distance = (seq) => Math.abs(chart.x(seq) - x);
    pointAt(study.readings.seq.reduce((a, b) => (distance(b) < distance(a) ? b : a)));
  }

  function onkeydown(event) {
    const { seq } = study.readings;
    if (!chart || event.altKey || event.metaKey) return;
    if (event.key === "Enter" && cursor !== null) onChoose(cursor);
    else if (event.key in KEYS) {
      const index = (cursor === null ? seq.length : seq.indexOf(cursor)) + KEYS[event.key];
      pointAt(seq[Math.min(Math.max(index, 0), seq.length - 1)]);
    } else return;
    event.preventDefault();
  }

  function show(latest) {
    const names = latest.has_front ? Object.keys(latest.objectives) : [];
    if (!names.includes(objective)) [objective] = names;
    [whole, study] = [latest, names.length ? ofObjective(latest, objective) : latest];
    patch(chooser, names.map((value) => h("option", { value, selected: value === objective }, value)));
    chooser.hidden = names.length < 2;
    patch(title, chartTitle(study));
    patch(aside, chartNote(study));
    spans.hidden = study.entries <= SPANS["Last 100"];
    draw();
  }

  return {
    root: h(
      "section.card",
      { "aria-label": "Readings" },
      [h("header.row.spread", title, h("div.row.choosers", chooser, spans)), frame, legend, aside],
    ),
    query: () => ({ last }),
    show,
  };
}

function describe({ readings, course, circumstances }, seq) {
  const then = course.seq.indexOf(seq);
  const index = readings.seq.indexOf(seq);
  const [low, high] = [readings.low[index], readings.high[index]];
  const values = [...new Set([low, high])].map((v) => number(v, digitsFor(v, high - low)));
  const { instance = null, at = {}, cheap = false } = circumstances?.[index] ?? {};
  return [
    h("div.muted", `Result ${count(seq)}${readings.probes.includes(seq) ? ", a probe" : ""}`),
    then >= 0 && h("div", h("strong", "At θ: ", estimate(course.mean[then], course.standard_error[then]))),
    h("div", `Read ${values.join(" to ")}`, instance !== null && [" on ", h("span.name", instance)]),
    Object.keys(at).length > 0 && h("div.name", `${cheap ? "A cheap run, at" : "At"} ${listed(Object.entries(at))}`),
    h("div.muted", "Double-click or Enter to rewind"),
  ];
}

const placeholder = ({ evaluations, name, expects }) =>
  h(
    "div.placeholder",
    evaluations
      ? h("p", "None of these results holds a usable reading.")
      : [
          h("h3", "No readings yet"),
          h("p", expects === "residuals" ? "Start a worker:" : "Choose “Enter a measurement”, or start a worker:"),
          h("code.name", `sidestep run ${shellWord(name)} --url ${serverUrl()}${expects === "residuals" ? " --fit measured.csv" : ""} -- ./your-program`),
        ],
  );

const shellWord = (text) =>
  /^\w[\w.-]*$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
