// From values to pixels, and the pieces of SVG paths.

/** Maps [low, high] onto [from, to], and holds whatever lies outside at the edge. */
export function scale([low, high], [from, to], log = false) {
  const warp = log ? Math.log : (value) => value / 2; // halved, so that no difference overflows
  const span = warp(high) - warp(low);
  return (value) => {
    const share = span ? (warp(Math.min(Math.max(value, low), high)) - warp(low)) / span : 0.5;
    return Math.round((from + share * (to - from)) * 10) / 10;
  };
}

export const extent = (values) => [Math.min(...values), Math.max(...values)];

/** The range with a margin at both ends. A single value gets room around it. */
export function padded([low, high], log = false, share = 0.06) {
  if (log) {
    const factor = Math.exp(share * (Math.log(high) - Math.log(low))) || 1;
    return low < high ? [low / factor, finite(high * factor)] : [low / 2, finite(high * 2)];
  }
  const margin = high * share - low * share || Math.abs(high) * share || 1;
  return [finite(low - margin), finite(high + margin)];
}

const finite = (value) => Math.min(Math.max(value, -Number.MAX_VALUE), Number.MAX_VALUE);

/** About `wanted` round values within the range. */
export function ticks([low, high], wanted, log = false) {
  if (log && high / low > 20) return logTicks(low, high, wanted);
  const rough = high / wanted - low / wanted;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power * 1.5 >= rough);
  if (!(step > 0)) return [low];
  const first = Math.ceil(low / step);
  const steps = Array.from({ length: 2 * wanted + 2 }, (_, index) => (first + index) * step);
  return steps.filter((value) => value <= high);
}

function logTicks(low, high, wanted) {
  const exponents = [Math.log10(low), Math.log10(high)];
  if (exponents[1] - exponents[0] > 3) {
    return ticks(exponents, wanted)
      .filter(Number.isInteger)
      .map((exponent) => 10 ** exponent);
  }
  const decades = [0, 1, 2, 3].map((index) => 10 ** (Math.floor(exponents[0]) + index));
  return decades.flatMap((power) => [power, 3 * power]).filter((v) => v >= low && v <= high);
}

export const line = (points) => points.map(([x, y], i) => `${i ? "L" : "M"}${x} ${y}`).join("");
export const dots = (points) => points.map(([x, y]) => `M${x} ${y}h0`).join("");
export const area = (lower, upper) => (lower.length ? `${line([...lower, ...upper.toReversed()])}z` : "");

/** Standard errors on each side of a 95% band. */
export const REACH = 1.96;

/** The extent of the values, but for a few that lie far beyond the rest. */
export function usualRange(values) {
  const sorted = Float64Array.from(values).sort();
  const spared = Math.floor(sorted.length / 12);
  const [least, most] = padded([sorted[spared], sorted.at(-1 - spared)], false, 1);
  return sorted.length ? extent(sorted.filter((value) => value >= least && value <= most)) : [0, 1];
}
