// The map, with a choice of its two parameters.

import { mapChart } from "../charts/map.js";
import { h } from "../dom.js";
import { count, digitsFor, number } from "../format.js";
import { inContext, inFull } from "../study/goals.js";
import { key } from "../widgets.js";

export const hasMap = ({ axes }) => axes.length > 1;

/** `offered` are [column, name] pairs. `onchoose` is given the two columns to show next. */
export function map(insights, study, pair, offered, onchoose) {
  const [across, down] = pair.map((column) => insights.axes.find(({ axis }) => axis.column === column));
  const surface = surfaceOf(insights.maps, pair);
  const { svg, levels } = mapChart(across, down, surface, inFull(insights, insights.readings), study.direction);

  function chooser(label, side) {
    function onchange({ target }) {
      const chosen = Number(target.value);
      onchoose(chosen === pair[1 - side] ? pair.toReversed() : pair.with(side, chosen));
    }
    const option = ([value, name]) => h("option", { value, selected: value === pair[side] }, name);
    return h("select", { "aria-label": label, onchange }, offered.map(option));
  }

  return [
    h(
      "header.row.spread",
      h("h2", "Map"),
      h("div.row.choosers", chooser("Up the map", 1), h("span.muted", "against"), chooser("Across the map", 0)),
    ),
    h("figure", h("p.axis-name.name", `↑ ${down.axis.name}`), svg, h("p.axis-name.across.name", `${across.axis.name} →`)),
    levels.length > 0 && ramp(levels),
    h(
      "p.row.note.legend",
      (surface || !levels.length) && key("measured", "Measured"),
      [across, down].every(({ axis }) => axis.recommendation !== null) && key("pick", "Recommended"),
      surface?.barred.length > 0 && key("barred", "Probably fails, or breaks a limit"),
      insights.stride > 1 && h("span", `About one point in ${count(insights.stride)}`),
    ),
    h(
      "p.note",
      surface
        ? `Shades are the ${insights.source}'s ${study.elo ? "Elo against the start" : "objective"}, with any other parameters as recommended.`
        : levels.length > 0 && `Each ${study.fidelity ? "full run" : "point"} is shaded by its own reading.`,
      study.size > 2 && " The points differ in the other parameters too.",
      surface?.mean.flat().includes(null) && ` Blank parts break a constraint${study.forbidden.length ? ", or are forbidden" : ""}.`,
      (across.axis.when || down.axis.when) && " Points in which either is inactive are left out.",
      surface && !(across.axis.context || down.axis.context) && inContext(insights),
    ),
  ];
}

/** A pair's surface comes one way round, and is turned if it is wanted the other. */
function surfaceOf(maps, [x, y]) {
  const found = maps.find(({ columns }) => columns.includes(x) && columns.includes(y));
  if (!found || found.columns[0] === x) return found;
  const { across, down, mean, barred } = found;
  return {
    across: down,
    down: across,
    mean: across.map((_, column) => mean.map((row) => row[column])),
    barred: barred.map((cell) => (cell % across.length) * down.length + Math.floor(cell / across.length)),
  };
}

function ramp(levels) {
  const label = (value) => number(value, Math.min(digitsFor(value, levels[2] - levels[0], 3), 13));
  const every = levels.some((level) => label(level).length > 6) ? 4 : 2;
  return h(
    "div.ramp",
    { role: "img", "aria-label": `Shades run from ${label(levels[0])}, the best, to ${label(levels.at(-1))}` },
    h("div", levels.slice(1).map((_, shade) => h(`span.shade-${shade}`))),
    h("div", levels.filter((_, i) => i % every === 0).map((level, i) => h("small", label(level), i ? "" : " best"))),
  );
}
