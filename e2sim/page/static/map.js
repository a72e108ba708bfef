// Cells coloured by load, and players coloured by satisfaction, with a line for each leg.

import { Surface, bounds, colour, nearest } from "./surface.js";
import { cellName, percent } from "./text.js";

const LONE_CELL_M = 120;
const REACH_PX = 9;
const DRAG_PX = 4;
const ROOMY_PX = 30; // a cell's radius, from which it is labelled

/** The colour's name for a player. */
export function mood(state, satisfied) {
  if (state === "refused") return "bad";
  if (state === "lobby" || satisfied === null) return "idle";
  return satisfied ? "good" : "warn";
}

function loadColour(load) {
  const [from, to, share] = load < 0.5 ? ["empty", "half", 2 * load] : ["half", "full", Math.min(2 * load - 1, 1)];
  const channel = (name, at) => parseInt(colour[name].slice(at, at + 2), 16);
  return `rgb(${[1, 3, 5].map((at) => Math.round(channel(from, at) * (1 - share) + channel(to, at) * share))})`;
}

/** In metres: that of hexagons which touch when cells are as far apart as most neighbours are. */
function cellRadius(cells) {
  const gaps = cells
    .map((cell) => Math.min(...cells.map((other) => Math.hypot(other.x - cell.x, other.y - cell.y) || Infinity)))
    .sort((a, b) => a - b);
  const gap = gaps[gaps.length >> 1];
  return Number.isFinite(gap) ? gap / Math.sqrt(3) : LONE_CELL_M;
}

function hexagon([x, y], radius) {
  const angles = Array.from({ length: 7 }, (_, corner) => (corner * Math.PI) / 3);
  return angles.map((angle) => [x + radius * Math.sin(angle), y + radius * Math.cos(angle)]);
}

export class RadioMap extends Surface {
  #zoom = 1;
  #pan = [0, 0];
  #draggedPx = 0;
  #frame = null;
  #cells = []; // this and the next are places on the canvas, as last painted
  #players = [];

