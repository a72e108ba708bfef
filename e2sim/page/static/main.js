// Polls the simulator while the page is visible, and hands each answer to the panels.

import { Charts } from "./charts.js";
import { showFigures } from "./figures.js";
import { RadioMap } from "./map.js";
import { showPlayer } from "./player.js";
import { Slots } from "./slots.js";
import { count } from "./text.js";
import { Transport } from "./transport.js";
import { showVideo } from "./video.js";

const QUICKEST_MS = 400;
const MS_PER_PLAYER = 0.6; // a view takes the simulator time in proportion, so a large world is asked less often
const PATIENCE_MS = 10_000;

const byId = (id) => document.getElementById(id);
const chosen = { cell: "", player: null };
const latest = { view: null, player: null };
let wake = () => {};

const choices = {
  onPlayer: (player) => choose({ player }),
  onCell: (cell) => choose({ cell, player: null }),
};
export const map = new RadioMap("map", choices);
const surfaces = [map, new Transport("transport"), new Slots("slots", choices), new Charts("charts")];

function choose(choice) {
  Object.assign(chosen, choice);
  wake();
}

async function ask(path, options = {}) {
  const answer = await fetch(`page/${path}`, { ...options, signal: AbortSignal.timeout(PATIENCE_MS) });
  if (!answer.ok) throw new Error(await answer.text());
  return answer.json();
}

async function refresh() {
  const name = chosen.player;
  const player = name === null ? null : await ask(`player?id=${encodeURIComponent(name)}`);
  if (name === chosen.player) chosen.cell = player?.cells[0] ?? chosen.cell;
  const view = await ask(`view?cell=${encodeURIComponent(chosen.cell)}`);
  const before = latest.view ?? view;
  const restarted =
    view.seconds < before.seconds || view.scenario !== before.scenario || view.cells.length !== before.cells.length;
  if (restarted) return location.reload();
  Object.assign(latest, { view, player });
  byId("scenario").textContent = `${view.scenario} · ${count(view.cells.length)} cells · ${view.seconds.toFixed(0)} s`;
  showSwitch(view);
  showFigures(view);
  showPlayer(name, player, view);
  showVideo(view, player);
  for (const surface of surfaces) surface.show(view, player);
}

function showSwitch({ controlled, status }) {
  const obeyed = Object.values(status.controls).some(({ applied }) => applied);
  byId("switch").setAttribute("aria-checked", controlled);
  byId("in-control").textContent = !controlled ? "xApps off" : obeyed ? "xApps in control" : "No xApp has acted yet";
}

function showContact(lost) {
  if (lost === document.body.classList.contains("lost") && lost === byId("switch").disabled) return;
  document.body.classList.toggle("lost", lost);
  byId("switch").disabled = lost;
  byId("notice").textContent = lost ? "The simulator does not answer. Still trying." : "";
}

async function poll() {
  for (;;) {
    const woken = new Promise((resolve) => (wake = resolve));
    if (!document.hidden) {
      try {
        await refresh();
        showContact(false);
      } catch (error) {
        console.warn(error);
        showContact(true);
        chosen.cell = ""; // the simulator may come back with other cells
      }
      setTimeout(wake, Math.max(QUICKEST_MS, MS_PER_PLAYER * (latest.view?.players.id.length ?? 0)));
    }
    await woken;
  }
}

async function flip() {
  try {
    await ask("control", { method: "POST", body: String(!latest.view.controlled) });
    byId("notice").textContent = "";
  } catch (error) {
    byId("notice").textContent = `Not switched: ${error.message}`;
  }
  wake();
}

function chooseUnhappiest() {
  const { id = [], state, on_time: onTime, satisfied } = latest.view?.players ?? {};
  const judged = id.map((_, row) => row).filter((row) => satisfied[row] !== null || state[row] === "refused");
  if (judged.length) choose({ player: id[judged.reduce((worst, row) => (onTime[row] < onTime[worst] ? row : worst))] });
}

function chooseNextVideo() {
  const { video } = latest.view;
  choose({ player: video[(video.indexOf(chosen.player) + 1) % video.length] });
}

byId("next-video").addEventListener("click", chooseNextVideo);
byId("switch").addEventListener("click", flip);
byId("unhappiest").addEventListener("click", chooseUnhappiest);
byId("finder").addEventListener("submit", (event) => {
  event.preventDefault();
  choose({ player: byId("name").value || null });
});
document.addEventListener("visibilitychange", () => wake());
poll();
