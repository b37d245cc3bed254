// The afterpulse curve, as learned from the clicks.
import { readJson, values, watch } from './bench.js';
import { chart } from './charts.js';
import { one } from './page.js';

/** @typedef {ReturnType<typeof chart>} Draw */

export function startAfterpulses() {
  const draw = chart('#afterpulse-curve', 'Afterpulses in a gate, as learned (%)', {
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
  /** @param {number} sigmas */
  const shifted = (sigmas) => delays.map((seconds, i) => [1e6 * seconds, 100 * (curve[i] + sigmas * errors[i])]);
  // The library cannot fill a band over a logarithmic axis.
  draw([
    { name: '+1σ', colour: 'muted', points: shifted(1) },
    { name: 'afterpulses', colour: 'afterpulses', dots: true, points: shifted(0) },
    { name: '−1σ', colour: 'muted', points: shifted(-1) },
  ]);
}

/**
 * @param {string} id
 * @returns {Promise<number[]>}
 */
async function readList(id) {
  const reading = await readJson(`api/apd/${id}`);
  return reading?.value ?? [];
}
