// The objective against another quantity, with that one's limit: what the limit costs.

import { h } from "../dom.js";
import { numberAxis, plot, rectangle } from "./axes.js";
import { dots, extent, line, padded, REACH, usualRange } from "./scale.js";

export function tradeoffChart(name, values, readings, limit, objective, size) {
  const points = values.map((value, i) => [value, readings[i]]).filter((pair) => !pair.includes(null));
  const { min = null, max = null, mean = null, standard_error: error = null } = limit ?? {};
  const ends = [min, max].filter((end) => end !== null);
  const here = mean !== null && objective.current !== null ? [[mean, objective.current]] : [];
  const [across, down] = [0, 1].map((side) => {
    const of = (pairs) => pairs.map((pair) => pair[side]);
    const needed = [...of(here), ...(side ? [] : ends)];
    return numberAxis(padded(extent([...usualRange(of(points)), ...needed])));
  });
  const { x, y, box, svg } = plot(size, across, down, `The objective against ${name}`);
  const fits = (value, { range }) => value >= range[0] && value <= range[1];
  const shown = points.filter(([u, v]) => fits(u, across) && fits(v, down));
  const place = (pairs) => pairs.map(([u, v]) => [x(u), y(v)]);
  const beyond = (end, edge) => (end === null ? "" : rectangle(x(end), box.top, edge, box.floor));
  const cross = ([u, v]) => {
    const [du, dv] = [REACH * error, REACH * objective.standard_error];
    return line(place([[u - du, v], [u + du, v]])) + line(place([[u, v - dv], [u, v + dv]]));
  };
  return svg(
    h("path.barred", { d: beyond(min, box.left) + beyond(max, box.right) }),
    h("path.limit", { d: ends.map((end) => `M${x(end)} ${box.top}V${box.floor}`).join("") }),
    h("path.dots", { d: dots(place(shown)) }),
    h("path.halo", { d: dots(place(here)) }),
    h("path.whisker.good", { d: here.map(cross).join("") }),
    h("path.estimates", { d: dots(place(here)) }),
  );
}
