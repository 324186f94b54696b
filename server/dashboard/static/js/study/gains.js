// The gains in force, and the estimates behind them.

import { h } from "../dom.js";
import { number } from "../format.js";
import { facts } from "../widgets.js";

export function gains({ gains, noise, curvature }) {
  const calibrating = gains.automatic && !gains.a;
  const rows = [
    [["Step gain a", h("sub", "k")], !calibrating && span(gains.a_k)],
    [["Perturbation c", h("sub", "k")], !calibrating && span(gains.c_k)],
    ["a", span(gains.a)],
    ["c", span(gains.c)],
    ["A", figure(gains.A)],
    ["α", figure(gains.alpha)],
    ["γ", figure(gains.gamma)],
    ["Noise", figure(noise)],
    ["Curvature", figure(curvature)],
  ];
  const kind = calibrating ? "Calibrating" : gains.automatic ? "Automatic" : "Explicit";
  return [
    h("header.row.spread", h("h2", "Gains"), h("span.pill", kind)),
    facts(rows.filter(([, value]) => value)),
    calibrating && h("p.muted", "The first trials measure the noise and the curvature."),
  ];
}

const figure = (value) => value !== null && number(value, 3);

function span(gain) {
  if (!gain) return null;
  const [least, most] = [number(gain.least, 3), number(gain.most, 3)];
  return least === most ? least : `${least} to ${most}`;
}
