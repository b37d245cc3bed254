// The colour scale of the maps.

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
const LAST_STOP = STOPS.length - 1;

export const LAST_SHADE = 255;

/** Red, green and blue for each shade, from the lowest value to the highest. */
export const SHADES = Array.from({ length: LAST_SHADE + 1 }, (_, shade) => blend(shade / LAST_SHADE));

/** @param {number} share The place along the scale, from 0 to 1. */
function blend(share) {
  const place = share * LAST_STOP;
  const stop = Math.min(LAST_STOP - 1, Math.floor(place));
  const below = STOPS[stop];
  const above = STOPS[stop + 1];
  return below.map((level, channel) => Math.round(level + (place - stop) * (above[channel] - level)));
}

/** @param {CanvasGradient} gradient */
export function addStops(gradient) {
  STOPS.forEach((stop, i) => gradient.addColorStop(i / LAST_STOP, `rgb(${stop})`));
}
