// One cell's latest slots: a lane for each player, and in it a bar for each grant, as tall as its share of the PRBs.

import { Surface, colour } from "./surface.js";
import { cellName, element, percent, sum } from "./text.js";

const STANDINGS = {
  plan: ["good", "AMPS's slot plan"],
  quota: ["violet", "VEXA's quota"],
  scheduler: ["link", "scheduler"],
  retransmission: ["warn", "retransmission"],
};
const NAMES_PX = 52;
const AXIS_PX = 16;
const TICK_MS = 10;

export class Slots extends Surface {
  #lanes = [];

  constructor(id, { onPlayer }) {
    super(id);
    this.canvas.addEventListener("click", (event) => {
      const player = this.describe(event.offsetX, event.offsetY);
      if (player) onPlayer(player);
    });
  }

  paint() {
    const { cells, players, slots } = this.view;
    const cell = cells.findIndex(({ id }) => id === slots.cell);
    const present = players.id.filter((_, row) => players.cells[row].includes(cell));
    this.#lanes = [...new Set([...present, ...slots.grants.map(([, player]) => player)])];
    const slotPx = (this.width - NAMES_PX) / Math.max(slots.kinds.length, 1);
    this.#paintGrid(slots, slotPx);
    this.#paintLanes();
    this.#paintGrants(slots, slotPx);
    this.#caption(cell, slots.grants);
  }

  describe(x, y) {
    return this.#lanes[Math.floor(y / this.#lanePx)];
  }

  get #lanePx() {
    return (this.height - AXIS_PX) / Math.max(this.#lanes.length, 5);
  }

  #paintGrid({ kinds, slot_ms: slotMs }, slotPx) {
    [...kinds].forEach((kind, slot) => {
      const x = NAMES_PX + slot * slotPx;
      if (kind !== "U") this.box(x, 0, slotPx + 0.3, this.height - AXIS_PX, colour.raised);
      if ((slot * slotMs) % TICK_MS === 0)
        this.label(`${slot * slotMs} ms`, x, this.height - 6, { align: "left", size: 10 });
    });
  }

  #paintLanes() {
    const lanePx = this.#lanePx;
    this.#lanes.forEach((player, lane) => {
      const chosen = player === this.player?.id;
      if (chosen) this.box(0, lane * lanePx, this.width, lanePx, `${colour.text}24`);
      if (lanePx < 7) return;
      const look = { align: "right", size: Math.min(lanePx, 10), fill: chosen ? colour.text : colour.quiet };
      this.label(player.length > 8 ? `${player.slice(0, 7)}…` : player, NAMES_PX - 6, (lane + 0.5) * lanePx, look);
    });
  }

  #paintGrants({ grants, prbs: cellPrbs }, slotPx) {
    const lanePx = this.#lanePx;
    for (const [slot, player, prbs, standing] of grants) {
      const tall = Math.max(((lanePx - 1) * prbs) / cellPrbs, 1);
      const floor = (this.#lanes.indexOf(player) + 1) * lanePx;
      this.box(NAMES_PX + slot * slotPx, floor - tall, Math.max(slotPx - 0.6, 1), tall, colour[STANDINGS[standing][0]]);
    }
  }

  #caption(cell, grants) {
    const prbs = (chosen) => sum(chosen.map((grant) => grant[2]));
    const entries = Object.entries(STANDINGS).map(([standing, [tone, meaning]]) => {
      const share = prbs(grants.filter((grant) => grant[3] === standing)) / (prbs(grants) || 1);
      return element("span", `dot ${tone}`, `${meaning} ${percent(share)}`);
    });
    document.getElementById("standings").replaceChildren(...entries);
    document.getElementById("slots-cell").textContent = cellName(cell);
  }
}
