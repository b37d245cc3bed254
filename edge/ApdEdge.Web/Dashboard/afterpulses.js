// The afterpulse curve, as learned from the clicks.
import { readJson, values, watch } from './bench.js';
import { chart } from './charts.js';
import { one } from './page.js';

/** @typedef {ReturnType<typeof chart>} Draw */

export function startAfterpulses() {
  const draw = chart('#afterpulse-curve', 'Afterpulses in a gate, as learned (%), ± 1σ', {
    type: 'log',
    name: 'time after a click (µs)',
  });
  watch(['apd/afterpulse-probability', 'apd/afterpulse-probability-error'], showProbability);
  watch(['apd/afterpulse-probability'], () => showCurve(draw));
}

function showProbability() {
  const probability = values.get('apd/afterpulse-probability') ?? null;
  const error = values.get('apd/afterpulse-probability-error');
  /** @param {unknown} share */
  const percent = (share) => (100 * Number(share)).toFixed(2);
  one('#learned').hidden = probability === null;
  one('#afterpulse-probability').textContent = `${percent(probability)} ± ${percent(error)} %`;
}

/** @param {Draw} draw */
async function showCurve(draw) {
  if (one('#learned').hidden) return;
  const ids = ['afterpulse-delays', 'afterpulse-curve', 'afterpulse-curve-errors'];
  const [delays, curve, errors] = await Promise.all(ids.map(readList));
  const points = delays.map((seconds, i) => [1e6 * seconds, 100 * curve[i], 100 * errors[i]]);
  draw([{ name: 'afterpulses', colour: 'afterpulses', dots: true, points }]);
}

/**
 * @param {string} id
 * @returns {Promise<number[]>}
 */
async function readList(id) {
  const reading = await readJson(`api/apd/${id}`);
  return reading?.value ?? [];
}
