// One series of a calibration: simulated against measured, and its residuals. Each is before, then after.

import { h } from "../dom.js";
import { numberAxis, plot } from "./axes.js";
import { dots, extent, line, padded } from "./scale.js";

const MOST_NAMED = 8; // places along the foot
const MOST_APART = 30; // more named places than this are taken for a course, such as dates
const MANY = 120;
const letters = 5; // of room for the labels, so that a series' two drawings line up

/** The foot's axis, and each point's place on it. */
function along({ x, places }) {
  if (!x || typeof x[0] === "number") {
    const axis = numberAxis(padded(extent(x ?? places), false, 0.02));
    return { at: x ?? places, axis: x ? axis : { ...axis, marks: axis.marks.filter(Number.isInteger) } };
  }
  const [at, range] = [[...x.keys()], [-0.5, x.length - 0.5]];
  const label = (index) => (x[index].length > 20 ? `${x[index].slice(0, 19)}…` : x[index]);
  if (x.length <= MOST_NAMED) return { at, axis: { range, marks: at, label, named: true } };
  return { at, axis: { range, marks: [0.2, 0.5, 0.8].map((share) => Math.floor(share * x.length)), label } };
}

/** A start that is far out may not flatten the rest. What lies beyond the range is left out. */
function rangeOf(needed, before) {
  const [least, most] = padded(extent(needed), false, 2);
  return padded(extent([...needed, ...before.filter((value) => value >= least && value <= most)]));
}

const within = ([low, high]) => ([, value]) => value >= low && value <= high;
const zip = (across, down) => across.map((value, i) => [value, down[i]]);
const spots = (look, points) => h(`path.${look}${points.length > MANY ? ".many" : ""}`, { d: dots(points) });

/** A line through the points, broken where it leaves the range. */
function course(points, range, place) {
  const fits = within(range);
  const beside = (i) => [i - 1, i + 1].some((each) => points[each] && fits(points[each]));
  const stretches = [[]];
  points.forEach((point, i) => {
    if (fits(point) || beside(i)) stretches.at(-1).push(point);
    if (!fits(point)) stretches.push(points[i + 1] && fits(points[i + 1]) ? [point] : []);
  });
  return stretches.map((stretch) => line(place(stretch))).join("");
}

/** Along `x` if there is one, and otherwise against one another. `clipped` if the start is not all shown. */
export function simulatedChart(curve, size, title) {
  const { measured, x: stated } = curve;
  const [before, after] = curve.simulated;
  const range = rangeOf([...measured, ...after], before);
  const { at, axis } = stated ? along(curve) : { at: measured, axis: numberAxis(padded(extent(measured))) };
  const { x, y, svg } = plot(size, axis, { ...numberAxis(range), letters }, `Simulated against measured: ${title}`);
  const place = (points) => points.map(([u, v]) => [x(u), y(v)]);
  const isCourse = stated && at.length > (typeof stated[0] === "number" ? 1 : MOST_APART);
  const drawn = (look, values) =>
    isCourse
      ? h(`path.${look}`, { d: course(zip(at, values), range, place) })
      : spots(`${look}.apart`, place(zip(at, values).filter(within(range))));
  const truth = stated
    ? spots("measured", place(zip(at, measured)))
    : h("path.zero", { d: line(place(extent(measured).map((value) => [value, value]))) });
  const marks = isCourse ? [drawn("before", before), truth, drawn("after", after)] : [drawn("before", before), drawn("after", after), truth];
  return { svg: svg(marks), isCourse, clipped: !zip(at, before).every(within(range)) };
}

/** Beside a drawing of the values, only those after are shown, at a scale of their own. */
export function residualsChart(curve, size, title) {
  const [before, after] = curve.residuals;
  const earlier = curve.measured ? [] : before;
  const reach = 1.1 * Math.max(...[...earlier, ...after].map(Math.abs)) || 1;
  const isScatter = curve.measured && !curve.x;
  const { at, axis } = isScatter ? { at: curve.measured, axis: numberAxis(padded(extent(curve.measured))) } : along(curve);
  const { x, y, box, svg } = plot(size, axis, { ...numberAxis([-reach, reach], false, 3), letters }, `Residuals: ${title}`);
  const place = (values) => values.map((value, i) => [x(at[i]), y(value)]);
  return svg(
    h("path.zero", { d: `M${box.left} ${y(0)}H${box.right}` }),
    spots("before.apart", place(earlier)),
    spots("after.apart", place(after)),
  );
}
