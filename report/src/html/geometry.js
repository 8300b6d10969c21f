"use strict";
// Exact plane geometry on BigInt. A half-plane [a, b, c] is a x + b y + c >= 0, and a polygon is a list of those.
// A point [x, y, w] is (x / w, y / w), with w > 0. A range is [low, high].

const abs = (n) => (n < 0n ? -n : n);
const compare = (m, n) => (m < n ? -1 : m > n ? 1 : 0);
const floor = (n, d) => (n - (((n % d) + d) % d)) / d;
const side = ([a, b, c], [x, y, w]) => a * x + b * y + c * w;

// Where the borders of two half-planes meet, unless they are parallel.
function crossing([a, b, c], [d, e, f]) {
  const point = [b * f - c * e, c * d - a * f, a * e - b * d];
  return point[2] === 0n ? null : point[2] > 0n ? point : point.map((n) => -n);
}

// The crossings of these lines that lie in the polygon.
function corners(polygon, lines = polygon) {
  const crossings = lines.flatMap((line, at) => lines.slice(0, at).map((other) => crossing(line, other)));
  return crossings.filter((point) => point && polygon.every((half) => side(half, point) >= 0n));
}

// Points that a view of the polygon should show: its corners, or if it has none, some point of each border.
function landmarks(polygon) {
  const found = corners(polygon);
  const onAxis = (line) => crossing(line, [1n, 0n, 0n]) ?? crossing(line, [0n, 1n, 0n]);
  return found.length > 0 ? found : polygon.map(onAxis).filter(Boolean);
}

// The corners of the part of a polygon that lies within two ranges.
function clipped(polygon, [left, right], [bottom, top]) {
  return corners([...polygon, [1n, 0n, -left], [-1n, 0n, right], [0n, 1n, -bottom], [0n, -1n, top]]);
}

// Whether the polygon holds a ray. If it does, it holds one along a border.
function isUnbounded(polygon) {
  const directions = polygon.flatMap(([a, b]) => [[b, -a, 0n], [-b, a, 0n]]);
  return polygon.length === 0 || directions.some((ray) => polygon.every((half) => side(half, ray) >= 0n));
}

// Where n / d lies in a range, from 0 to 1. Only this quotient is ever rounded, so large integers lose nothing.
function fraction(n, d, [low, high]) {
  return Number(((n - low * d) * 1000000n) / ((high - low) * d)) / 1e6;
}

// A range around some integers, with a margin.
function around(values) {
  const sorted = values.length > 0 ? [...values].sort(compare) : [0n];
  const [low, high] = [sorted[0], sorted.at(-1)];
  const margin = high - low < 4n ? 2n : (high - low) / 12n + 1n;
  return [low - margin, high + margin];
}

// The integers without those that lie far from most.
function bulk(values) {
  if (values.length === 0) return values;
  const sorted = [...values].sort(compare);
  const cut = Math.floor(sorted.length / 5);
  const [low, high] = [sorted[cut], sorted.at(-1 - cut)];
  const reach = 2n * (high - low) + 8n;
  return values.filter((value) => low - reach <= value && value <= high + reach);
}

// A few round integers in a range.
function ticks([low, high]) {
  const power = 10n ** BigInt(String((high - low) / 7n).length - 1);
  const step = [1n, 2n, 5n, 10n].map((n) => n * power).find((n) => n * 7n >= high - low) ?? 20n * power;
  const found = [];
  for (let tick = -floor(-low, step) * step; tick <= high; tick += step) found.push(tick);
  return found;
}
