// The four maps: fetching them as they fill, and pointing at them.
import { change, read, readJson, values, watch } from './bench.js';
import { MISSING, brief, whole } from './format.js';
import { Heatmap } from './heatmap.js';
import { make, one } from './page.js';

const KINDS = [
  ['count-map', 'Total counts'],
  ['photon-map', 'Photons'],
  ['noise-map', 'Noise'],
  ['snr-map', 'Signal to noise'],
];
const HINT = 'Point at a cell, or use the arrow keys, for its values. A click or Enter moves the stage there.';
const RING = ['scan/ring-center-x', 'scan/ring-center-y', 'scan/ring-radius'],
  STAGE = ['stage/x', 'stage/y'];
const WINDOW = ['x', 'y'].flatMap((axis) => ['start', 'stop', 'step'].map((part) => `scan/${axis}-${part}`));
/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

const maps = KINDS.map(
  ([id, title]) =>
    new Heatmap(
      make('canvas', { id, tabIndex: 0, role: 'img', ariaLabel: `Map of ${title.toLowerCase()}` }),
      title,
      id !== 'snr-map',
    ),
);
/** @type {import('./heatmap.js').Cell | null} */
let cursor = null;
/** @type {{run: unknown, axes: import('./heatmap.js').Axes} | null} */
let known = null;
let fetching = false,
  stale = false,
  frame = 0;

/** @param {string[]} keys */
const numbers = (keys) =>
  keys.every((key) => typeof values.get(key) === 'number') ? keys.map((key) => Number(values.get(key))) : null;

function draw() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(() => {
    maps.forEach((map, i) => map.draw({ cursor, stage: numbers(STAGE), ring: i === 1 ? numbers(RING) : null }));
    one('#readout').textContent = HINT;
    if (!cursor) return;
    const { axes } = maps[0],
      at = cursor.row * axes.x.length + cursor.column;
    const parts = maps.map(
      (map) =>
        `${map.title.toLowerCase()} ${!Number.isFinite(map.cells[at]) ? MISSING : map.isRate ? `${whole(map.cells[at])} /s` : brief(map.cells[at])}`,
    );
    one('#readout').textContent = `x ${axes.x[cursor.column]} mm, y ${axes.y[cursor.row]} mm: ${parts.join(', ')}`;
  });
}

/**
 * @param {import('./heatmap.js').Axes} axes
 * @param {Float64Array[]} cells
 */
function show(axes, cells) {
  if (axes !== maps[0].axes) cursor = null;
  maps.forEach((map, i) => map.set(axes, cells[i] ?? new Float64Array()));
  draw();
}

/** Before any scan, the empty window that is planned. */
function showPlan() {
  const [x0, x1, dx, y0, y1, dy] = numbers(WINDOW) ?? [0, 0, 1, 0, 0, 1];
  const axis = (/** @type {number} */ start, /** @type {number} */ stop, /** @type {number} */ wanted) => {
    const step = Math.max(wanted, Math.abs(stop - start) / 500);
    return Array.from({ length: Math.floor(Math.abs(stop - start) / step + 1e-9) + 1 }, (_, i) =>
      Number((start + Math.sign(stop - start) * i * step).toFixed(6)),
    );
  };
  known = null;
  show({ x: axis(x0, x1, dx), y: axis(y0, y1, dy) }, []);
}

async function fetchMaps() {
  const run = values.get('scan/run-id');
  const axes =
    known !== null && known.run === run
      ? known.axes
      : { x: (await readJson('api/scan/x-positions'))?.value, y: (await readJson('api/scan/y-positions'))?.value };
  const cells = await Promise.all(
    KINDS.map(
      async ([id]) =>
        new Float64Array(
          (await (await read(`api/scan/${id}`, 'application/octet-stream'))?.arrayBuffer().catch(() => null)) ??
            new ArrayBuffer(0),
        ),
    ),
  );
  // Another scan may have begun in between; its own change then brings us here again.
  if (run !== values.get('scan/run-id') || cells.some((map) => map.length !== axes.x?.length * axes.y?.length)) return;
  known = { run, axes };
  show(axes, cells);
}

/** One fetch at a time, with a rest after it, so that a large map leaves the page and the bench mostly free. */
async function refresh() {
  stale = true;
  if (!values.get('scan/run-id')) showPlan();
  if (fetching) return;
  fetching = true;
  while (stale && values.get('scan/run-id') && !one('#scan-view').hidden && !document.hidden) {
    const began = performance.now();
    stale = false;
    await fetchMaps();
    await new Promise((resolve) => setTimeout(resolve, Math.min(2000, Math.max(150, 4 * (performance.now() - began)))));
  }
  fetching = false;
}

function moveStage() {
  if (cursor) change('POST', 'stage/move-to', [maps[0].axes.x[cursor.column], maps[0].axes.y[cursor.row]]);
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.key === 'Enter') moveStage();
  if (!(event.key in ARROWS)) return;
  event.preventDefault();
  const step = (/** @type {number[]} */ centres, /** @type {number | undefined} */ from, /** @type {number} */ by) =>
    from === undefined
      ? centres.length >> 1
      : Math.min(
          centres.length - 1,
          Math.max(0, from + by * (event.shiftKey ? 10 : 1) * (centres[0] > centres[centres.length - 1] ? -1 : 1)),
        );
  cursor = {
    column: step(maps[0].axes.x, cursor?.column, ARROWS[event.key][0]),
    row: step(maps[0].axes.y, cursor?.row, ARROWS[event.key][1]),
  };
  draw();
}

export function startMaps() {
  for (const map of maps) {
    one('#maps').append(map.canvas);
    map.canvas.onkeydown = onKey;
    map.canvas.onpointermove = (event) => {
      if (event.pointerType !== 'touch') cursor = map.cellAt(event) ?? cursor;
      draw();
    };
    map.canvas.onclick = (event) => {
      // A finger cannot hover, so its first tap only shows the values.
      const cell = map.cellAt(event),
        again = cell?.column === cursor?.column && cell?.row === cursor?.row;
      cursor = cell;
      if (again) moveStage();
      draw();
    };
  }
  new ResizeObserver(draw).observe(one('#maps'));
  addEventListener('theme', draw);
  addEventListener('view', refresh);
  document.addEventListener('visibilitychange', refresh);
  watch(['scan/photon-map', 'scan/run-id', ...WINDOW], refresh);
  watch([...RING, ...STAGE], draw);
}
