// Puts the page together: its views, its theme, and the connection.
import { startAfterpulses } from './afterpulses.js';
import { connect, readJson, values, watch } from './bench.js';
import { bindAll } from './bindings.js';
import { startCalibrations } from './calibrations.js';
import { startLive } from './live.js';
import { startMaps } from './maps.js';
import { all, one, showProblem } from './page.js';
import { startRuns } from './runs.js';
import { startScan } from './scan.js';

function showView() {
  /** @type {HTMLAnchorElement[]} */
  const links = all('nav a');
  const chosen = links.find((link) => link.hash === location.hash) ?? links[0];
  for (const link of links) {
    link.ariaCurrent = link === chosen ? 'page' : null;
    one(`${link.hash}-view`).hidden = link !== chosen;
  }
  dispatchEvent(new Event('view'));
}

/** @param {string} theme */
function useTheme(theme) {
  document.documentElement.dataset.theme = theme;
  const other = theme === 'dark' ? 'Light' : 'Dark';
  const button = one('#theme');
  button.textContent = other;
  button.ariaLabel = `${other} theme`;
  dispatchEvent(new Event('theme'));
}

function preferredTheme() {
  const systemTheme = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
  return localStorage.getItem('theme') ?? systemTheme;
}

function switchTheme() {
  const other = document.documentElement.dataset.theme === 'dark' ? 'light' : 'dark';
  localStorage.setItem('theme', other);
  useTheme(other);
}

async function showBenchName() {
  if (values.size === 0) return;
  const recorded = Boolean(values.get('apd/recorded'));
  const simulated = Boolean(values.get('apd/simulated'));
  one('#recorded').hidden = !recorded;
  one('#simulated').hidden = !simulated;
  one('#simulated').textContent = recorded ? 'SIMULATED STAGE' : 'SIMULATED';
  const bench = await readJson('api');
  const name = bench?.name ?? 'apd-edge';
  one('#bench-name').textContent = name;
  const labels = [recorded && 'recorded', simulated && 'simulated'].filter(Boolean);
  document.title = labels.length > 0 ? `${name} (${labels.join(', ')})` : name;
}

useTheme(preferredTheme());
one('#theme').onclick = switchTheme;
one('#problem button').onclick = () => showProblem(null);
addEventListener('hashchange', showView);
watch(['apd/simulated', 'apd/recorded'], showBenchName);

bindAll();
startLive();
startAfterpulses();
startMaps();
startScan();
startCalibrations();
startRuns();
showView();
connect();