  constructor(id, { onPlayer, onCell }) {
    super(id);
    const listen = (type, handler) => this.canvas.addEventListener(type, handler, { passive: false });
    listen("pointerdown", () => (this.#draggedPx = 0));
    listen("pointermove", (event) => event.buttons && this.#drag(event));
    listen("wheel", (event) => this.#wheel(event));
    listen("click", (event) => {
      if (this.#draggedPx > DRAG_PX) return;
      const { player, cell } = this.#find(event.offsetX, event.offsetY);
      if (player >= 0) onPlayer(this.view.players.id[player]);
      else if (cell >= 0) onCell(this.view.cells[cell].id);
    });
  }

  /** Where on the canvas a place in the world is. */
  project(x, y) {
    const [frame, scale] = [this.#frame, this.scale];
    return [
      this.width / 2 + this.#pan[0] + (x - frame.x) * scale,
      this.height / 2 + this.#pan[1] - (y - frame.y) * scale,
    ];
  }

  paint() {
    const { cells, players } = this.view;
    const frame = (this.#frame ??= this.#frameAround(cells, players));
    this.scale = this.#zoom * 0.98 * Math.min(this.width / frame.width, this.height / frame.height);
    this.#cells = cells.map((cell) => this.project(cell.x, cell.y));
    this.#players = players.x.map((x, row) => this.project(x, players.y[row]));
    const radius = frame.radius * this.scale;
    this.#paintCells(radius);
    this.#paintLegs();
    if (radius > ROOMY_PX) this.#paintMasts();
    this.#paintPlayers(Math.min(Math.max(radius / 19, 1.4), 5));
  }

  describe(x, y) {
    const [{ cells, players }, { player, cell }] = [this.view, this.#find(x, y)];
    this.canvas.style.cursor = player >= 0 ? "pointer" : "";
    if (player >= 0 && players.state[player] !== "playing") return `${players.id[player]}\n${players.state[player]}`;
    if (player >= 0) {
      const quality = `${players.resolution[player]} at ${players.fps[player]} fps`;
      return `${players.id[player]}\n${quality}, ${percent(players.on_time[player], 1)} on time`;
    }
    if (cell < 0) return "";
    const { id, up, load, legs } = cells[cell];
    return `${cellName(cell)} (${id})\n${up ? `${percent(load)} of PRBs in use, ${legs} legs` : "away"}`;
  }

  #frameAround(cells, players) {
    const radius = cellRadius(cells);
    const corners = cells.flatMap((cell) => hexagon([cell.x, cell.y], radius));
    return { radius, ...bounds([...corners, ...players.x.map((x, row) => [x, players.y[row]])]) };
  }

  #paintCells(radius) {
    const { cells, slots } = this.view;
    const outline = (index) => [hexagon(this.#cells[index], radius - 1)];
    cells.forEach((cell, index) => {
      this.stroke(outline(index), cell.up ? colour.panel : colour.bad, 1.5, cell.up ? [] : [4, 4]);
      this.pen.fillStyle = loadColour(cell.load);
      if (cell.up) this.pen.fill();
    });
    this.stroke(outline(cells.findIndex((cell) => cell.id === slots.cell)), colour.text, 1.5);
  }

  #paintLegs() {
    const legs = this.view.players.cells.map((cells, row) =>
      cells.map((cell) => [this.#players[row], this.#cells[cell]]),
    );
    this.stroke(
      legs.flatMap((own) => own.slice(0, 1)),
      `${colour.text}30`,
    );
    this.stroke(
      legs.flatMap((own) => own.slice(1)),
      `${colour.violet}b0`,
      1,
      [3, 3],
    );
    this.stroke(legs[this.view.players.id.indexOf(this.player?.id)] ?? [], colour.text, 2);
  }

  #paintPlayers(radius) {
    const { players } = this.view;
    const places = { idle: [], good: [], warn: [], bad: [] };
    this.#players.forEach((place, row) => places[mood(players.state[row], players.satisfied[row])].push(place));
    for (const name of ["idle", "good", "warn"]) this.dots(places[name], radius, colour[name]);
    const cross = ([x, y]) =>
      [radius, -radius].map((rise) => [
        [x - radius, y - rise],
        [x + radius, y + rise],
      ]);
    this.stroke(places.bad.flatMap(cross), colour.bad, radius / 2 + 0.5);
    for (const id of this.view.video) this.#paintScreen(this.#players[players.id.indexOf(id)], radius + 4);
    const row = players.id.indexOf(this.player?.id);
    if (row < 0) return;
    this.dots([this.#players[row]], radius + 4.5, colour.text);
    this.dots([this.#players[row]], radius + 2.5, colour.panel);
    this.dots([this.#players[row]], radius + 0.5, colour[mood(players.state[row], players.satisfied[row])]);
  }

  /** Frames a player who has real video. */
  #paintScreen(place, half) {
    if (!place) return;
    Object.assign(this.pen, { strokeStyle: colour.text, lineWidth: 1.5 });
    this.pen.strokeRect(place[0] - 1.4 * half, place[1] - half, 2.8 * half, 2 * half);
  }

  #paintMasts() {
    this.dots(this.#cells, 9.5, colour.quiet);
    this.dots(this.#cells, 8.5, colour.panel);
    const look = { fill: colour.text, size: this.#cells.length > 99 ? 8 : 10, weight: 600 };
    this.#cells.forEach(([x, y], index) => this.label(index + 1, x, y + 0.5, look));
  }

  #find(x, y) {
    if (!this.#frame) return { player: -1, cell: -1 };
    const radius = this.#frame.radius * this.scale;
    const reach = Math.min(REACH_PX, radius / 5); // or in a crowded map no click would ever find a cell
    return { player: nearest(this.#players, x, y, reach), cell: nearest(this.#cells, x, y, radius) };
  }

  #drag({ movementX, movementY }) {
    this.#draggedPx += Math.hypot(movementX, movementY);
    this.#pan = [this.#pan[0] + movementX, this.#pan[1] + movementY];
    this.repaint();
  }

  /** The place under the pointer stays there. Zooming right out recentres. */
  #wheel(event) {
    event.preventDefault();
    const zoom = Math.min(Math.max(this.#zoom * Math.exp(-event.deltaY / 400), 1), 40);
    const pointer = [event.offsetX - this.width / 2, event.offsetY - this.height / 2];
    this.#pan = pointer.map((at, axis) => (zoom === 1 ? 0 : at - ((at - this.#pan[axis]) * zoom) / this.#zoom));
    this.#zoom = zoom;
    this.repaint();
  }
}
