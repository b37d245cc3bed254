// Numbers as people read them.

export const MISSING = '—';

const MINUTE = 60;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const NARROW_SPACE = '\u202f';

/**
 * @param {number} value
 * @param {number} digits The significant digits to keep.
 */
export const rounded = (value, digits) => Number(value.toPrecision(digits));

/** @param {number} value */
export function whole(value) {
  // A small negative value rounds to -0, which would show its sign.
  const integer = Math.round(value) || 0;
  return integer.toLocaleString('en-US').replaceAll(',', NARROW_SPACE).replace('-', '−');
}

/** @param {number} value */
export function brief(value) {
  const isTiny = value !== 0 && Math.abs(value) < 1e-3;
  return isTiny ? value.toExponential(3) : String(rounded(value, 4));
}

/** @param {number} seconds */
export function duration(seconds) {
  const total = Math.round(seconds);
  if (total < 2 * MINUTE) return `${total} s`;
  if (total < 2 * HOUR) return `${Math.floor(total / MINUTE)} min ${total % MINUTE} s`;
  if (total < 2 * DAY) return `${Math.floor(total / HOUR)} h ${Math.floor((total % HOUR) / MINUTE)} min`;
  return `${Math.round(total / DAY)} days`;
}

/** @param {number} seconds */
export const time = (seconds) => (seconds < 1e-5 ? `${brief(seconds * 1e9)} ns` : `${brief(seconds * 1e6)} µs`);

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

/**
 * Both to the error's second digit.
 * @param {number} value
 * @param {number} error
 */
export function estimate(value, error) {
  const errorExponent = Math.floor(Math.log10(error));
  const digits = clamp(1 - errorExponent, 0, 9);
  return `${value.toFixed(digits)} ± ${error.toFixed(digits)}`;
}

/**
 * The local time to the minute. The Swedish form is that of ISO 8601.
 * @param {string} stamp
 */
export const date = (stamp) => new Date(stamp).toLocaleString('sv-SE').slice(0, 'yyyy-mm-dd hh:mm'.length);

/** @type {Record<string, (value: number) => string>} */
export const BY_NAME = {
  whole,
  duration,
  time,
  age: (seconds) => (seconds < HOUR ? 'under an hour' : duration(seconds)),
  percent: (value) => `${brief(100 * value)} %`,
};
