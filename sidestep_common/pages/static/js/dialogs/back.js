// Rewinding: setting aside the results after an entry of the history, or bringing them back.

import { get, send, studyPath } from "../api.js";
import { setting } from "../charts/axes.js";
import { h, patch } from "../dom.js";
import { count, digitsFor, number, pairs } from "../format.js";
import { valueText } from "../values.js";
import { heads, toast } from "../widgets.js";
import { standsFor } from "./complaints.js";
import { field, openDialog } from "./dialog.js";

export function goBack(study, refresh, seq = null) {
  const { name, entries } = study;
  const stops = [0, ...study.parameters.seq];
  const slider = h("input", { type: "range", max: stops.length - 1, "aria-label": "Earlier or later" });
  const entry = standsFor(h("input", { type: "number", min: 0, max: entries, required: true }), "rewind");
  const preview = h("div.stack", { "aria-live": "polite" });
  let turn = 0;

  async function look() {
    const own = ++turn;
    slider.value = stops.findLastIndex((stop) => stop <= entry.valueAsNumber);
    if (!entry.validity.valid) return patch(preview);
    const content = await earlier(study, entry.valueAsNumber).then(
      (found) => comparison(study, found),
      (error) => h("p.notice.warning", error.message),
    );
    if (own === turn) patch(preview, content);
  }

  async function submit() {
    const chosen = entry.valueAsNumber;
    await send("PATCH", name, { rewind: chosen });
    dialog.close();
    toast(chosen ? `The study is as result ${count(chosen)} left it.` : "The study is back at the start.");
    refresh();
  }

  entry.value = seq ?? stops.findLast((stop) => stop < entries);
  entry.oninput = slider.onchange = look;
  slider.oninput = () => (entry.value = stops[slider.value]);
  const dialog = openDialog({
    title: "Go back to an earlier result",
    confirm: "Rewind",
    submit,
    body: [
      h(
        "p.muted",
        "Later results are set aside, as if they had not come, and trials that are out are withdrawn. ",
        "The history keeps them: rewind to the last of them to bring them back. Settings stay as they are now.",
      ),
      field("Just after result", entry, `From 0, the start, to ${count(entries)}.`),
      [slider, preview],
    ],
  });
  look();
}

/** θ just after an entry, and the entry that came next. */
async function earlier({ name }, seq) {
  const query = { after: Math.max(seq - 1, 0), limit: 2 };
  const { entries } = await get(studyPath(name, "history", query));
  const next = entries.find((entry) => entry.seq === seq + 1);
  if (seq === 0) {
    return { theta: (await get(studyPath(name))).start, next };
  }
  if (entries[0]?.theta) return { theta: entries[0].theta, next };
  throw new Error("With this many parameters, only some results keep θ to show here. Any can be chosen.");
}

function comparison(study, { theta, next }) {
  const then = new Map(pairs(theta));
  const [first] = Object.keys(study.objectives);
  const read = next?.y ?? (first && next?.metrics?.[first]) ?? (Number.isFinite(next?.difference) ? [next.difference] : []);
  const values = read.slice(0, 4).map((value) => number(value, 7));
  const row = (parameter) => {
    const { name, theta: now, choices } = parameter;
    const digits = Math.min(digitsFor(now, now - then.get(name)), 9);
    const before = then.has(name) ? valueText(parameter, then.get(name), choices ? null : digits) : "–";
    const cells = [setting(parameter, now, digits), before].map((text) => h("td.number", text));
    return h("tr", h("th.name", { scope: "row" }, name), cells);
  };
  return [
    values.length > 0 &&
      h("p", `The first result undone is ${count(next.seq)}, which read ${first ? `${first} ` : ""}${values.join(", ")}${next.instance ? ` on ${next.instance}` : ""}.`),
    h(
      "div.scrolling",
      h("table", heads(["Parameter", "Now", "Then"], 1), h("tbody", study.parameters.rows.map(row))),
    ),
  ];
}
