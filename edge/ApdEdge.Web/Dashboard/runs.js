// The stored scans.
import { readJson, values, watch } from './bench.js';
import { date } from './format.js';
import { make, one, row } from './page.js';

/** @typedef {{id: number, name: string, state: string, reason: string | null, started: string, points: number, planned_points: number | null, series: number | null, calibration: string, simulated: boolean}} Run */

const PAGE_SIZE = 50;

/**
 * @param {number} run
 * @param {string[]} [more]
 */
export const fileLinks = (run, more = []) =>
  ['scan.nxs', 'points.csv', 'maps.png', 'summary.json', ...more].map((file) =>
    make('a', { href: `api/runs/${run}/${file}`, download: `scan-${run}-${file}` }, file),
  );

/** @param {Run} run */
async function view(run) {
  const summary = await readJson(`api/runs/${run.id}/summary.json`);
  if (!summary) return;
  const pictures = ['maps.png', ...(summary.ring ? ['profiles.png'] : []), ...(run.series ? ['drift.png'] : [])];
  one('#run h2').textContent = `Scan ${run.id}${run.name ? `: ${run.name}` : ''}`;
  one('#run .links').replaceChildren(
    ...fileLinks(run.id, [
      ...(summary.ring ? ['radial-profile.csv', 'azimuthal-profile.csv'] : []),
      ...(run.series ? ['drift.csv'] : []),
    ]),
  );
  one('#run .pictures').replaceChildren(
    make('p', { className: 'status' }, [run.reason, summary.advice].filter(Boolean).join(' ')),
    ...pictures.map((file) =>
      make('img', { src: `api/runs/${run.id}/${file}?points=${summary.points}`, alt: `${file} of scan ${run.id}` }),
    ),
  );
  one('#run').hidden = false;
  one('#run').focus();
}

/** @param {number} [before] */
async function list(before) {
  if (one('#runs-view').hidden || values.size === 0) return;
  /** @type {Run[] | undefined} */
  const runs = (await readJson(`api/runs${before ? `?before=${before}` : ''}`))?.runs;
  if (!runs) return;
  const rows = runs.map((run) =>
    row([
      make('button', { onclick: () => view(run) }, `View ${run.id}`),
      date(run.started),
      run.name,
      run.state,
      run.planned_points ? `${run.points} of ${run.planned_points}` : `${run.points}, adaptive`,
      run.calibration,
      run.simulated ? 'simulated' : 'real',
    ]),
  );
  if (before) one('#runs').append(...rows);
  else one('#runs').replaceChildren(...(rows.length > 0 ? rows : [row(['No scan is stored yet.'])]));
  Object.assign(one('#older'), { hidden: runs.length < PAGE_SIZE, onclick: () => list(runs[runs.length - 1].id) });
}

export function startRuns() {
  addEventListener('view', () => list());
  watch(['scan/run-id', 'scan/outcome'], () => list());
}
