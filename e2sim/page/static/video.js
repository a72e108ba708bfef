// A player on real video: the picture as its client decoded it, the objects in it, and where the encoder spent bits.

import { fixed, sum } from "./text.js";

const POLL_MS = 90;
const PATIENCE_MS = 5000;
const BLOCK_PX = 16;
const SCALE_QP = 2; // either side of a row's mean
const MEMORY = 0.8; // a block that is skipped has no quantiser of its own, so one frame's map is noisy
const NAMED_SHARE = 0.004;
const [COARSE, EVEN, FINE] = [
  [30, 70, 200],
  [40, 46, 62],
  [255, 196, 50],
]; // as in the legend

const byId = (id) => document.getElementById(id);
const bytes = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
const mean = (numbers) => sum(numbers) / numbers.length;
const watch = { player: null, offsets: [] };

/** Takes the transport panel's place while the chosen player has real video. */
export function showVideo(view, player) {
  const watched = view.video.includes(player?.id) ? player : null;
  if (watched?.id !== watch.player?.id) {
    watch.offsets = [];
    for (const canvas of byId("video").querySelectorAll("canvas")) canvas.width = 0;
    byId("video-figures").textContent = "waiting for a picture";
  }
  watch.player = watched;
  byId("video").hidden = !watched;
  byId("next-video").hidden = !view.video.length;
}

function penFor(id, { width, height }) {
  return Object.assign(byId(id), { width, height }).getContext("2d");
}

/** `colours` has [red, green, blue] for each cell of a grid, which is drawn over `size` without smoothing. */
function paintGrid(pen, colours, columns, size) {
  const grid = new OffscreenCanvas(columns, colours.length / columns);
  const pixels = new ImageData(grid.width, grid.height);
  colours.forEach((colour, at) => pixels.data.set([...colour, 255], 4 * at));
  grid.getContext("2d").putImageData(pixels, 0, 0);
  pen.imageSmoothingEnabled = false;
  pen.drawImage(grid, 0, 0, size.width, size.height);
}

function paintObjects({ width, height, ids }, objects) {
  const [labels, size] = [bytes(ids), { width: 2.5 * width, height: 2.5 * height }];
  const pen = penFor("video-objects", size);
  const tints = Array.from({ length: 256 }, (_, id) => [0, 2, 4].map((turn) => 105 + 55 * Math.cos(3.88 * id + turn)));
  paintGrid(
    pen,
    Array.from(labels, (id) => tints[id]),
    width,
    size,
  );
  Object.assign(pen, { font: "600 20px system-ui", textAlign: "center", textBaseline: "middle", fillStyle: "#fff" });
  const taken = [];
  for (const { id, resolution } of objects.toSorted((a, b) => b.share - a.share)) {
    const own = [...labels.keys()].filter((at) => labels[at] === id);
    if (own.length < NAMED_SHARE * labels.length) continue;
    const row = Math.floor(own[own.length >> 1] / width);
    const inRow = own.filter((at) => Math.floor(at / width) === row);
    const x = Math.min(Math.max(2.5 * (inRow[inRow.length >> 1] % width), 32), size.width - 32);
    const y = Math.min(Math.max(2.5 * row, 12), size.height - 12);
    if (taken.some((other) => Math.abs(other.x - x) < 64 && Math.abs(other.y - y) < 20)) continue;
    taken.push({ x, y });
    pen.fillText(resolution, x, y);
  }
}

/** Rate control moves whole rows to fill a frame, far more than objects differ, so each block is set against its row. */
function paintBits(quantisers, picture) {
  const all = quantisers.flatMap((row) => row.map((qp) => qp - mean(row)));
  const earlier = watch.offsets.length === all.length ? watch.offsets : null;
  watch.offsets = all.map((offset, at) => (earlier ? MEMORY * earlier[at] + (1 - MEMORY) * offset : offset));
  const colours = watch.offsets.map((offset) => {
    const [far, share] = [offset < 0 ? FINE : COARSE, Math.min(Math.abs(offset) / SCALE_QP, 1)];
    return EVEN.map((level, channel) => level + share * (far[channel] - level));
  });
  const [rows, columns] = [quantisers.length, quantisers[0].length];
  paintGrid(penFor("video-bits", picture), colours, columns, { width: BLOCK_PX * columns, height: BLOCK_PX * rows });
}

async function refresh({ id }) {
  const answer = await fetch(`page/video?id=${encodeURIComponent(id)}`, { signal: AbortSignal.timeout(PATIENCE_MS) });
  const still = await answer.json();
  const picture = still && (await createImageBitmap(new Blob([bytes(still.jpeg)], { type: "image/jpeg" })));
  if (!picture || watch.player?.id !== id) return;
  penFor("video-picture", picture).drawImage(picture, 0, 0);
  paintObjects(still.labels, watch.player.objects);
  paintBits(still.quantisers, picture);
  const qp = mean(still.quantisers.flat());
  const figures = `${picture.width}×${picture.height}, QP ${fixed(qp, 0)}, ${still.damaged} of ${still.sent} damaged`;
  byId("video-figures").textContent = watch.player.playing ? figures : "stopped: its last picture";
  picture.close();
}

async function poll() {
  for (;;) {
    if (watch.player && !document.hidden) await refresh(watch.player).catch(console.warn);
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

poll();
