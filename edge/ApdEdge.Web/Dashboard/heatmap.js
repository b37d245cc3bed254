// One map on a canvas. Both axes ascend, whichever way the stage went, and a millimetre is as long on both.
import { brief } from './format.js';
import { colour } from './page.js';

/** @typedef {{x: number[], y: number[]}} Axes The centres of the columns and rows, in the order scanned. */
/** @typedef {{column: number, row: number}} Cell */
/** @typedef {{cursor: Cell | null, stage: number[] | null, ring: number[] | null}} Marks */

/** Nine even steps along viridis. */
const STOPS = [
  [68, 1, 84],
  [71, 45, 123],
  [59, 82, 139],
  [44, 114, 142],
  [33, 145, 140],
  [40, 174, 128],
  [94, 201, 98],
  [173, 220, 48],
  [253, 231, 37],
];
const SHADES = Array.from({ length: 256 }, (_, shade) => {
  const place = (shade / 255) * 8,
    below = Math.min(7, Math.floor(place));
  return STOPS[below].map((level, channel) =>
    Math.round(level + (place - below) * (STOPS[below + 1][channel] - level)),
  );
});
const MARGIN = { left: 52, right: 66, top: 28, bottom: 40 };

/**
 * Round numbers from low to high.
 * @param {number} low
 * @param {number} high
 * @param {number} most
 */
function ticks(low, high, most) {
  const rough = (high - low) / Math.max(2, most),
    unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * ([1, 2, 5].find((factor) => factor * unit >= rough) ?? 10),
    first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) =>
    Number(((first + i) * step).toPrecision(9)),
  );
}

/**
 * The outer edges of a row of cells.
 * @param {number[]} centres
 */
function edges(centres) {
  const first = centres[0],
    last = centres[centres.length - 1],
    half = centres.length > 1 ? Math.abs(centres[1] - first) / 2 : 0.5;
  return [Math.min(first, last) - half, Math.max(first, last) + half];
}

export class Heatmap {
  /** @type {Axes} */
  axes = { x: [0], y: [0] };
  /** @type {Float64Array} */
  cells = new Float64Array();
  #picture = document.createElement('canvas');
  #range = [0, 1];

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {string} title
   * @param {boolean} isRate
   */
  constructor(canvas, title, isRate) {
    this.canvas = canvas;
    this.title = title;
    this.isRate = isRate;
  }

