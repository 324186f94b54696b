// The gains in force, and the estimates behind them.

import { h } from "../dom.js";
import { number } from "../format.js";
import { facts } from "../widgets.js";

export function gains({ gains, noise, curvature, has_front, exact }) {
  if (has_front) return null; // no one slope is followed
  const calibrating = gains.automatic && !gains.a;
  const rows = [
    [["Step gain a", h("sub", "k")], !calibrating && span(gains.a_k)],
    [["Perturbation c", h("sub", "k")], !calibrating && span(gains.c_k)],
    // Gains that do not decay are already given in full by the two rows above.
    ...(gains.alpha || gains.gamma ? schedule(gains) : []),
    ["Noise", !exact && figure(noise)],
    ["Curvature", figure(curvature)],
  ];
  const kind = calibrating ? "Calibrating" : gains.automatic ? "Automatic" : "Explicit";
  return [
    h("header.row.spread", h("h2", "Gains"), h("span.pill", kind)),
    facts(rows.filter(([, value]) => value)),
    calibrating && h("p.muted", "The first trials measure the noise and the curvature."),
  ];
}

const schedule = ({ a, c, A, alpha, gamma }) => [
  ["a", span(a)],
  ["c", span(c)],
  ["A", figure(A)],
  ["α", figure(alpha)],
  ["γ", figure(gamma)],
];

const figure = (value) => value !== null && number(value, 3);

function span(gain) {
  if (!gain) return null;
  const [least, most] = [number(gain.least, 3), number(gain.most, 3)];
  return least === most ? least : `${least} to ${most}`;
}
