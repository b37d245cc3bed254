// The stored calibrations, and the link to the last result's report.
import { change, readJson, values, watch } from './bench.js';
import { date, time } from './format.js';
import { make, one, row } from './page.js';

/**
 * @typedef {object} Calibration
 * @property {string} name
 * @property {boolean} report
 * @property {string} [model]
 * @property {string | null} [date]
 * @property {number} [dead_time_s]
 * @property {boolean} [simulated]
 * @property {boolean} [poor]
 * @property {string} [error] Why it cannot be read.
 */

/** @param {unknown} name */
const reportOf = (name) => `api/calibrations/${encodeURIComponent(String(name))}/report.html`;

export function startCalibrations() {
  watch(['calibration/result'], linkReport);
  watch(['calibration/stored', 'apd/calibration'], listStored);
}

function linkReport() {
  one('#report').setAttribute('href', reportOf(values.get('calibration/result')));
}

async function listStored() {
  const answer = values.size > 0 ? await readJson('api/calibrations') : null;
  /** @type {Calibration[]} */
  const stored = answer?.calibrations ?? [];
  one('#calibrations').replaceChildren(...stored.map(rowOf));
}

/** @param {Calibration} entry */
function rowOf(entry) {
  return row([
    nameOf(entry),
    entry.date ? date(entry.date) : '',
    entry.error ?? entry.model ?? '',
    entry.dead_time_s ? time(entry.dead_time_s) : 'none',
    entry.report ? make('a', { href: reportOf(entry.name), target: '_blank' }, 'report') : '',
    useControl(entry.name),
  ]);
}

/** @param {Calibration} entry */
function nameOf(entry) {
  const name = entry.simulated ? `${entry.name} (simulated)` : entry.name;
  if (!entry.poor) return name;
  return make('span', {}, `${name} `, make('span', { className: 'badge warning' }, 'poor fit'));
}

/** @param {string} name */
function useControl(name) {
  if (name === values.get('apd/calibration')) return make('span', { className: 'badge RUNNING' }, 'in use');
  const use = () => change('POST', 'calibration/use', name);
  return make('button', { onclick: use, ariaLabel: `Use ${name}` }, 'Use');
}
