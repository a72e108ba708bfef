// Players served, scores and latency over the last minute. The history is the page's own: the simulator keeps none.

import { Surface, colour } from "./surface.js";

const SPAN_S = 60;
const SPAN_STEP_S = 15; // the axis grows by this until it is full
const GAP_S = 4; // a longer silence breaks the line
const [LEFT_PX, TOP_PX, BOTTOM_PX, BETWEEN_PX] = [24, 36, 16, 12];

const CHARTS = [
  {
    title: "Players, %",
    step: 100,
    lines: [
      ["satisfied", "link", ({ satisfied }) => satisfied && 100 * satisfied],
      ["served", "good", ({ served }) => served && 100 * served],
    ],
  },
  {
    title: "Scores",
    step: 1,
    lines: [
      ["attention QoE", "violet", ({ qoe }) => qoe],
      ["picture", "good", ({ picture }) => picture],
    ],
  },
  {
    title: "Latency p99, ms",
    step: 20,
    lines: [
      ["air", "link", (status) => status.air_ms.p99],
      ["motion to photon", "warn", (status) => status.mtp_ms.p99],
    ],
  },
];

export class Charts extends Surface {
  #history = [];

  show(view, player) {
    const { status } = view;
    if (status.seconds !== this.#history.at(-1)?.seconds) this.#history.push(status);
    this.#history = this.#history.filter(({ seconds }) => seconds > status.seconds - SPAN_S);
    super.show(view, player);
  }

  paint() {
    const width = (this.width + BETWEEN_PX) / CHARTS.length;
    CHARTS.forEach((chart, index) => this.#paintChart(chart, index * width + LEFT_PX, width - LEFT_PX - BETWEEN_PX));
  }

  #paintChart({ title, step, lines }, left, width) {
    const [history, height, now] = [this.#history, this.height - TOP_PX - BOTTOM_PX, this.view.seconds];
    const most = Math.max(...lines.flatMap(([, , read]) => history.map(read)));
    const top = step * Math.max(Math.ceil(most / step), 1);
    const spanS = SPAN_STEP_S * Math.max(Math.ceil((now - history[0].seconds) / SPAN_STEP_S), 1);
    const x = (seconds) => left + width * (1 - (now - seconds) / spanS);
    const y = (value) => TOP_PX + height * (1 - value / top);
    history.slice(1).forEach((status, before) => {
      const [from, to] = [history[before], status].map(({ seconds }) => Math.round(x(seconds)));
      if (!status.controlled) this.box(from, TOP_PX, to - from, height, `${colour.bad}26`);
    });
    for (const value of [0, top / 2, top]) {
      this.stroke(
        [
          [
            [left, y(value)],
            [left + width, y(value)],
          ],
        ],
        colour.edge,
      );
      this.label(value, left - 4, y(value), { align: "right", size: 10 });
    }
    this.label(`−${spanS} s`, left, this.height - 6, { align: "left", size: 10 });
    this.label("now", left + width, this.height - 6, { align: "right", size: 10 });
    this.label(title, left, 8, { align: "left", fill: colour.text });
    let keyX = left;
    for (const [name, tone, read] of lines) {
      this.stroke(this.#runs(read, x, y), colour[tone], 1.8);
      this.label(name, keyX, 22, { align: "left", fill: colour[tone], size: 10 });
      keyX += this.pen.measureText(name).width + 8;
    }
  }

  /** The stretches of history in which there is a value. */
  #runs(read, x, y) {
    const runs = [];
    let last = -Infinity;
    for (const status of this.#history.filter((each) => read(each) !== null)) {
      if (status.seconds - last > GAP_S) runs.push([]);
      runs.at(-1).push([x(status.seconds), y(read(status))]);
      last = status.seconds;
    }
    return runs;
  }
}
