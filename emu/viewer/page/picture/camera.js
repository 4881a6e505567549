// Maps the layout to pixels, and lets the user pan and zoom by mouse, touch and keys.

import { clamp, rem } from "../dom.js";

const DRAG_PIXELS = 5; // less than this is a click
const MOST_ZOOM = 200;

export class Camera {
  #zoom = 1;
  #shift = [0, 0];
  #pointers = new Map();
  #travelled = 0;
  #pending = false;

  constructor(element, run, redraw) {
    Object.assign(this, { element, layout: run.layout, count: run.nodes.length, redraw });
    new ResizeObserver(() => this.#changed()).observe(element);
    element.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    element.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      if (!this.#pointers.size) this.#travelled = 0;
      this.#pointers.set(event.pointerId, this.#fromCentre(event));
    });
    addEventListener("pointermove", (event) => this.#move(event));
    for (const end of ["pointerup", "pointercancel"]) {
      addEventListener(end, (event) => this.#pointers.delete(event.pointerId));
    }
  }

  get dragged() {
    return this.#travelled > DRAG_PIXELS;
  }

  /** Returns the current mapping to pixels: each node's `place`, and the nodes' `radius`. */
  project() {
    const { width, height } = this.element.getBoundingClientRect();
    const { layout } = this;
    const largest = 1.2 * rem();
    const margin = Math.min(2.4 * rem(), width / 14);
    const fitting = (pixels, extent) => Math.max(pixels - 2 * margin, 1) / Math.max(extent, 1e-9);
    const fits = [fitting(width, layout.width), fitting(height, layout.height)];
    const scale = Math.min(...fits, 5000) * this.#zoom;
    const [across, down] = fits.map((fit) => Math.min(fit * this.#zoom, scale * layout.stretch));
    const left = (width - across * layout.width) / 2 + this.#shift[0];
    const top = (height - down * layout.height) / 2 + this.#shift[1];
    const smallest = Math.max((0.12 * Math.min(width, height)) / Math.sqrt(this.count), 2.5);
    return {
      place: (v) => [left + across * layout.points[v][0], top + down * layout.points[v][1]],
      radius: Math.min(Math.max(scale * layout.room, smallest * Math.sqrt(this.#zoom)), largest),
      inView: ([x, y]) => x >= 0 && x <= width && y >= 0 && y <= height,
      em: rem(),
    };
  }

  offsetOf(v) {
    const { width, height } = this.element.getBoundingClientRect();
    const [x, y] = this.project().place(v);
    return [x - width / 2, y - height / 2];
  }

  /** Zooms so that the point `around`, measured from the centre, stays where it is. */
  zoomBy(factor, around = [0, 0]) {
    const zoom = clamp(this.#zoom * factor, 0.5, MOST_ZOOM);
    this.#shift = this.#shift.map((s, i) => around[i] + ((s - around[i]) * zoom) / this.#zoom);
    this.#zoom = zoom;
    this.#changed();
  }

  fit() {
    [this.#zoom, this.#shift] = [1, [0, 0]];
    this.#changed();
  }

  #wheel(event) {
    event.preventDefault();
    const pixels =
      event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 30 * event.deltaY;
    this.zoomBy(Math.exp(-pixels / 400), this.#fromCentre(event));
  }

  #move(event) {
    const from = this.#pointers.get(event.pointerId);
    if (!from) return;
    const to = this.#fromCentre(event);
    const apart = (p, q) => Math.hypot(p[0] - q[0], p[1] - q[1]);
    this.#pointers.set(event.pointerId, to);
    this.#travelled += apart(from, to);
    const otherFinger = [...this.#pointers.values()].find((point) => point !== to);
    if (otherFinger) {
      this.zoomBy(apart(to, otherFinger) / (apart(from, otherFinger) || 1), otherFinger);
    } else if (this.dragged) {
      this.#shift = this.#shift.map((s, i) => s + to[i] - from[i]);
      this.#changed();
    }
  }

  #fromCentre({ clientX, clientY }) {
    const { x, y, width, height } = this.element.getBoundingClientRect();
    return [clientX - x - width / 2, clientY - y - height / 2];
  }

  /** Redraws at most once a frame, since events can come faster than a large graph is drawn. */
  #changed() {
    if (this.#pending) return;
    this.#pending = true;
    requestAnimationFrame(() => {
      this.#pending = false;
      this.redraw();
    });
  }
}
