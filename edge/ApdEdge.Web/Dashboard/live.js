// The live view: flags, and the strip chart.
import { sampleWatchers, values, watch } from './bench.js';
import { chart } from './charts.js';
import { make, one } from './page.js';

const KEPT_SAMPLES = 300;

export function startLive() {
  watch(['apd/quality'], () => {
    const flags = String(values.get('apd/quality') ?? 'ok')
      .split('+')
      .filter((flag) => flag !== 'ok');
    document.body.classList.toggle('flagged', flags.length > 0);
    one('#flags').replaceChildren(...flags.map((flag) => make('span', { className: 'badge warning' }, flag)));
  });

  const draw = chart('#strip', 'Rates per second, ± 1σ', { type: 'time' });
  /** @type {{at: number, sample: import('./bench.js').Sample | null}[]} */
  const history = [];
  let frame = 0;

  /** @param {(sample: import('./bench.js').Sample) => number[]} of */
  const points = (of) => history.map(({ at, sample }) => [at, ...(sample ? of(sample) : [null])]);

  /** @param {import('./bench.js').Sample | null} sample */
  function add(sample) {
    if (sample === null && !history.at(-1)?.sample) return;
    // By the browser's clock, since a Pi's may jump.
    history.push({ at: Date.now(), sample });
    history.splice(0, history.length - KEPT_SAMPLES);
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(() =>
      draw([
        { name: 'photons', colour: 'photons', points: points((s) => [s.photon_rate_hz, s.photon_rate_error_hz]) },
        // Afterpulses follow the clicks, so they have the relative error of all the seeds.
        {
          name: 'afterpulses',
          colour: 'afterpulses',
          points: points((s) => [
            s.afterpulse_rate_hz,
            (s.afterpulse_rate_hz * s.photon_rate_error_hz) /
              Math.max(s.photon_rate_error_hz, s.photon_rate_hz + darkRate(s)),
          ]),
        },
        { name: 'dark counts', colour: 'dark', points: points((s) => [darkRate(s)]) },
      ]),
    );
  }

  sampleWatchers.push(add);
  watch(['apd/photon-rate'], () => {
    if (values.get('apd/photon-rate') === null) add(null);
  });
}

/**
 * Noise is a dark count or an afterpulse, and the two can share a gate.
 * @param {import('./bench.js').Sample} sample
 */
const darkRate = (sample) =>
  (sample.noise_rate_hz - sample.afterpulse_rate_hz) / (1 - sample.afterpulse_rate_hz / sample.gate_frequency_hz);