  /**
   * @param {Axes} axes
   * @param {Float64Array} cells Row after row; empty for none.
   */
  set(axes, cells) {
    const columns = axes.x.length,
      rows = axes.y.length,
      image = new ImageData(columns, rows);
    let low = 0,
      high = -Infinity;
    for (const value of cells) {
      if (value < low) low = value;
      if (value > high) high = value;
    }
    if (!(high > low)) high = low + 1;
    const mirrored = axes.x[0] > axes.x[columns - 1],
      upright = axes.y[0] > axes.y[rows - 1];
    cells.forEach((value, i) => {
      if (!Number.isFinite(value)) return;
      const row = Math.floor(i / columns),
        column = i % columns,
        at = 4 * ((upright ? row : rows - 1 - row) * columns + (mirrored ? columns - 1 - column : column));
      image.data.set(SHADES[Math.round((255 * (value - low)) / (high - low))], at);
      image.data[at + 3] = 255;
    });
    Object.assign(this.#picture, { width: columns, height: rows }).getContext('2d')?.putImageData(image, 0, 0);
    [this.axes, this.cells, this.#range] = [axes, cells, [low, high]];
  }

  /** @param {MouseEvent} event */
  cellAt(event) {
    const { left, top, width, height } = this.#frame(),
      across = (event.offsetX - left) / width,
      up = 1 - (event.offsetY - top) / height;
    const index = (/** @type {number[]} */ centres, /** @type {number} */ share) =>
      Math.floor(centres.length * (centres[0] > centres[centres.length - 1] ? 1 - share : share));
    return across > 0 && across < 1 && up > 0 && up < 1
      ? { column: index(this.axes.x, across), row: index(this.axes.y, up) }
      : null;
  }

  /** @param {Marks} marks */
  draw(marks) {
    const { canvas } = this,
      pen = canvas.getContext('2d'),
      { left, top, width, height } = this.#frame();
    if (!pen || width <= 0) return;
    [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    const [x0, x1] = edges(this.axes.x),
      [y0, y1] = edges(this.axes.y);
    const px = (/** @type {number} */ x) => left + ((x - x0) / (x1 - x0)) * width,
      py = (/** @type {number} */ y) => top + ((y1 - y) / (y1 - y0)) * height;
    pen.fillStyle = colour('empty');
    pen.fillRect(left, top, width, height);
    pen.imageSmoothingEnabled = this.#picture.width > width * devicePixelRatio;
    pen.drawImage(this.#picture, left, top, width, height);

    const [low, high] = this.#range,
      [divisor, unit] = !this.isRate
        ? [1, '']
        : high >= 1e6
          ? [1e6, ' (10⁶/s)']
          : high >= 1e3
            ? [1e3, ' (10³/s)']
            : [1, ' (1/s)'];
    const bar = pen.createLinearGradient(0, top + height, 0, top);
    STOPS.forEach((stop, i) => bar.addColorStop(i / 8, `rgb(${stop})`));
    pen.fillStyle = bar;
    pen.fillRect(left + width + 10, top, 12, height);
    Object.assign(pen, {
      fillStyle: colour('text'),
      font: '600 14px system-ui, sans-serif',
      textBaseline: 'middle',
    }).fillText(this.title + unit, left, top - 14);
    Object.assign(pen, { fillStyle: colour('muted'), font: '12px system-ui, sans-serif' });
    for (const level of this.cells.length > 0 ? ticks(low, high, 5) : [])
      pen.fillText(brief(level / divisor), left + width + 27, top + ((high - level) / (high - low)) * height);
    pen.textAlign = 'right';
    for (const y of ticks(y0, y1, height / 40)) {
      pen.fillText(String(y), left - 7, py(y));
      pen.fillRect(left - 4, py(y), 4, 1);
    }
    pen.textAlign = 'center';
    for (const x of ticks(x0, x1, width / 45)) {
      pen.fillText(String(x), px(x), top + height + 13);
      pen.fillRect(px(x), top + height, 1, 4);
    }
    pen.fillText('x (mm)', left + width / 2, top + height + 30);
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.fillText('y (mm)', -top - height / 2, left - 40);
    pen.restore();

    const outline = new Path2D(),
      crest = new Path2D(),
      frame = new Path2D();
    frame.rect(left, top, width, height);
    pen.clip(frame);
    if (marks.ring)
      crest.ellipse(
        px(marks.ring[0]),
        py(marks.ring[1]),
        px(x0 + marks.ring[2]) - left,
        py(y1 - marks.ring[2]) - top,
        0,
        0,
        2 * Math.PI,
      );
    if (marks.stage) outline.arc(px(marks.stage[0]), py(marks.stage[1]), 4, 0, 2 * Math.PI);
    const across = Math.max(5, width / this.axes.x.length),
      down = Math.max(5, height / this.axes.y.length);
    if (marks.cursor)
      outline.rect(
        px(this.axes.x[marks.cursor.column]) - across / 2,
        py(this.axes.y[marks.cursor.row]) - down / 2,
        across,
        down,
      );
    Object.assign(pen, { strokeStyle: '#000', lineWidth: 3.5 }).stroke(outline);
    Object.assign(pen, { strokeStyle: '#fff', lineWidth: 1.5 }).stroke(outline);
    pen.setLineDash([6, 5]);
    Object.assign(pen, { strokeStyle: '#000b' }).stroke(crest);
  }

  /** A window too narrow to see at its true shape is drawn square. */
  #frame() {
    const [x0, x1] = edges(this.axes.x),
      [y0, y1] = edges(this.axes.y),
      ratio = (x1 - x0) / (y1 - y0),
      aspect = ratio > 0.25 && ratio < 4 ? ratio : 1;
    const room = this.canvas.clientWidth - MARGIN.left - MARGIN.right,
      width = Math.min(room, aspect * (this.canvas.clientHeight - MARGIN.top - MARGIN.bottom));
    return { left: MARGIN.left + (room - width) / 2, top: MARGIN.top, width, height: width / aspect };
  }
}
