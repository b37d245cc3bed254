// The connection to the bench: its values as they change, and requests to it.
import { one, showProblem } from './page.js';

/** @typedef {string | number | boolean | null} Value */

/**
 * @typedef {object} Sample
 * @property {string} time
 * @property {number} photon_rate_hz
 * @property {number} photon_rate_error_hz
 * @property {number} afterpulse_rate_hz
 * @property {number} noise_rate_hz
 * @property {number} gate_frequency_hz
 */

/** The bench speaks at least once a second. */
const SILENCE_MS = 2500;
const RECONNECT_MS = 1000;
const REQUEST_TIMEOUT_MS = 10000;

/** How long a refused edit goes on holding back commands. */
const REFUSAL_MS = 300;

/** @type {Map<string, Value>} Empty while there is no connection. */
export const values = new Map();

/** @type {{keys: string[], act: () => void}[]} */
const watchers = [];

/** @type {((sample: Sample | null) => void)[]} Null marks a break. */
export const sampleWatchers = [];

/**
 * Acts now, and whenever one of these values changes or is lost.
 * @param {string[]} keys
 * @param {() => void} act
 */
export function watch(keys, act) {
  watchers.push({ keys, act });
  act();
}

export function connect() {
  const address = new URL('api/events?samples=latest', location.href);
  address.protocol = address.protocol.replace('http', 'ws');
  const socket = new WebSocket(address);
  let silence = setTimeout(lose, SILENCE_MS);

  function lose() {
    clearTimeout(silence);
    socket.onmessage = null;
    socket.onclose = null;
    socket.close();
    forgetValues();
    setTimeout(connect, RECONNECT_MS);
  }

  socket.onclose = lose;
  socket.onmessage = (event) => {
    clearTimeout(silence);
    silence = setTimeout(lose, SILENCE_MS);
    const message = JSON.parse(event.data);
    if (message.sample) announceSample(message.sample);
    else takeValues(message.values);
  };
}

/** @param {Sample | null} sample */
function announceSample(sample) {
  for (const watcher of sampleWatchers) watcher(sample);
}

/** @param {Record<string, Value>} changed */
function takeValues(changed) {
  if (values.size === 0) setOnline(true);
  for (const [key, value] of Object.entries(changed)) values.set(key, value);
  for (const watcher of watchers) {
    if (watcher.keys.some((key) => key in changed)) watcher.act();
  }
}

function forgetValues() {
  values.clear();
  setOnline(false);
  for (const watcher of watchers) watcher.act();
  announceSample(null);
}

/** @param {boolean} online */
function setOnline(online) {
  document.body.classList.toggle('offline', !online);
  one('#lost').hidden = online;
  one('main').inert = !online;
}

/**
 * The answer; null if there is none, which the connection's banner or a message then explains.
 * @param {string} path
 * @param {string} [accept]
 */
export async function read(path, accept = 'application/json') {
  try {
    const response = await fetch(path, { headers: { accept } });
    if (response.ok) return response;
    await showRefusal(response);
    return null;
  } catch {
    return null;
  }
}

/** @param {string} path */
export async function readJson(path) {
  const response = await read(path);
  if (!response) return null;
  return response.json().catch(() => null);
}

/** Whether the latest change was accepted. */
let earlier = Promise.resolve(true);

/**
 * Writes or commands, and tells whether that was accepted. A start waits for the edit before it, and is dropped if
 * that is refused.
 * @param {'PUT' | 'POST'} method
 * @param {string} key
 * @param {Value | number[]} [value]
 * @returns {Promise<boolean>}
 */
export function change(method, key, value) {
  const isUrgent = /\/(stop|abort|pause)$/.test(key);
  if (isUrgent) return send(method, key, value);

  const sent = earlier.then((accepted) => {
    if (!accepted && method === 'POST') return false;
    return send(method, key, value);
  });
  earlier = sent;
  sent.then(() => setTimeout(() => forgetOutcome(sent), REFUSAL_MS));
  return sent;
}

/** @param {Promise<boolean>} sent */
function forgetOutcome(sent) {
  if (earlier === sent) earlier = Promise.resolve(true);
}

/** @type {typeof change} */
async function send(method, key, value) {
  const token = sessionStorage.getItem('token');
  /** @type {Record<string, string>} */
  const headers = { 'content-type': 'application/json' };
  if (token) headers.authorization = `Bearer ${token}`;
  const body = value === undefined ? null : JSON.stringify({ value });
  try {
    const signal = AbortSignal.timeout(REQUEST_TIMEOUT_MS);
    const response = await fetch(`api/${key}`, { method, headers, body, signal });
    if (response.status === 401 && (await askForToken())) return send(method, key, value);
    if (response.ok) showProblem(null);
    else await showRefusal(response);
    return response.ok;
  } catch {
    showProblem('The bench did not answer, so that may not have been carried out.');
    return false;
  }
}

/** @param {Response} response */
async function showRefusal(response) {
  const problem = await response.json();
  showProblem(problem.detail);
}

/** Tells whether the operator gave one. */
async function askForToken() {
  /** @type {HTMLDialogElement} */
  const dialog = one('#login');
  /** @type {HTMLInputElement} */
  const input = one('#login input');
  input.value = '';
  dialog.returnValue = '';
  dialog.showModal();
  await new Promise((resolve) => dialog.addEventListener('close', resolve, { once: true }));
  if (dialog.returnValue === '') return false;

  // Only visible ASCII is safe in a header.
  sessionStorage.setItem('token', input.value.replace(/[^!-~]/g, ''));
  return true;
}
