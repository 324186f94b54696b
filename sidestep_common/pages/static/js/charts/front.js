// The front as two of its objectives see it, over the readings.

import { h } from "../dom.js";
import { numberAxis, plot } from "./axes.js";
import { dots, extent, line, padded, REACH } from "./scale.js";

const DECADES = 100; // a ratio from which an axis is logarithmic

/** The front and its target set the range. Readings beyond it are left out. */
export function objectiveAxis(rows, name, target, marks) {
  const estimates = rows.map(({ objectives }) => objectives[name]);
  const needed = [...estimates.map(({ mean }) => mean), ...(target === null ? [] : [target])];
  const [low, high] = extent(needed);
  const log = low > 0 && high / low > DECADES;
  const bars = estimates.flatMap(({ mean, standard_error }) => [mean - REACH * standard_error, mean + REACH * standard_error]);
  return { ...numberAxis(padded(extent(log ? needed : [...needed, ...bars]), log, 0.08), log, marks), name, target };
}

/** Returns the SVG, and `nearest(clientX, clientY, shown)`: the row closest to the pointer. */
export function frontChart({ rows, compromise, picked, readings }, [across, down], size) {
  const { x, y, box, svg } = plot(size, across, down, `${down.name} against ${across.name}`);
  const place = ({ objectives }) => [x(objectives[across.name].mean), y(objectives[down.name].mean)];
  const fits = (value, { range }) => value !== null && value >= range[0] && value <= range[1];
  const measured = readings[across.name]
    .map((value, i) => [value, readings[down.name][i]])
    .filter(([u, v]) => fits(u, across) && fits(v, down));

  function bars(row) {
    const [[px, py], u, v] = [place(row), row.objectives[across.name], row.objectives[down.name]];
    const ends = ({ mean, standard_error }) => [-1, 1].map((side) => mean + side * REACH * standard_error);
    return line(ends(u).map((end) => [x(end), py])) + line(ends(v).map((end) => [px, y(end)]));
  }

  function nearest(clientX, clientY, shown) {
    const { left, top, width } = shown.getBoundingClientRect();
    const [px, py] = [clientX - left, clientY - top].map((offset) => (offset * size[0]) / width);
    const distance = (row) => Math.hypot(place(row)[0] - px, place(row)[1] - py);
    return rows.reduce((a, b) => (distance(b) < distance(a) ? b : a));
  }

  const targets = [
    across.target !== null && `M${x(across.target)} ${box.top}V${box.floor}`,
    down.target !== null && `M${box.left} ${y(down.target)}H${box.right}`,
  ];
  return {
    nearest,
    svg: svg(
      h("path.probes", { d: dots(measured.map(([u, v]) => [x(u), y(v)])) }),
      h("path.goal", { d: targets.filter(Boolean).join("") }),
      h("path.bars", { d: rows.map(bars).join("") }),
      h("path.level", { d: dots(rows.map(place)) }),
      h("path.compromise", { d: diamond(place(compromise)) }),
      h("path.bars.picked", { d: bars(picked) }),
      h("path.ring", { d: ring(place(picked)) }),
    ),
  };
}

const diamond = ([x, y]) => `M${x} ${y - 7}l7 7l-7 7l-7 -7z`;
const ring = ([x, y]) => `M${x - 9.5} ${y}a9.5 9.5 0 1 0 19 0a9.5 9.5 0 1 0 -19 0`;
