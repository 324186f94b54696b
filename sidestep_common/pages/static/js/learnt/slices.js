// Which parameters matter, and how far each may stray.

import { numberAxis, setting } from "../charts/axes.js";
import { extent, padded, REACH } from "../charts/scale.js";
import { sliceChart } from "../charts/slice.js";
import { h, patch } from "../dom.js";
import { digitsFor, number } from "../format.js";
import { inContext } from "../study/goals.js";
import { button, key, prose } from "../widgets.js";

const FIRST = 16;

/** Returns what draws the card into `root`. It remembers whether all were asked for. */
export function slicesIn(root) {
  let all = false;
  return function draw(insights, study) {
    function toggle() {
      all = !all;
      draw(insights, study);
    }
    patch(root, slices(insights, study, all, toggle));
  };
}

function slices({ slices, source, reason, margin, front, context }, { relative, elo, instances }, all, toggle) {
  const title = h("header", h("h2", "Which parameters matter"));
  if (front) return null;
  if (!slices.length) return [title, h("p.muted", prose(reason))];
  const [height, levels] = slices.length > 2 ? [140, 3] : [320, 5];
  const down = sharedAxis(slices, levels);
  const ranked = slices.some(({ share }) => share > 0);
  const quantity = elo ? "Elo against the start" : relative ? "objective, less that at the start," : instances > 1 ? "mean over the instances" : "objective";
  return [
    title,
    h("div.slices", slices.slice(0, all ? Infinity : FIRST).map((slice) => figure(slice, down, height, ranked))),
    slices.length > FIRST &&
      h(
        "p.row.note",
        !all && `These are the ${FIRST} of ${slices.length} that matter most.`,
        button(all ? "Show fewer" : "Show all", toggle),
      ),
    h(
      "p.row.note.legend",
      [key("trend", elo ? "Elo" : "Objective"), key("doubt", "95% band"), key("pick", "Recommended")],
      key("band", "About as good"),
      slices.some(({ places, tried }) => places[0] < tried[0] || places.at(-1) > tried[1]) && key("guess", "Not tried: a guess"),
      slices.some(({ barred }) => barred.includes(true)) && key("barred", "Probably fails, or breaks a limit"),
    ),
    h(
      "p.note",
      `Each curve is the ${quantity} as one parameter moves and the `,
      "others stay put unless a constraint moves them. A percentage is that parameter's share of the change drawn. ",
      `“About as good” is probably no more than ${number(margin, 2)}${elo ? " Elo" : ""} worse than the recommendation.`,
      source === "quadratic" &&
        " This study has no model, so the curves are a quadratic fitted to its latest readings: a rough guide.",
      inContext({ context }),
    ),
  ];
}

/** The curves' range. A band that is far wider than most is cut off. */
function sharedAxis(slices, levels) {
  const at = (side) =>
    slices.flatMap(({ mean, standard_error: errors }) =>
      mean.flatMap((value, i) => (value === null ? [] : [value + side * REACH * errors[i]])),
    );
  const [low, high] = extent(at(0));
  const room = Math.max((high - low) / 4, medianReach(slices));
  const ends = [Math.max(extent(at(-1))[0], low - room), Math.min(extent(at(1))[1], high + room)];
  return numberAxis(padded(ends, false, 0.04), false, levels);
}

function medianReach(slices) {
  const errors = Float64Array.from(slices.flatMap((slice) => slice.standard_error)).sort();
  return REACH * errors[errors.length >> 1];
}

function figure(slice, down, height, ranked) {
  const { axis, share } = slice;
  const percent = share < 0.001 ? "<0.1%" : `${number(100 * share, share < 0.01 ? 1 : 2)}%`;
  return h(
    "figure",
    h(
      "figcaption",
      h("div.row.spread", h("h3.name", axis.name), h("span.share", ranked ? percent : "nothing shows yet")),
      h("progress", { value: share ?? 0, "aria-label": `Share of ${axis.name}` }),
    ),
    sliceChart(slice, down, height),
    h("p.as-good.name", h("strong", shown(slice, axis.recommendation)), " · ", asGood(slice)),
  );
}

function shown({ axis, as_good: ends }, value) {
  return setting(axis, value, Math.min(digitsFor(value, ends.at(-1) - ends[0], 3), 13));
}

function asGood(slice) {
  const { axis, as_good: good, tried } = slice;
  if (good[0] === good.at(-1)) return "no other value is known to be as good";
  if (axis.choices) {
    const others = good.filter((place) => place !== axis.recommendation);
    return `about as good: ${others.map((place) => setting(axis, place)).join(", ")}`;
  }
  const whole = good[0] <= tried[0] && good[1] >= tried[1];
  if (whole && (axis.periodic || (good[0] === axis.min && good[1] === axis.max))) return "any value is about as good";
  return `about as good: ${shown(slice, good[0])} to ${shown(slice, good[1])}${whole ? ", all that was tried" : ""}`;
}
