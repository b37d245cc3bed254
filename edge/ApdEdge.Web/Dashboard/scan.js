// The scan view, apart from its maps: the files, the profiles and the drift.
import { readJson, values, watch } from './bench.js';
import { chart } from './charts.js';
import { one } from './page.js';
import { fileLinks } from './runs.js';

/**
 * @param {string[]} ids
 * @returns {Promise<(number | null)[][]>}
 */
const lists = (ids) =>
  Promise.all(
    ids.map(async (id) => (values.get('scan/run-id') ? (await readJson(`api/scan/${id}`))?.value : null) ?? []),
  );

export function startScan() {
  const radial = chart('#radial', 'Photons per second by radius', { name: 'distance from the centre (mm)' });
  const azimuthal = chart('#azimuthal', 'Crest by angle', {
    name: 'angle from +x (°)',
    min: 0,
    max: 360,
    interval: 90,
  });
  const drift = chart('#drift', 'Drift since the first scan (µm)', { name: 'time (min)' });

  watch(['scan/run-id', 'scan/outcome'], async () => {
    const run = Number(values.get('scan/run-id') ?? 0),
      ended = run > 0 && values.get('scan/outcome') !== 'none';
    one('#scan-files').replaceChildren(...(ended ? fileLinks(run) : []));
    const [radii, byRadius, angles, byAngle] = await lists([
      'radial-positions',
      'radial-profile',
      'azimuthal-angles',
      'azimuthal-profile',
    ]);
    one('#profiles').hidden = radii.length === 0;
    radial([
      { name: 'photons', colour: 'photons', dots: true, points: radii.map((radius, i) => [radius, byRadius[i]]) },
    ]);
    azimuthal([
      { name: 'photons', colour: 'photons', dots: true, points: angles.map((angle, i) => [angle, byAngle[i]]) },
    ]);
  });
  watch(['scan/state', 'scan/run-id'], async () => {
    const [times, ...courses] = await lists(['drift-times', 'drift-center-x', 'drift-center-y', 'drift-radius']);
    one('#drift-card').hidden = times.length < 2;
    drift(
      courses.map((course, k) => ({
        name: ['centre x', 'centre y', 'radius'][k],
        colour: ['photons', 'afterpulses', 'dark'][k],
        dots: true,
        points: course.map((mm, i) => [
          Number(times[i]) / 60,
          mm === null ? null : 1000 * (mm - Number(course.find((first) => first !== null))),
        ]),
      })),
    );
  });
}
