// The stored calibrations, and the link to the last result's report.
import { change, readJson, values, watch } from './bench.js';
import { date, time } from './format.js';
import { make, one, row } from './page.js';

/** @typedef {{name: string, report: boolean, model?: string, date?: string | null, dead_time_s?: number, simulated?: boolean, error?: string}} Calibration */

/** @param {unknown} name */
const reportOf = (name) => `api/calibrations/${encodeURIComponent(String(name))}/report.html`;

export function startCalibrations() {
  watch(['calibration/result'], () => one('#report').setAttribute('href', reportOf(values.get('calibration/result'))));
  watch(['calibration/stored', 'apd/calibration'], async () => {
    /** @type {Calibration[]} */
    const stored = (values.size > 0 ? await readJson('api/calibrations') : null)?.calibrations ?? [];
    one('#calibrations').replaceChildren(
      ...stored.map((entry) =>
        row([
          entry.name + (entry.simulated ? ' (simulated)' : ''),
          entry.date ? date(entry.date) : '',
          entry.error ?? entry.model ?? '',
          entry.dead_time_s ? time(entry.dead_time_s) : 'none',
          entry.report ? make('a', { href: reportOf(entry.name), target: '_blank' }, 'report') : '',
          entry.name === values.get('apd/calibration')
            ? make('span', { className: 'badge RUNNING' }, 'in use')
            : make(
                'button',
                { onclick: () => change('POST', 'calibration/use', entry.name), ariaLabel: `Use ${entry.name}` },
                'Use',
              ),
        ]),
      ),
    );
  });
}
