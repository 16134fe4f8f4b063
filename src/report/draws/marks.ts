// What the plots of draws share: compact marks for thousands of points, and histograms.

import type * as Plot from "@observablehq/plot";

export type Point = [number, number];

export const INK = "#2563a8";
export const DARK = "#1c2430";
export const ALARM = "#d1242f";

/** One path through all the points, where Plot would write an element or six digits for each. */
function path(points: Point[], joint: string, attributes: Record<string, string | number>) {
  const render: Plot.RenderFunction = (_index, { x, y }, _values, _dimensions, { document }) => {
    const shown = points.filter((point) => point.every(Number.isFinite));
    if (shown.length === 0) return null;
    const steps = shown.map(([a, b]) => `${x!(a).toFixed(1)} ${y!(b).toFixed(1)}`);
    const element = document.createElementNS("http://www.w3.org/2000/svg", "path");
    const all = { d: `M${steps.join(joint)}h0`, fill: "none", ...attributes };
    for (const [key, value] of Object.entries(all)) element.setAttribute(key, String(value));
    return element;
  };
  return render;
}

export function line(points: Point[], stroke: string, width: number, opacity = 1): Plot.Markish {
  const style = { "stroke-width": width, "stroke-opacity": opacity, "stroke-linejoin": "round" };
  return path(points, " ", { stroke, ...style });
}

export function dots(points: Point[], stroke: string, width: number, opacity = 1): Plot.Markish {
  const style = { "stroke-width": width, "stroke-opacity": opacity, "stroke-linecap": "round" };
  return path(points, "h0M", { stroke, ...style });
}

/** The range of the finite values, which is never a single point. */
export function rangeOf(values: Iterable<number>): Point {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) {
    if (!Number.isFinite(value)) continue;
    least = Math.min(least, value);
    most = Math.max(most, value);
  }
  if (least > most) return [0, 1];
  const margin = least < most ? 0 : Math.abs(least) / 100 || 1;
  return [least - margin, most + margin];
}

/** At most `most` indices, evenly spread over `length`. */
export function spread(length: number, most: number): number[] {
  const count = Math.min(length, most);
  return Array.from({ length: count }, (_, i) => Math.floor((i * length) / count));
}

/** Counts in equal bins. A value outside the range is in none. */
export function histogram(values: Iterable<number>, [from, to]: Point, bins: number): number[] {
  const counts = Array<number>(bins).fill(0);
  for (const value of values) {
    if (!(value >= from && value <= to)) continue;
    counts[Math.min(bins - 1, Math.floor(((value - from) / (to - from)) * bins))]++;
  }
  return counts;
}

/** Short enough for a margin, whatever the size. */
export function tick(value: number): string {
  const isPlain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e6);
  const rounded = Number(value.toPrecision(15));
  return (isPlain ? String(rounded) : rounded.toExponential()).replace("-", "−");
}
