// Numbers as people read them.

export const MISSING = '—';

/** @param {number} value */
export const whole = (value) =>
  (Math.round(value) || 0).toLocaleString('en-US').replaceAll(',', '\u202f').replace('-', '−');

/** @param {number} value */
export const brief = (value) =>
  value !== 0 && Math.abs(value) < 1e-3 ? value.toExponential(3) : String(Number(value.toPrecision(4)));

/** @param {number} seconds */
export function duration(seconds) {
  const total = Math.round(seconds);
  if (total < 120) return `${total} s`;
  if (total < 7200) return `${Math.floor(total / 60)} min ${total % 60} s`;
  return total < 172800
    ? `${Math.floor(total / 3600)} h ${Math.floor((total % 3600) / 60)} min`
    : `${Math.round(total / 86400)} days`;
}

/** @param {number} seconds */
export const time = (seconds) => (seconds < 1e-5 ? `${brief(seconds * 1e9)} ns` : `${brief(seconds * 1e6)} µs`);

/**
 * Both to the error's second digit.
 * @param {number} value
 * @param {number} error
 */
export function estimate(value, error) {
  const digits = Math.min(9, Math.max(0, 1 - Math.floor(Math.log10(error))));
  return `${value.toFixed(digits)} ± ${error.toFixed(digits)}`;
}

/** @param {string} stamp */
export const date = (stamp) => new Date(stamp).toLocaleString('sv-SE').slice(0, 16);

/** @type {Record<string, (value: number) => string>} */
export const BY_NAME = {
  whole,
  duration,
  time,
  age: (seconds) => (seconds < 3600 ? 'under an hour' : duration(seconds)),
  percent: (value) => `${brief(100 * value)} %`,
};
