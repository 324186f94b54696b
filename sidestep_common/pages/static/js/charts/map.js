// Two parameters: the model's objective as shades, and the measured points over it.

import { h } from "../dom.js";
import { parameterAxis, plot, rectangle } from "./axes.js";
import { dots } from "./scale.js";

const SIZE = [520, 360];
export const SHADES = 8;

/** Returns the SVG, and the values at which its shades change, from best to worst. */
export function mapChart(across, down, map, readings, direction) {
  const axes = [parameterAxis(across.axis, 5), parameterAxis(down.axis, 5)];
  const { x, y, box, svg } = plot(SIZE, ...axes, `${down.axis.name} against ${across.axis.name}`);
  const sign = direction === "minimize" ? 1 : -1;
  const levels = levelsOf(map ? map.mean.flat() : readings, sign);
  const shadeOf = (value) => levels.slice(1, -1).filter((level) => sign * value > sign * level).length;
  const within = (value, { range }) => value !== null && value >= range[0] && value <= range[1];
  const points = across.measured
    .map((value, i) => [value, down.measured[i], readings[i]])
    .filter(([u, v]) => within(u, axes[0]) && within(v, axes[1]))
    .map(([u, v, reading]) => [x(u), y(v), reading]);
  const best = [across, down].map(({ axis }) => axis.recommendation);
  const pick = best.includes(null) ? "" : dots([[x(best[0]), y(best[1])]]);

  const surface = map && cells(map, [across.axis, down.axis], [x, y], box, shadeOf);
  // With no model to shade the ground, each point takes the shade of its own reading.
  const shaded = (shade) => points.filter(([, , value]) => value !== null && shadeOf(value) === shade);
  const marks = map || !levels.length
    ? h(points.length > 200 ? "path.measured.many" : "path.measured", { d: dots(points) })
    : [
        h("path.rim", { d: dots(points) }),
        [...Array(SHADES).keys()].reverse().map((shade) =>
          h(`path.spot.shade-${shade}`, { d: dots(shaded(shade)) }),
        ),
      ];
  return { svg: svg(surface, marks, h("path.halo", { d: pick }), h("path.estimates", { d: pick })), levels };
}

/** The best, the worst, and between them levels that lie closer together towards the best. */
function levelsOf(values, sign) {
  const sorted = values.filter((value) => value !== null).sort((a, b) => sign * (a - b));
  const at = (_, shade) => sorted[Math.round((shade / SHADES) ** 1.5 * (sorted.length - 1))];
  return sorted.length ? Array.from({ length: SHADES + 1 }, at) : [];
}

const FINER = 8;

/** Each cell is split and interpolated, so that the shades' edges are curves and not stairs. */
function cells({ across, down, mean, barred }, axes, [x, y], box, shadeOf) {
  const columns = strips(across.map(x), axes[0], [box.left, box.right]);
  const rows = strips(down.map(y), axes[1], [box.floor, box.top]);
  const closed = new Set(barred);
  const [shades, veil] = [Array(SHADES).fill(""), [""]];

  function valueAt(row, column) {
    const nearest = mean[Math.round(row)][Math.round(column)];
    const corners = [Math.floor, Math.ceil].flatMap((r) =>
      [Math.floor, Math.ceil].map((c) => mean[r(row)][c(column)]),
    );
    if (corners.includes(null)) return nearest;
    const mix = (a, b, place) => a + (b - a) * (place % 1);
    return mix(mix(corners[0], corners[1], column), mix(corners[2], corners[3], column), row);
  }

  /** Adds one rectangle to `paths[kind]` for each run of a kind along the row. */
  function paint(paths, row, kindOf) {
    const kinds = columns.map(kindOf);
    let first = 0;
    kinds.forEach((kind, i) => {
      if (kinds[i + 1] === kind) return;
      if (kind !== null) paths[kind] += rectangle(columns[first].from, row.from, columns[i].to, row.to);
      first = i + 1;
    });
  }

  for (const row of rows) {
    paint(shades, row, ({ place }) => {
      const value = valueAt(row.place, place);
      return value === null ? null : shadeOf(value);
    });
    paint(veil, row, ({ place }) =>
      closed.has(Math.round(row.place) * across.length + Math.round(place)) ? 0 : null,
    );
  }
  return [shades.map((d, shade) => h(`path.ground.shade-${shade}`, { d })), h("path.barred", { d: veil[0] })];
}

/** The strips that an axis is painted in, each with its fractional place among the `pixels`. */
function strips(pixels, { choices }, [start, end]) {
  const finer = choices ? 1 : FINER;
  const places = Array.from({ length: (pixels.length - 1) * finer + 1 }, (_, i) => i / finer);
  const at = (place) => {
    const [a, b] = [pixels[Math.floor(place)], pixels[Math.ceil(place)]];
    return a + (b - a) * (place % 1);
  };
  const between = (i) => Math.round(5 * (at(places[i - 1]) + at(places[i]))) / 10;
  return places.map((place, i) => ({
    place,
    from: i ? between(i) : start,
    to: i + 1 < places.length ? between(i + 1) : end,
  }));
}
