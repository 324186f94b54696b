// The objective along one parameter, with its band and the places that are about as good.

import { h } from "../dom.js";
import { parameterAxis, plot, rectangle } from "./axes.js";
import { area, dots, line, REACH } from "./scale.js";

const WIDTH = 270;

/** `down` is the same for all the slices, so that a parameter that hardly matters looks flat. */
export function sliceChart(slice, down, height) {
  const { axis, places, mean, standard_error: errors, barred: closed, as_good, tried } = slice;
  const { x, y, box, svg } = plot([WIDTH, height], parameterAxis(axis), down, `The objective along ${axis.name}`);
  const known = [...places.keys()].filter((i) => mean[i] !== null && errors[i] !== null);
  const curve = (side) => known.map((i) => [x(places[i]), y(mean[i] + side * REACH * errors[i])]);
  const strip = (from, to) => rectangle(x(from), box.top, Math.max(x(to), x(from) + 1.5), box.floor);
  const around = (i) => [i - 1, i + 1].map((j) => (places[i] + (places[j] ?? places[i])) / 2);
  const here = places.indexOf(axis.recommendation);
  const pick = dots([[x(places[here]), y(mean[here])]]);
  const barred = known.filter((i) => closed[i]);

  if (axis.choices) {
    const [lows, highs] = [curve(-1), curve(1)];
    const column = (place) => strip(place - 0.4, place + 0.4);
    return svg(
      h("path.as-good", { d: as_good.map(column).join("") }),
      h("path.barred", { d: barred.map((i) => column(places[i])).join("") }),
      h("path.whisker", { d: lows.map((low, i) => line([low, highs[i]])).join("") }),
      h("path.level", { d: dots(curve(0)) }),
      h("path.estimates", { d: pick }),
    );
  }
  // Where the curve is off the scale, it is left out rather than drawn along the edge.
  const fits = (i) => mean[known[i]] >= down.range[0] && mean[known[i]] <= down.range[1];
  const isTried = (i) => places[known[i]] >= tried[0] && places[known[i]] <= tried[1];
  const joined = (i, solid) => i && (fits(i) || fits(i - 1)) && (isTried(i) && isTried(i - 1)) === solid;
  const path = (solid) => curve(0).map(([px, py], i) => `${joined(i, solid) ? "L" : "M"}${px} ${py}`).join("");
  const edge = (side) => curve(side).filter((_, i) => isTried(i));
  return svg(
    h("path.as-good", { d: strip(...as_good) }),
    h("path.barred", { d: barred.map((i) => strip(...around(i))).join("") }),
    h("path.doubt", { d: area(edge(-1), edge(1)) }),
    h("path.curve", { d: path(true) }),
    h("path.curve.guess", { d: path(false) }),
    h("path.halo", { d: pick }),
    h("path.estimates", { d: pick }),
  );
}
