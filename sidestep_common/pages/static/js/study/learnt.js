// The cards of what was learnt. They are slow to work out, so they load beside the rest.

import { get, studyPath } from "../api.js";
import { h, patch } from "../dom.js";
import { hasIdentification, identification, simulated } from "../learnt/fit.js";
import { frontIn } from "../learnt/front.js";
import { hasMap, map } from "../learnt/map.js";
import { hasMetrics, metrics } from "../learnt/metrics.js";
import { outlook } from "../learnt/outlook.js";
import { slicesIn } from "../learnt/slices.js";
import { poll } from "../poll.js";
import { listed } from "../values.js";
import { card, prose } from "../widgets.js";
import { withGain } from "./gained.js";
import { contextText } from "./goals.js";

export function learntCards(name, stop, onchange) {
  const slots = {
    outlook: h("div.stack"),
    front: card("Front"),
    fit: card("Fit"),
    identification: card("What the data can tell"),
    slices: card("Which parameters matter"),
    map: card("Map"),
    metrics: card("Other quantities"),
  };
  const [drawSlices, drawFront] = [slicesIn(slots.slices), frontIn(slots.front)];
  let study, insights, refresh;
  let pair = null; // until one is chosen, the two that matter most
  let fetchedFor = null;

  async function load(signal) {
    const wanted = pair;
    if (insights?.entries >= study.entries && fetchedFor === wanted && listed(Object.entries(insights.context)) === contextText(study)) return null;
    const [x, y] = wanted?.map(String) ?? [];
    return { wanted, found: await get(studyPath(name, "insights", { x, y }), signal) };
  }

  function show(answer) {
    if (!answer) return;
    [fetchedFor, insights] = [answer.wanted, answer.found];
    const columns = insights.axes.map(({ axis }) => axis.column);
    const [measured, seen] = [insights.readings.length > 0, withGain(study, insights)];
    patch(slots.outlook, measured && outlook(insights));
    drawFront(insights, study);
    if (measured) drawSlices(insights, seen);
    else patch(slots.slices);
    patch(slots.map, hasMap(insights) && map(insights, seen, columns, [...insights.names.entries()], choose));
    patch(slots.metrics, hasMetrics(insights, study) && metrics(insights, study));
    patch(slots.fit, insights.fit && simulated(insights.fit));
    patch(slots.identification, hasIdentification(insights.fit) && identification(insights.fit));
    onchange();
  }

  function choose(columns) {
    pair = columns;
    refresh();
  }

  function fail({ status, message }) {
    // The page as a whole already says so if the server is away.
    if (status >= 500) patch(slots.slices, h("p.notice.warning", prose(message)));
  }

  return {
    ...slots,
    insights: () => insights,
    metricNames: () => Object.keys(insights?.metrics ?? {}),
    show(latest) {
      if (latest.created !== study?.created) [insights, pair] = [null, null];
      study = latest;
      refresh ??= poll({ load, show, fail, stop });
    },
  };
}
