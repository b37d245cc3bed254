// The scan view, apart from its maps: the files, the profiles and the drift.
import { readJson, values, watch } from './bench.js';
import { chart } from './charts.js';
import { flagBadges } from './flags.js';
import { one } from './page.js';
import { fileLinks } from './runs.js';

/** @typedef {(number | null)[]} List */
/** @typedef {ReturnType<typeof chart>} Draw */

export function startScan() {
  const radial = chart('#radial', 'Photons per second by radius', { name: 'distance from the centre (mm)' });
  const azimuthal = chart('#azimuthal', 'Crest by angle', {
    name: 'angle from +x (°)',
    min: 0,
    max: 360,
    interval: 90,
  });
  const drift = chart('#drift', 'Drift since the first scan (µm)', { name: 'time (min)' });

  watch(['scan/quality', 'scan/drift-quality'], showFlags);
  watch(['scan/run-id', 'scan/outcome'], showFiles);
  watch(['scan/run-id', 'scan/outcome'], () => showProfiles(radial, azimuthal));
  watch(['scan/state', 'scan/run-id'], () => showDrift(drift));
}

function showFlags() {
  const badges = flagBadges(values.get('scan/quality'), values.get('scan/drift-quality'));
  one('#scan-flags').replaceChildren(...badges);
  one('#ring').classList.toggle('doubtful', flagBadges(values.get('scan/quality')).length > 0);
}

function showFiles() {
  const run = Number(values.get('scan/run-id') ?? 0);
  const hasEnded = run > 0 && values.get('scan/outcome') !== 'none';
  const links = hasEnded ? fileLinks(run) : [];
  one('#scan-files').replaceChildren(...links);
}

/**
 * @param {Draw} drawRadial
 * @param {Draw} drawAzimuthal
 */
async function showProfiles(drawRadial, drawAzimuthal) {
  const ids = ['radial-positions', 'radial-profile', 'azimuthal-angles', 'azimuthal-profile'];
  const [radii, byRadius, angles, byAngle] = await Promise.all(ids.map(readList));
  one('#profiles').hidden = radii.length === 0;
  drawRadial([profile(radii, byRadius)]);
  drawAzimuthal([profile(angles, byAngle)]);
}

/**
 * @param {List} places
 * @param {List} rates
 */
function profile(places, rates) {
  const points = places.map((place, i) => [place, rates[i]]);
  return { name: 'photons', colour: 'photons', dots: true, points };
}

/** @param {Draw} draw */
async function showDrift(draw) {
  const ids = ['drift-times', 'drift-center-x', 'drift-center-y', 'drift-radius'];
  const [seconds, centreX, centreY, radius] = await Promise.all(ids.map(readList));
  one('#drift-card').hidden = seconds.length < 2;
  draw([
    { name: 'centre x', colour: 'photons', dots: true, points: driftPoints(seconds, centreX) },
    { name: 'centre y', colour: 'afterpulses', dots: true, points: driftPoints(seconds, centreY) },
    { name: 'radius', colour: 'dark', dots: true, points: driftPoints(seconds, radius) },
  ]);
}

/**
 * Minutes, and micrometres from the first value that there is.
 * @param {List} seconds
 * @param {List} millimetres
 */
function driftPoints(seconds, millimetres) {
  const first = Number(millimetres.find((mm) => mm !== null));
  return millimetres.map((mm, i) => {
    const minutes = Number(seconds[i]) / 60;
    const micrometres = mm === null ? null : 1000 * (mm - first);
    return [minutes, micrometres];
  });
}

/**
 * Empty before any scan, or if there is no answer.
 * @param {string} id
 * @returns {Promise<List>}
 */
async function readList(id) {
  if (!values.get('scan/run-id')) return [];
  const reading = await readJson(`api/scan/${id}`);
  return reading?.value ?? [];
}
