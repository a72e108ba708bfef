// The row of headline figures.

import { count, element, fixed, percent, spaced, sum } from "./text.js";

/** A colour's name, for a figure in which less is better. */
function grade(value, warnAbove, badAbove) {
  if (value === null) return "";
  return value > badAbove ? "bad" : value > warnAbove ? "warn" : "good";
}

const rest = (share) => (share === null ? null : 1 - share);

function mainCause(missed) {
  const [cause, frames] = Object.entries(missed).sort((a, b) => b[1] - a[1])[0];
  return frames ? `${percent(frames / sum(Object.values(missed)))} from ${spaced(cause)}` : "none in the last second";
}

export function showFigures({ status, nodes, air_budget_ms: budgetMs }) {
  const { served, satisfied, air_ms: air } = status;
  const late = rest(status.on_time);
  const figures = [
    ["Served", percent(served), `${percent(satisfied)} satisfied`, grade(rest(served), 0.15, 0.4)],
    ["Picture score", fixed(status.picture, 2), `attention QoE ${fixed(status.qoe, 2)}`],
    ["Mbit/s a player", fixed(status.mbps, 1), `${percent(status.other_traffic)} left for others`],
    ["Late frames", percent(late, 2), mainCause(status.missed), grade(late, 0.01, 0.05)],
    ["Air time, p99", fixed(air.p99, 1, " ms"), `budget ${budgetMs} ms`, grade(air.p99, budgetMs, 2 * budgetMs)],
    ["Playing", count(status.playing), `${count(status.refused)} refused, ${count(status.lobby)} joining`],
    [
      "Hosting cost",
      fixed(status.cost, 0),
      `on ${nodes.filter((node) => node.engines).length} of ${nodes.length} nodes`,
    ],
  ];
  const refusals = Object.entries(status.refusals).map(([reason, players]) => `${count(players)} refused: ${reason}`);
  document.getElementById("refusals").textContent = refusals.join(" · ");
  const tile = ([name, value, remark, tone]) =>
    element(
      "div",
      "",
      element("dt", "", name),
      element("dd", "", element("b", tone, value), element("small", "", remark)),
    );
  document.getElementById("figures").replaceChildren(...figures.map(tile));
}
