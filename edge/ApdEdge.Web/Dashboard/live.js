// The live view: flags, and the strip chart.
import { sampleWatchers, values, watch } from './bench.js';
import { chart } from './charts.js';
import { flagBadges } from './flags.js';
import { one } from './page.js';

/** @typedef {import('./bench.js').Sample} Sample */
/** @typedef {{at: number, sample: Sample | null}[]} History Null marks a break. */

const KEPT_SAMPLES = 300;

export function startLive() {
  watch(['apd/quality'], showFlags);
  startStripChart();
}

function showFlags() {
  const badges = flagBadges(values.get('apd/quality'));
  document.body.classList.toggle('flagged', badges.length > 0);
  one('#flags').replaceChildren(...badges);
}

function startStripChart() {
  const draw = chart('#strip', 'Rates per second, ± 1σ', { type: 'time' });
  /** @type {History} */
  const history = [];
  let pendingFrame = 0;

  /** @param {Sample | null} sample */
  function add(sample) {
    if (sample === null && !history.at(-1)?.sample) return;
    // By the browser's clock, since a Pi's may jump.
    history.push({ at: Date.now(), sample });
    if (history.length > KEPT_SAMPLES) history.shift();
    cancelAnimationFrame(pendingFrame);
    pendingFrame = requestAnimationFrame(() => draw(linesOf(history)));
  }

  sampleWatchers.push(add);
  watch(['apd/photon-rate'], () => {
    if (values.get('apd/photon-rate') === null) add(null);
  });
}

/** @param {History} history */
function linesOf(history) {
  /** @param {(sample: Sample) => number[]} of */
  const points = (of) => history.map(({ at, sample }) => (sample ? [at, ...of(sample)] : [at, null]));

  const photons = points((sample) => [sample.photon_rate_hz, sample.photon_rate_error_hz]);
  const afterpulses = points((sample) => [sample.afterpulse_rate_hz, afterpulseError(sample)]);
  const dark = points((sample) => [darkRate(sample)]);
  return [
    { name: 'photons', colour: 'photons', points: photons },
    { name: 'afterpulses', colour: 'afterpulses', points: afterpulses },
    { name: 'dark counts', colour: 'dark', points: dark },
  ];
}

/**
 * Afterpulses follow the clicks, so they have the relative error of all the seeds.
 * @param {Sample} sample
 */
function afterpulseError(sample) {
  const seedRate = sample.photon_rate_hz + darkRate(sample);
  const seedError = sample.photon_rate_error_hz;
  return (sample.afterpulse_rate_hz * seedError) / Math.max(seedError, seedRate);
}

/**
 * Noise is a dark count or an afterpulse, and the two can share a gate.
 * @param {Sample} sample
 */
function darkRate(sample) {
  const afterpulseProbability = sample.afterpulse_rate_hz / sample.gate_frequency_hz;
  return (sample.noise_rate_hz - sample.afterpulse_rate_hz) / (1 - afterpulseProbability);
}
