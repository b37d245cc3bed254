// Where a map lies on its canvas. Both axes ascend, whichever way the stage went, and a millimetre is as long on both.

/** @typedef {{x: number[], y: number[]}} Axes The centres of the columns and rows, in the order scanned. */
/** @typedef {{column: number, row: number}} Cell */
/** @typedef {{low: number, high: number}} Range */

const MARGIN = { left: 52, right: 66, top: 28, bottom: 40 };

/** A window that is narrower than this, either way, is hard to see at its true shape and is drawn square. */
const MAX_ASPECT = 4;

/** @param {number[]} centres */
export const descends = (centres) => centres[0] > centres[centres.length - 1];

/**
 * The outer edges of a row of cells.
 * @param {number[]} centres
 * @returns {Range}
 */
function edges(centres) {
  const first = centres[0];
  const last = centres[centres.length - 1];
  const halfCell = centres.length > 1 ? Math.abs(centres[1] - first) / 2 : 0.5;
  return { low: Math.min(first, last) - halfCell, high: Math.max(first, last) + halfCell };
}

/**
 * @param {number[]} centres
 * @param {number} share The place between the low edge and the high one, from 0 to 1.
 */
function indexAt(centres, share) {
  const shareOfScan = descends(centres) ? 1 - share : share;
  return Math.floor(centres.length * shareOfScan);
}

/** Its ranges x and y are in millimetres, and all else is in CSS pixels. */
export class Frame {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Axes} axes
   */
  constructor(canvas, axes) {
    this.axes = axes;
    this.x = edges(axes.x);
    this.y = edges(axes.y);
    const trueAspect = (this.x.high - this.x.low) / (this.y.high - this.y.low);
    const aspect = trueAspect > 1 / MAX_ASPECT && trueAspect < MAX_ASPECT ? trueAspect : 1;
    const freeWidth = canvas.clientWidth - MARGIN.left - MARGIN.right;
    const freeHeight = canvas.clientHeight - MARGIN.top - MARGIN.bottom;
    this.width = Math.min(freeWidth, aspect * freeHeight);
    this.height = this.width / aspect;
    this.left = MARGIN.left + (freeWidth - this.width) / 2;
    this.top = MARGIN.top;
    this.right = this.left + this.width;
    this.bottom = this.top + this.height;
  }

  /** @param {number} mm */
  pixelX(mm) {
    return this.left + ((mm - this.x.low) / (this.x.high - this.x.low)) * this.width;
  }

  /** @param {number} mm */
  pixelY(mm) {
    return this.top + ((this.y.high - mm) / (this.y.high - this.y.low)) * this.height;
  }

  /**
   * @param {number} pixelX
   * @param {number} pixelY
   * @returns {Cell | null}
   */
  cellAt(pixelX, pixelY) {
    const across = (pixelX - this.left) / this.width;
    const up = 1 - (pixelY - this.top) / this.height;
    const isInside = across > 0 && across < 1 && up > 0 && up < 1;
    if (!isInside) return null;
    return { column: indexAt(this.axes.x, across), row: indexAt(this.axes.y, up) };
  }
}
