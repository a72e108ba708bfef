// One player: why it has its cell, quality and node, its latency terms, and the objects that it sees.

import { mood } from "./map.js";
import { cellName, element, fixed, percent, spaced, sum } from "./text.js";

const BADGES = { good: "satisfied", warn: "late frames", bad: "refused", idle: "joining" };
const TERM_TONES = { pose: "idle", render: "violet", encode: "teal", route: "link", air: "good", display: "warn" };
const CELLS_LISTED = 3;

const heading = (name, value) => element("h3", "", element("span", "quiet", name), element("span", "", value));

function table(header, rows) {
  const row = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
  return element("table", "", row("th", header), ...rows.map((cells) => row("td", cells)));
}

/** Parts are [share of the width, colour's name]. */
function bar(...parts) {
  const pieces = parts.map(([share, tone]) => {
    const piece = element("i", tone);
    piece.style.width = `${100 * share}%`;
    return piece;
  });
  return element("div", "bar", ...pieces);
}

function summary(player, { players }, row) {
  const tone = mood(player.state, players.satisfied[row] ?? null);
  const miss = player.last_miss && `, last miss: ${spaced(player.last_miss)}`;
  return [
    element("h2", "", element("span", "", player.id), element("span", `badge ${tone}`, BADGES[tone])),
    element("p", "quiet", `Picture score ${fixed(player.picture, 2)}, attention QoE ${fixed(player.qoe, 2)}`),
    element("p", "quiet", `${player.served ? "Served" : "Not served"}, ${percent(player.on_time, 1)} on time${miss}`),
  ];
}

/** Its own cells come first, and then the nearest others, so that their prices can be compared. */
function cells(player, view, row) {
  const [x, y] = [view.players.x[row], view.players.y[row]];
  const all = view.cells.map((cell, index) => ({ ...cell, index, metres: Math.hypot(cell.x - x, cell.y - y) }));
  const own = player.cells.map((id) => all.find((cell) => cell.id === id));
  const others = all.filter((cell) => cell.up && !own.includes(cell)).sort((a, b) => a.metres - b.metres);
  const rows = [...own, ...others]
    .slice(0, CELLS_LISTED)
    .map(({ id, index, metres, load }) => [
      cellName(index),
      fixed(metres, 0, " m"),
      fixed(player.legs.find((leg) => leg.cell === id)?.sinr_db ?? null, 0, " dB"),
      percent(load),
      fixed(player.prices[id] ?? null, 2),
    ]);
  return [
    heading("Why this cell", own.map(({ index }) => cellName(index)).join(" and ") || "none"),
    element("p", "", player.why.cell),
    table(["", "away", "SINR", "load", "price of 1%"], rows),
  ];
}

function quality(player) {
  const prefers = player.performance
    ? `frame rate, up to ${player.max_fps} fps`
    : `resolution, up to ${player.max_resolution}`;
  const stream = `${player.resolution} at ${player.fps} fps, ${fixed(player.mbps, 0)} Mbit/s`;
  return [
    heading("Why this quality", player.fps ? stream : "none"),
    element("p", "", `It prefers ${prefers}. ${player.why.quality}`),
  ];
}

function node(player) {
  const routes = Object.values(player.routes).map((sites) => element("p", "quiet", sites.join(" → ")));
  return [heading("Why this node", player.engine || "none"), element("p", "", player.why.node), ...routes];
}

function latency(player) {
  const terms = Object.entries(player.latency_ms);
  const totalMs = sum(terms.map(([, ms]) => ms));
  return [
    heading("Motion to photon", fixed(totalMs, 1, " ms")),
    bar(...terms.map(([term, ms]) => [ms / totalMs, TERM_TONES[term]])),
    element(
      "p",
      "legend",
      ...terms.map(([term, ms]) => element("span", `dot ${TERM_TONES[term]}`, `${term} ${fixed(ms, 1)}`)),
    ),
  ];
}

function objects(player) {
  const seen = player.objects.toSorted((a, b) => b.attention - a.attention);
  const row = ({ id, share, attention, resolution }) => [
    `object ${id}`,
    percent(share, 1),
    bar([attention / seen[0].attention, "violet"]),
    resolution,
  ];
  return [
    heading("Objects in view", player.gaze ? "eyes tracked" : "attention predicted"),
    table(["", "of view", "true attention", "resolution"], seen.map(row)),
  ];
}

/** `name` is who was asked for, if anyone, and `player` its details, if it is here. */
export function showPlayer(name, player, view) {
  const [details, row] = [document.getElementById("details"), view.players.id.indexOf(name)];
  if (!player || row < 0) {
    const hint =
      name === null
        ? "Click a player on the map to see why it has its cell, quality and node."
        : `${name} is not here.`;
    return details.replaceChildren(element("p", "hint", hint));
  }
  const choices = [summary, cells, quality, node];
  const parts = player.playing ? [...choices, latency, objects] : choices;
  details.replaceChildren(...parts.flatMap((part) => part(player, view, row)));
}
