// The transport network. Cell sites lie below as on the map; other sites stand in rows above, by hops from a cell.

import { Surface, bounds, colour, nearest } from "./surface.js";
import { count, percent, sum } from "./text.js";

const MARGIN_PX = 46;
const ROWS_SHARE = 0.42; // of the height
const FEW_NODES = 12; // as many as have room for a name
const BUSY = 0.9;

function useColour(use, up, usual) {
  if (!up || use > 1.001) return colour.bad;
  return use > BUSY ? colour.warn : usual;
}

/** Each site's place, from 0 to 1 across and down. */
function layOut(sites, links) {
  const grounded = Object.entries(sites).filter(([, place]) => place);
  const aloft = new Set(Object.keys(sites).filter((site) => !sites[site]));
  const box = bounds(grounded.map(([, place]) => place));
  const top = aloft.size ? ROWS_SHARE : 0;
  const across = (x) => 0.5 + (x - box.x) / (box.width || 1);
  const down = (y) => top + (1 - top) * (0.5 - (y - box.y) / (box.height || 1));
  const places = new Map(grounded.map(([site, [x, y]]) => [site, [across(x), down(y)]]));
  const rows = [];
  while (aloft.size) {
    const anchors = (site) =>
      links.flatMap(({ a, b }) => (a === site ? [b] : b === site ? [a] : [])).filter((other) => places.has(other));
    const pull = new Map([...aloft].map((site) => [site, anchors(site).map((other) => places.get(other)[0])]));
    const reached = [...aloft].filter((site) => pull.get(site).length);
    const middle = (site) => sum(pull.get(site)) / pull.get(site).length;
    const row = reached.length ? reached.sort((a, b) => middle(a) - middle(b)) : [...aloft];
    row.forEach((site, index) => {
      places.set(site, [(index + 0.5) / row.length, 0]);
      aloft.delete(site);
    });
    rows.push(row);
  }
  rows.forEach((row, level) => row.forEach((site) => (places.get(site)[1] = top * (1 - (level + 1) / rows.length))));
  return places;
}

export class Transport extends Surface {
  #layout = null;
  #nodes = []; // this and the next are places on the canvas, as last painted
  #middles = [];

  paint() {
    const { sites, links, nodes } = this.view;
    this.#layout ??= layOut(sites, links);
    const roomy = nodes.length <= FEW_NODES;
    const ends = links.map(({ a, b }) => [this.#place(a), this.#place(b)]);
    this.#middles = ends.map(([from, to]) => [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2]);
    links.forEach((link, index) => this.#paintLink(link, ends[index], roomy ? 7 : 3));
    const paths = this.player?.legs.flatMap((leg) => leg.paths) ?? [];
    this.stroke(
      paths.map((path) => path.sites.map((site) => this.#place(site))),
      colour.text,
      2,
      [1, 5],
    );
    this.#paintSites(roomy);
    this.#nodes = nodes.map((node, index) => {
      const [x, y] = this.#place(node.site);
      const earlier = nodes.slice(0, index).filter((other) => other.site === node.site).length;
      return [x, y + earlier * (roomy ? 42 : 20)];
    });
    nodes.forEach((node, index) => this.#paintNode(node, this.#nodes[index], roomy));
  }

  describe(x, y) {
    const node = this.view.nodes[nearest(this.#nodes, x, y, 22)];
    if (node)
      return `${node.id} at ${node.site}\n${node.up ? `${node.engines} engines, ${percent(node.use)} used` : "down"}`;
    const link = this.view.links[nearest(this.#middles, x, y, 30)];
    if (!link) return "";
    const use = link.up ? `${percent(link.use[0])} there, ${percent(link.use[1])} back` : "down";
    return `${link.a} to ${link.b}, ${count(link.mbps)} Mbit/s\n${use}`;
  }

  #place(site) {
    const [across, down] = this.#layout.get(site);
    return [MARGIN_PX + across * (this.width - 2 * MARGIN_PX), MARGIN_PX / 2 + down * (this.height - MARGIN_PX)];
  }

  #paintLink({ up, use }, ends, widestPx) {
    const most = Math.max(...use);
    const usual = most ? `${colour.link}${widestPx > 3 ? "d0" : "90"}` : colour.edge;
    this.stroke([ends], useColour(most, up, usual), 0.8 + widestPx * Math.min(most, 1), up ? [] : [4, 5]);
  }

  #paintSites(roomy) {
    const sites = [...this.#layout.keys()];
    const places = sites.map((site) => this.#place(site));
    this.dots(places, roomy ? 12 : 2, colour.idle);
    if (!roomy) return;
    this.dots(places, 11, colour.panel);
    sites.forEach((site, index) => this.label(site.slice(0, 4), ...places[index], { fill: colour.text, size: 9 }));
  }

  #paintNode({ id, site, up, engines, use }, [x, y], roomy) {
    const [width, height] = roomy ? [88, 38] : [engines > 99 ? 30 : 22, 17];
    const [left, top, { pen }] = [x - width / 2, y - height / 2, this];
    const edge = !up ? colour.bad : id === this.player?.engine ? colour.text : engines ? colour.idle : colour.edge;
    Object.assign(pen, { fillStyle: colour.raised, strokeStyle: edge, lineWidth: edge === colour.text ? 2 : 1 });
    pen.beginPath();
    pen.roundRect(left, top, width, height, roomy ? 6 : 3);
    pen.fill();
    pen.stroke();
    const [inset, fill] = [roomy ? 7 : 2, engines ? colour.text : colour.idle];
    const bar = (share, tone) =>
      this.box(left + inset, top + height - inset / 2 - 3, share * (width - 2 * inset), 2.5, tone);
    bar(1, colour.edge);
    bar(Math.min(use, 1), use > 1.001 ? colour.bad : colour.good); // a full node is GEPAR's aim, and no warning
    if (!roomy) return this.label(engines, x, y - 1.5, { fill, size: 9 });
    this.label(id.slice(0, 11), x, y - 9, { fill, weight: 600 });
    this.label(`${!up ? "down" : engines ? count(engines) : "idle"} at ${site.slice(0, 8)}`, x, y + 4, { size: 10 });
  }
}
