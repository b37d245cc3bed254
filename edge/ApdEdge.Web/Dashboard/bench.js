// The connection to the bench: its values as they change, and requests to it.
import { one, showProblem } from './page.js';

/** @typedef {string | number | boolean | null} Value */
/** @typedef {{time: string, photon_rate_hz: number, photon_rate_error_hz: number, afterpulse_rate_hz: number, noise_rate_hz: number, gate_frequency_hz: number}} Sample */

/** The bench speaks at least once a second. */
const SILENCE_MS = 2500;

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
    socket.onmessage = socket.onclose = null;
    socket.close();
    values.clear();
    setOnline(false);
    watchers.forEach((watcher) => watcher.act());
    sampleWatchers.forEach((watcher) => watcher(null));
    setTimeout(connect, 1000);
  }

  socket.onclose = lose;
  socket.onmessage = (event) => {
    clearTimeout(silence);
    silence = setTimeout(lose, SILENCE_MS);
    const message = JSON.parse(event.data);
    if (message.sample) {
      sampleWatchers.forEach((watcher) => watcher(message.sample));
      return;
    }
    if (values.size === 0) setOnline(true);
    for (const [key, value] of Object.entries(message.values)) values.set(key, value);
    watchers.filter((watcher) => watcher.keys.some((key) => key in message.values)).forEach((watcher) => watcher.act());
  };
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
    if (!response.ok) showProblem((await response.json()).detail);
    return response.ok ? response : null;
  } catch {
    return null;
  }
}

/** @param {string} path */
export const readJson = async (path) => (await read(path))?.json().catch(() => null) ?? null;

let earlier = Promise.resolve(true);

/**
 * Writes or commands, and tells whether that was accepted. A start waits for the edit before it, and is dropped if that is refused.
 * @param {'PUT' | 'POST'} method
 * @param {string} key
 * @param {Value | number[]} [value]
 * @returns {Promise<boolean>}
 */
export function change(method, key, value) {
  if (/\/(stop|abort|pause)$/.test(key)) return send(method, key, value);
  const sent = earlier.then((accepted) => (accepted || method === 'PUT') && send(method, key, value));
  earlier = sent;
  sent.then(() =>
    setTimeout(() => {
      if (earlier === sent) earlier = Promise.resolve(true);
    }, 300),
  );
  return sent;
}

/** @type {typeof change} */
async function send(method, key, value) {
  const token = sessionStorage.getItem('token');
  try {
    const response = await fetch(`api/${key}`, {
      method,
      headers: { 'content-type': 'application/json', ...(token ? { authorization: `Bearer ${token}` } : {}) },
      body: value === undefined ? null : JSON.stringify({ value }),
      signal: AbortSignal.timeout(10000),
    });
    if (response.status === 401 && (await askForToken())) return send(method, key, value);
    showProblem(response.ok ? null : (await response.json()).detail);
    return response.ok;
  } catch {
    showProblem('The bench did not answer, so that may not have been carried out.');
    return false;
  }
}

/** @returns {Promise<boolean>} */
function askForToken() {
  /** @type {HTMLDialogElement} */
  const dialog = one('#login');
  /** @type {HTMLInputElement} */
  const input = one('#login input');
  dialog.returnValue = input.value = '';
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener(
      'close',
      () => {
        if (dialog.returnValue) sessionStorage.setItem('token', input.value.replace(/[^!-~]/g, ''));
        resolve(dialog.returnValue !== '');
      },
      { once: true },
    ),
  );
}
