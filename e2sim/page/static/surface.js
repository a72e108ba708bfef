// A canvas that follows its box and the screen's density. It paints only when asked, and at most once a frame.

const style = getComputedStyle(document.documentElement);
const tooltip = document.getElementById("tooltip");

export const colour = Object.fromEntries(
  "panel raised edge text quiet good warn bad idle link violet empty half full"
    .split(" ")
    .map((name) => [name, style.getPropertyValue(`--${name}`).trim()]),
);

/** Subclasses define `paint()`, which draws `this.view`, and may define `describe(x, y)` for the tooltip. */
export class Surface {
  view = null;
  #due = false;

  constructor(id) {
    this.canvas = document.getElementById(id);
    this.pen = this.canvas.getContext("2d");
    new ResizeObserver(() => this.repaint()).observe(this.canvas);
    this.canvas.addEventListener("pointermove", (event) => this.#hover(event));
    this.canvas.addEventListener("pointerleave", () => (tooltip.hidden = true));
  }

  /** `player` is the selected player's details, if there is one. */
  show(view, player) {
    Object.assign(this, { view, player });
    this.repaint();
  }

  repaint() {
    if (this.#due || !this.view) return;
    this.#due = true;
    requestAnimationFrame(() => {
      this.#due = false;
      this.#clear();
      this.paint();
    });
  }

  label(text, x, y, { fill = colour.quiet, align = "center", size = 11, weight = 400 } = {}) {
    const font = `${weight} ${size}px ${style.fontFamily}`;
    Object.assign(this.pen, { fillStyle: fill, textAlign: align, textBaseline: "middle", font });
    this.pen.fillText(text, x, y);
  }

  /** Lines through each list of points, all in one stroke. */
  stroke(lines, strokeStyle, lineWidth = 1, dash = []) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle, lineWidth, lineJoin: "round", lineCap: "round" });
    pen.setLineDash(dash);
    pen.beginPath();
    for (const points of lines) points.forEach(([x, y], index) => (index ? pen.lineTo(x, y) : pen.moveTo(x, y)));
    pen.stroke();
    pen.setLineDash([]);
  }

  dots(points, radius, fill) {
    this.pen.fillStyle = fill;
    for (const [x, y] of points) {
      this.pen.beginPath();
      this.pen.arc(x, y, radius, 0, 2 * Math.PI);
      this.pen.fill();
    }
  }

  box(x, y, width, height, fill) {
    this.pen.fillStyle = fill;
    this.pen.fillRect(x, y, width, height);
  }

  #clear() {
    const { canvas, pen } = this;
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    const [across, down] = [this.width, this.height].map((length) => Math.round(length * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, this.width, this.height);
  }

  #hover(event) {
    const text = this.width && !event.buttons && this.describe?.(event.offsetX, event.offsetY);
    tooltip.hidden = !text;
    if (!text) return;
    tooltip.textContent = text;
    tooltip.style.left = `${Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 8)}px`;
    tooltip.style.top = `${Math.min(event.clientY + 14, innerHeight - tooltip.offsetHeight - 8)}px`;
  }
}

/** The index of the point nearest to (x, y) within `reach`, or -1. */
export function nearest(points, x, y, reach) {
  let best = -1;
  points.forEach((point, index) => {
    const distance = Math.hypot(point[0] - x, point[1] - y);
    if (distance < reach) [best, reach] = [index, distance];
  });
  return best;
}

/** The middle and the size of the box around some points. */
export function bounds(points) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  const [left, right, low, high] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  return { x: (left + right) / 2, y: (low + high) / 2, width: right - left, height: high - low };
}
