// Computes lines, arrows and free places for captions. Many shapes share one path, for speed.

import { svg } from "./dom.js";

export const at = ([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`;

export const segment = (p, q) => `M${at(p)}L${at(q)}`;

export const between = (p, q, share) => [
  p[0] + (q[0] - p[0]) * share,
  p[1] + (q[1] - p[1]) * share,
];

/** Sets up coordinates that run along the way from p to q, and to the right of it. */
export function axis(p, q) {
  const length = Math.hypot(q[0] - p[0], q[1] - p[1]) || 1;
  const [dx, dy] = [(q[0] - p[0]) / length, (q[1] - p[1]) / length];
  const point = (along, aside) => [p[0] + dx * along - dy * aside, p[1] + dy * along + dx * aside];
  return { length, dx, dy, point };
}

/** Returns the centre of a box that lies `gap` to the right of an axis. */
export function toTheRight({ dx, dy, point }, along, gap, [width, height]) {
  return point(along, gap + (Math.abs(dy) * width + Math.abs(dx) * height) / 2);
}

/** Returns the path of a triangle that points along an axis, and ends at the distance `tip`. */
export function arrowhead({ point }, tip, aside, size) {
  const barb = (side) => at(point(tip - size, aside + side * 0.42 * size));
  return `M${at(point(tip, aside))}L${barb(1)}L${barb(-1)}Z`;
}

/** Draws `count` arrows, given as one path of their shafts and one of their heads. */
export function arrowGroup(attributes, count, shafts, heads, width) {
  const lines = svg("path", { class: "shafts", d: shafts, "stroke-width": width });
  const tips = svg("path", { class: "heads", d: heads });
  return svg("g", { ...attributes, "data-count": count }, lines, tips);
}

export const cross = ([x, y], size) =>
  segment([x - size, y - size], [x + size, y + size]) +
  segment([x - size, y + size], [x + size, y - size]);

export const ring = ([x, y], r) =>
  `M${at([x - r, y])}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

// Below first, then above, to the sides, and at the corners.
const BEARINGS = [2, 6, 0, 4, 1, 3, 7, 5].map((eighths) => (eighths * Math.PI) / 4);

/** Lists places for a box beside a disc, first those that avoid the lines to `others`. */
export function spotsBeside([x, y], radius, [width, height], others = []) {
  const taken = others.map((other) => Math.atan2(other[1] - y, other[0] - x));
  const crowding = (bearing) =>
    taken.reduce((most, angle) => Math.max(most, Math.cos(angle - bearing)), 0.5).toFixed(1);
  return BEARINGS.toSorted((a, b) => crowding(a) - crowding(b)).map((bearing) => {
    const [dx, dy] = [Math.cos(bearing), Math.sin(bearing)];
    return [
      x + dx * radius + (Math.round(dx) * width) / 2,
      y + dy * radius + (Math.round(dy) * height) / 2,
    ];
  });
}

/** Hands out room for captions, first come first served, so that none covers another. */
export class CaptionSpace {
  #taken = [];

  constructor(inView) {
    this.inView = inView;
  }

  claim([x, y], width, height) {
    const corners = [-0.5, 0.5].map((side) => [x + side * width, y + side * height]);
    const overlaps = ([x2, y2, width2, height2]) =>
      2 * Math.abs(x - x2) < width + width2 && 2 * Math.abs(y - y2) < height + height2;
    if (!corners.every(this.inView) || this.#taken.some(overlaps)) return false;
    this.reserve([x, y], width, height);
    return true;
  }

  reserve([x, y], width, height) {
    this.#taken.push([x, y, width, height]);
  }
}
