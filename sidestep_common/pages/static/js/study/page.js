// One study, live.

import { get, studyPath } from "../api.js";
import { goBack } from "../dialogs/back.js";
import { h, patch } from "../dom.js";
import { card } from "../widgets.js";
import { constraints, desertion, notices } from "./about.js";
import { withGain } from "./gained.js";
import { gains } from "./gains.js";
import { byHand } from "./hand.js";
import { heading } from "./heading.js";
import { learntCards } from "./learnt.js";
import { parametersCard } from "./parameters.js";
import { readingsCard } from "./readings.js";
import { paceMeter, tiles } from "./tiles.js";
import { workersCard } from "./workers.js";

export function studyPage(name, { refresh, stop }) {
  let latest, rate;
  const pace = paceMeter();
  const workers = workersCard(refresh);
  const parameters = parametersCard(name, refresh);
  const readings = readingsCard({
    refresh,
    stop,
    onCursor: parameters.pointAt,
    onChoose: (seq) => goBack(latest, refresh, seq - 1),
  });
  const learnt = learntCards(name, stop, drawWithInsights);
  const slots = {
    heading: h("header.row.spread"),
    notices: h("div.stack", { "aria-live": "polite" }),
    tiles: h("dl.tiles"),
    gains: card("Gains"),
    constraints: card("Constraints"),
    hand: card("By hand"),
  };

  function drawWithInsights() {
    const study = { ...latest, metrics: learnt.metricNames() };
    patch(slots.heading, heading(study, refresh));
    const seen = withGain(study, learnt.insights());
    patch(slots.tiles, tiles(seen, rate, learnt.insights()?.gain));
    readings.show(seen);
    patch(slots.hand, byHand(study, refresh));
  }

  return {
    root: h(
      "div.stack",
      [slots.heading, slots.notices, slots.tiles, learnt.outlook, learnt.front],
      h(
        "div.columns",
        h("div.stack", learnt.fit, readings.root, parameters.root, learnt.identification),
        h("div.stack", slots.constraints, slots.gains, workers.root, slots.hand),
      ),
      h("div.learnt", learnt.slices, learnt.map, learnt.metrics),
    ),
    load: (signal) =>
      Promise.all([
        get(studyPath(name, "overview", { ...readings.query(), ...parameters.query() }), signal),
        get(studyPath(name, "workers", workers.query()), signal),
      ]),
    show([study, crew]) {
      [latest, rate] = [study, pace(study)];
      learnt.show(study);
      patch(slots.notices, notices(study), desertion(study, crew));
      drawWithInsights();
      patch(slots.constraints, constraints(study));
      patch(slots.gains, gains(study));
      parameters.show(study);
      workers.show(crew);
    },
  };
}
