// Which parameters matter, and how far each may stray.

import { numberAxis, setting } from "../charts/axes.js";
import { extent, padded, REACH } from "../charts/scale.js";
import { sliceChart } from "../charts/slice.js";
import { h } from "../dom.js";
import { digitsFor, number } from "../format.js";
import { key, prose } from "../widgets.js";

export function slices({ slices, reason, margin }, { expects }) {
  const title = h("header", h("h2", "Which parameters matter"));
  if (!slices.length) return [title, h("p.muted", "Slices need a model. ", prose(reason))];
  const down = sharedAxis(slices);
  const quantity = expects === "y" ? "objective" : "objective, less that at the start,";
  return [
    title,
    h("div.slices", slices.map((slice) => figure(slice, down))),
    h(
      "p.row.note.legend",
      [key("trend", "Objective"), key("doubt", "95% band"), key("pick", "Recommended")],
      key("band", "About as good"),
      slices.some(({ allowed }) => allowed.includes(false)) && key("barred", "Fails, or breaks a limit"),
    ),
    h(
      "p.note",
      `Each curve is the ${quantity} as one parameter moves over the range that was tried, and the `,
      "others stay put unless a constraint moves them. A percentage is that parameter's share of all the change. ",
      `“About as good” is probably no more than ${number(margin, 2)} worse than the recommendation.`,
    ),
  ];
}

/** The curves' range. A band that is far wider than most is cut off. */
function sharedAxis(slices) {
  const at = (side) =>
    slices.flatMap(({ mean, standard_error: errors }) =>
      mean.flatMap((value, i) => (value === null ? [] : [value + side * REACH * errors[i]])),
    );
  const [low, high] = extent(at(0));
  const room = Math.max((high - low) / 4, medianReach(slices));
  const ends = [Math.max(extent(at(-1))[0], low - room), Math.min(extent(at(1))[1], high + room)];
  return numberAxis(padded(ends, false, 0.04), false, 3);
}

function medianReach(slices) {
  const errors = Float64Array.from(slices.flatMap((slice) => slice.standard_error)).sort();
  return REACH * errors[errors.length >> 1];
}

function figure(slice, down) {
  const { axis, share } = slice;
  const percent = share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`;
  return h(
    "figure",
    h(
      "figcaption",
      h("div.row.spread", h("h3.name", axis.name), h("span.share", percent)),
      h("progress", { value: share ?? 0, "aria-label": `Share of ${axis.name}` }),
    ),
    sliceChart(slice, down),
    h("p.as-good.name", h("strong", shown(slice, axis.recommendation)), " · ", asGood(slice)),
  );
}

function shown({ axis, as_good: ends }, value) {
  return setting(axis, value, Math.min(digitsFor(value, ends.at(-1) - ends[0], 3), 9));
}

function asGood(slice) {
  const { axis, as_good: good, places } = slice;
  if (good[0] === good.at(-1)) return "no other value is known to be as good";
  if (axis.choices) {
    const others = good.filter((place) => place !== axis.recommendation);
    return `about as good: ${others.map((place) => setting(axis, place)).join(", ")}`;
  }
  const whole = good[0] === places[0] && good[1] === places.at(-1);
  if (whole && axis.periodic) return "any value is about as good";
  return `about as good: ${shown(slice, good[0])} to ${shown(slice, good[1])}${whole ? ", all that was tried" : ""}`;
}
