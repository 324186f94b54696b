// One parameter's path, with its bounds, recommendation and interval.

import { h } from "../dom.js";
import { digitsFor } from "../format.js";
import { setting } from "./axes.js";
import { dots, extent, line, padded, scale } from "./scale.js";

// The drawing is stretched to fit its cell, and its strokes are not.
const [WIDTH, HEIGHT] = [1000, 100];

export function lane(parameter, study, { zoomed, cursor }) {
  const { min, max, low, high, log, recommendation, choices } = parameter;
  const path = study.parameters.seq.map((at, i) => [at, parameter.path[i]]);
  if (!study.after) path.unshift([0, parameter.start]);
  const now = Math.max(study.entries, 1); // a new study's path is a level line
  path.push([now, parameter.theta]);

  const values = [...path.map(([, v]) => v), recommendation, low, high].filter((value) => value !== null);
  const [least, most] = padded(extent(values.length ? values : [min ?? 1, max ?? 1]), log, 0.12);
  const range = zoomed && !choices
    ? [Math.max(least, min ?? least), Math.min(most, max ?? most)]
    : [min ?? least, max ?? most];
  const x = scale([study.after, now], [0, WIDTH]);
  const y = scale(range, [HEIGHT, 0], log);
  const drawn = (stretch) => line(stretch.map(([at, value]) => [x(at), y(value)]));
  const across = (value) => `M0 ${y(value)}H${WIDTH}`;
  const label = (value) => setting(parameter, value, digitsFor(value, range[1] - range[0], 3));
  const summary = `From ${setting(parameter, path[0][1])} to ${setting(parameter, parameter.theta)}`;

  return h(
    choices ? "div.lane.named" : "div.lane",
    h("div.ends", h("span", label(range[1])), h("span", label(range[0]))),
    h(
      "svg",
      {
        viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
        preserveAspectRatio: "none",
        role: "img",
        "aria-label": summary,
      },
      bands(parameter).map(([from, to]) =>
        h("rect.band", { x: 0, width: WIDTH, y: y(to), height: y(from) - y(to) }),
      ),
      h("path.bound", { d: range.filter((end) => end === min || end === max).map(across).join("") }),
      h("path.walk", { d: stretches(parameter, path).map(drawn).join("") }),
      recommendation !== null && h("path.pick", { d: dots([[WIDTH, y(recommendation)]]) }),
      cursor !== null && h("path.cursor", { d: `M${x(cursor)} 0V${HEIGHT}` }),
    ),
  );
}

/** An angle's path is broken where it crosses the seam, and any path where it is inactive. */
function stretches({ periodic, min, max }, path) {
  const parts = [];
  path.forEach((point, i) => {
    if (point[1] === null) return;
    const before = i ? path[i - 1][1] : null;
    if (before === null || (periodic && Math.abs(point[1] - before) > (max - min) / 2)) parts.push([point]);
    parts.at(-1).push(point);
  });
  return parts;
}

/** An angle's interval may cross the seam, and is then drawn in two parts. */
function bands({ low, high, min, max, periodic, choices }) {
  if (low === null || high === null || choices) return [];
  if (!periodic) return [[low, high]];
  const [from, to] = [low, high].map((end) => end + (end < min ? max - min : end > max ? min - max : 0));
  return from <= to ? [[from, to]] : [[min, to], [from, max]];
}
